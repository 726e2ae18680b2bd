test('check',
  executable('check_test', 'check_test.cc', dependencies: [payload_dep, gtest_dep],
    override_options: cpp20),
  args: all_but, suite: 'unit', kwargs: gtest)
