if not ceph_enabled
  subdir_done()
endif

ceph_plugin_dir = import('fs').parent(ceph_plugin.full_path())
ceph_host_lib = static_library('ceph_host', 'host.cc',
  cpp_args: [ceph_args, '-DBLRC_PLUGIN_DIR="@0@"'.format(ceph_plugin_dir),
             '-DSTOCK_PLUGIN_DIR="@0@"'.format(ceph_stock_plugins)],
  include_directories: [ceph_inc, src_inc], dependencies: tests_dep, override_options: cpp20)
ceph_host_dep = declare_dependency(
  link_with: ceph_host_lib, include_directories: [ceph_inc, src_inc],
  compile_args: ceph_args, link_args: ceph_common,
  dependencies: [cpp.find_library('rados'), dependency('dl'), tests_dep])
# Plugins take the registry from the program that loads them.
ceph_host = {'export_dynamic': true, 'link_depends': ceph_plugin, 'override_options': cpp20,
             'build_rpath': ceph_private_libdir}

ceph_test = executable('ceph_test', 'coding_test.cc', 'peers_test.cc', 'retry_test.cc',
  'zones_test.cc',
  cpp_args: '-DBLRC_TEST_DATA="@0@"'.format(meson.project_source_root() / 'tests/data'),
  dependencies: [ceph_host_dep, code_dep, erasurecode_backend_dep, gtest_dep], kwargs: ceph_host)
test('ceph', ceph_test, args: all_but + 'CephDistance.*:CephRetries.*:CephThreads.*',
  suite: 'unit', kwargs: gtest)
test('ceph-threads', ceph_test, args: '--gtest_filter=CephThreads.*', suite: ['unit', 'threads'],
  kwargs: gtest)
# These count loss patterns, which under a sanitizer takes a minute and shows nothing more.
test('ceph-distance', ceph_test, args: '--gtest_filter=CephDistance.*:CephRetries.*',
  suite: 'system', kwargs: gtest)

test('ceph-shards',
  executable('ceph_shard_test', 'shard_test.cc', ceph_20_calls,
    cpp_args: '-DBLRC_CEPH_RELEASE=20', include_directories: ceph_inc, link_with: ceph_parts,
    link_args: ceph_common, build_rpath: ceph_private_libdir,
    dependencies: [fragment_dep, gtest_dep], override_options: cpp20),
  suite: 'unit', kwargs: gtest)

# Apart, because ThreadSanitizer cannot link another operator new.
test('ceph-refusal',
  executable('ceph_refusal_test', 'failing_allocator.cc', 'refusal_test.cc',
    # GCC pairs the free() of our operator delete, inlined, with a call to our operator new.
    cpp_args: cpp.get_supported_arguments('-Wno-mismatched-new-delete'),
    dependencies: [ceph_host_dep, code_dep, gtest_dep], kwargs: ceph_host),
  suite: 'unit', kwargs: gtest)

ceph_encode_file = executable('encode_file', 'encode_file.cc',
  dependencies: ceph_host_dep, kwargs: ceph_host)
executable('ceph_bench', 'ceph_bench.cc', dependencies: ceph_host_dep, kwargs: ceph_host)

# They share a cluster, from which the last three remove the pools.
ceph_cluster_tests = ['test_cluster.py', 'test_own_commands.py', 'test_pool_command.py']
if ceph_release.to_int() >= 20
  ceph_cluster_tests += 'test_optimized.py'
endif
ceph_cluster_tests += ['test_day_to_day.py', 'test_zones.py', 'test_lengths.py']

ceph_tool_tests = ['test_build.py', 'test_chunks.py', 'test_fit.py', 'test_tool.py']
ceph_installed_tests = files('test_own_commands.py', 'test_day_to_day.py')

ceph_test_env = {
  'BLRC_CEPH_ENCODE_FILE': ceph_encode_file.full_path(),
  'BLRC_CEPH_MODULE': meson.project_source_root() / 'plugin/ceph/blrc',
  'BLRC_CEPH_PLUGIN': ceph_plugin.full_path(),
  'BLRC_CEPH_POOL': meson.project_source_root() / 'plugin/ceph/blrc_ceph_pool.py',
  'BLRC_CEPH_PROBE': ceph_probe.full_path(),
  'BLRC_LIBRARY': libblrc.full_path(),
  'BLRC_SOURCE': meson.project_source_root(),
  'TMPDIR': '/tmp',  # the OSDs' disks would fill a scratch folder in memory
}
ceph_pool_parts = [ceph_plugin, ceph_probe, libblrc]

foreach name, modules : {'ceph-tool': ceph_tool_tests,
                         'ceph-cluster': ceph_cluster_tests,
                         'ceph-releases': ['test_releases.py']}
  test(name, python_program, suite: 'system', timeout: 1800, is_parallel: name == 'ceph-tool',
    depends: ceph_pool_parts + [ceph_encode_file], env: ceph_test_env,
    args: pytest + ['--junitxml', reports / name + '.junit.xml', files(modules)])
endforeach
