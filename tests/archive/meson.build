test('archive', executable('archive_test', 'archive_test.cc', 'input_test.cc',
    dependencies: [archive_dep, gtest_dep], override_options: cpp20),
  suite: 'unit', kwargs: gtest)
