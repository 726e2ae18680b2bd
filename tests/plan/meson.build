plan_test = executable('plan_test', 'hedge_test.cc', 'plan_test.cc', 'read_set_test.cc',
  dependencies: [plan_dep, gtest_dep], override_options: cpp20)
test('plan', plan_test, suite: 'unit', kwargs: gtest)
