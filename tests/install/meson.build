# These need BLRC_PACKAGES, the folder that `./run package` filled.
install_env = {
  'BLRC_VERSION': meson.project_version(),
  'PYTHONPATH': meson.current_source_dir() + ':' + meson.project_source_root() / 'tests/ceph',
}
test('install', python_program, suite: 'install', timeout: 1800, is_parallel: false,
  env: install_env,
  args: pytest + ['--junitxml', reports / 'install.junit.xml', files('test_packages.py',
    'test_pip.py', 'test_prefixes.py', 'test_products.py', 'test_subproject.py', 'test_targets.py')])

installed = find_program('../../scripts/installed.sh')
installed_test = {'suite': 'installed', 'timeout': 1800, 'is_parallel': false}
# test_dpkg.py comes last, since it removes a package.
test('installed', installed, kwargs: installed_test, env: install_env,
  args: [python_program.full_path(), pytest, '--junitxml', reports / 'installed.junit.xml',
         files('test_packages.py', 'test_apt.py', 'test_dpkg.py')])
foreach name : ['archive', 'wheel']
  test('bare-' + name, find_program('../../scripts/overlay.sh'), kwargs: installed_test,
    env: install_env,
    args: [python_program.full_path(), pytest, '--junitxml', reports / f'bare-@name@.junit.xml',
           files(f'test_@name@.py')])
endforeach

# Each host's own tests, on one code.
first_cases = [python_program.full_path(), pytest, '-p', 'first_cases']
if ceph_enabled
  test('installed-ceph', installed, kwargs: installed_test,
    env: ceph_test_env + {
      'BLRC_CEPH_MODULE': '/usr/share/ceph/mgr/blrc',
      'BLRC_CEPH_PLUGIN': ceph_code_dir / 'libec_blrc.so',
      'BLRC_CEPH_POOL': '/usr/bin/blrc-ceph-pool',
      'PYTHONPATH': meson.project_source_root() / 'tests/support',
    },
    args: [first_cases, '--junitxml', reports / 'installed-ceph.junit.xml', ceph_installed_tests])
endif
# These take the adapter from the packages' build, since some need a Python that lacks it.
from_packages = '''export BLRC_BUILD_DIR=$BLRC_PACKAGES/source/obj
BLRC_BACKEND=$BLRC_BUILD_DIR/plugin/erasurecode/libblrc-erasurecode.so exec "$@"'''
test('installed-swift', find_program('sh'), kwargs: installed_test,
  env: {'PYTHONPATH': meson.project_source_root() / 'tests/support'},
  args: ['-c', from_packages, '-', first_cases, '--junitxml', reports / 'installed-swift.junit.xml',
         meson.project_source_root() / 'tests/swift'])

# Built here only for the compiler's warnings and the linter.
executable('consumer', 'consumer.cc', dependencies: erasurecode_backend_dep)
executable('neighbours', 'neighbours.cc',
  dependencies: [libblrc_dep, gf_complete_dep, highway_dep, isal_dep])
