kernel_test = executable('kernel_test', 'kernel_test.cc',
  dependencies: [kernel_dep, analysis_dep, plan_dep, gtest_dep, zlib_dep], override_options: cpp20)
test('kernel', kernel_test, suite: ['unit', 'portable'], kwargs: gtest)
