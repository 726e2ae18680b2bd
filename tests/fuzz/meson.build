fuzzers = {'fragment_fuzz': [backend_test_dep], 'archive_fuzz': [archive_dep, tests_dep]}
foreach name, needs : fuzzers
  if '-fsanitize=fuzzer-no-link' in get_option('cpp_args')
    test(name,
      executable(name, name + '.cc',
        dependencies: needs, link_args: '-fsanitize=fuzzer', override_options: cpp20),
      args: ['-seed=1', '-max_total_time=30', '-verbosity=0', '-print_funcs=0'],
      env: {'TMPDIR': '/dev/shm'},  # where a sync costs nothing
      suite: 'fuzz', timeout: 300)
  elif cpp.get_id() == 'gcc'
    # Never built: this gives the linter a command to follow. Only Clang has the fuzzer's header.
    static_library(name, name + '.cc',
      dependencies: needs, build_by_default: false, override_options: cpp20)
  endif
endforeach
