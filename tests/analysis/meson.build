test('analysis', executable('analysis_test', 'choose_test.cc', 'durability_test.cc',
    dependencies: [analysis_dep, gtest_dep], override_options: cpp20),
  args: all_but, suite: 'unit', kwargs: gtest)
