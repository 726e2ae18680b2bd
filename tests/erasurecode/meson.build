backend_needs = [erasurecode_backend_dep, zlib_dep, tests_dep]
backend_test_dep = declare_dependency(
  link_with: static_library('backend-test', 'backend.cc',
    dependencies: backend_needs, override_options: cpp20),
  include_directories: include_directories('.'), dependencies: backend_needs)

test('erasurecode',
  executable('erasurecode_test',
    'bad_input_test.cc', 'checksum_test.cc', 'coding_test.cc', 'folded_test.cc', 'hash_test.cc',
    'history_test.cc', 'host_test.cc', 'independent_test.cc', 'op_table_test.cc', 'wide_test.cc',
    'wrong_fragment_test.cc',
    dependencies: [backend_test_dep, gtest_dep, code_dep, jerasure_dep, dependency('dl'),
                   cpp.find_library('rapidcheck', has_headers: 'rapidcheck.h')],
    export_dynamic: true, override_options: cpp20),
  args: all_but, env: {'RC_PARAMS': 'seed=1 max_success=@0@'.format(random_histories)},
  suite: 'unit', kwargs: gtest)

test('erasurecode_threads',
  executable('thread_test', 'thread_test.cc',
    dependencies: [backend_test_dep, gtest_dep, dependency('dl')], override_options: cpp20),
  suite: ['unit', 'threads'], kwargs: gtest)

# Not under the sanitizers, whose allocators keep other books, and may hang in a forked child.
test('erasurecode_process',
  executable('process_test', 'fork_test.cc', 'memory_test.cc',
    dependencies: [backend_test_dep, gtest_dep, dependency('dl')], override_options: cpp20),
  suite: 'system', kwargs: gtest)

# It replaces operator new with malloc, which AddressSanitizer would report at each delete.
test('erasurecode_allocation',
  executable('allocation_test', 'allocation_test.cc',
    dependencies: [backend_test_dep, libblrc_dep, gtest_dep], export_dynamic: true,
    override_options: cpp20),
  args: all_but, env: {'ASAN_OPTIONS': 'alloc_dealloc_mismatch=0'}, suite: 'unit', kwargs: gtest)

if not meson.is_cross_build()
  test('erasurecode_linking', python_program, suite: 'system', timeout: 300, depends: demo,
    env: {'BLRC_BUILD_DIR': meson.global_build_root(), 'BLRC_MESON_PROGRAM': demo.full_path()},
    args: pytest + ['--junitxml', reports / 'linking.junit.xml', files('test_linking.py')])
endif
