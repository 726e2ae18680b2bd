# test_packages.py needs BLRC_PACKAGES, the folder that `./run package` filled.
test('install', python_program, suite: 'install', timeout: 900, is_parallel: false,
  env: {'BLRC_VERSION': meson.project_version()},
  args: pytest + ['--junitxml', reports / 'install.junit.xml', meson.current_source_dir()])

test('installed', find_program('../../scripts/installed.sh'), suite: 'installed', timeout: 900,
  is_parallel: false, env: {'BLRC_VERSION': meson.project_version()},
  args: [python_program.full_path(), pytest, '--junitxml', reports / 'installed.junit.xml',
         files('test_packages.py')])

# Built here only for the compiler's warnings and the linter.
executable('consumer', 'consumer.cc', dependencies: erasurecode_backend_dep)
executable('neighbours', 'neighbours.cc',
  dependencies: [libblrc_dep, gf_complete_dep, highway_dep, isal_dep])
