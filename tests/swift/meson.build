if not swift_enabled
  subdir_done()
endif

swift_env = {
  'BLRC_BUILD_DIR': meson.global_build_root(),
  'BLRC_BACKEND': erasurecode_backend.full_path(),
}
swift_test = {'timeout': 1800, 'depends': [swift_native, erasurecode_backend]}
driver_tests = ['test_bad_input.py', 'test_c_backend.py', 'test_digest.py', 'test_driver.py']
driver_pytest = pytest + ['--junitxml', reports / 'swift-driver.junit.xml', files(driver_tests)]

if not get_option('b_sanitize').contains('address')
  test('swift-driver', python_program, suite: 'quick', env: swift_env, kwargs: swift_test,
    args: driver_pytest)
  swift_rest = [meson.current_source_dir()]
  foreach file : driver_tests
    swift_rest += ['--ignore', meson.current_source_dir() / file]
  endforeach
  test('swift', python_program, suite: 'system', env: swift_env, kwargs: swift_test,
    is_parallel: false, args: pytest + ['--junitxml', reports / 'swift.junit.xml'] + swift_rest)
  subdir_done()
endif

# Python has no sanitizer of its own. The runtime must load first, and must find libstdc++ then.
asan_runtime = run_command(cpp.cmd_array(),
  '-print-file-name=libclang_rt.asan-@0@.so'.format(host_machine.cpu_family()), check: true)
test('swift-driver', python_program, suite: 'sanitize', kwargs: swift_test,
  env: swift_env + {
    'LD_PRELOAD': asan_runtime.stdout().strip() + ' libstdc++.so.6',
    'PYTHONMALLOC': 'malloc',
    'ASAN_OPTIONS': 'detect_leaks=0',  # Python leaks by design; test_bad_input.py looks for ours
  },
  # The sanitizer reserves its heap at the start, so no limit on address space makes it fail.
  args: driver_pytest + ['-k', 'not test_a_failed_allocation'])
