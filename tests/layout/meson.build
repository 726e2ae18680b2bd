layout_test = executable('layout_test', 'arranger_test.cc', 'layout_test.cc', 'losses_test.cc',
  dependencies: [layout_dep, gtest_dep], override_options: cpp20)
test('layout', layout_test, args: all_but + 'Known*', suite: 'unit', kwargs: gtest)
test('layout_known', layout_test, args: '--gtest_filter=Known*', suite: 'long',
  kwargs: gtest)
test('layout_portable', layout_test, args: '--gtest_filter=*OnEveryMachine', suite: 'portable',
  kwargs: gtest)
