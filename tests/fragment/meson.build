test('fragment',
  executable('fragment_test', 'golden_test.cc', 'hash_test.cc', 'leads_test.cc',
    'vector_state_test.cc',
    cpp_args: '-DBLRC_TEST_DATA="@0@"'.format(meson.project_source_root() / 'tests/data'),
    dependencies: [fragment_dep, gtest_dep], override_options: cpp20),
  suite: ['unit', 'portable'], kwargs: gtest)

test('format', python_program, suite: 'system',
  args: pytest + ['--junitxml', reports / 'format.junit.xml', meson.current_source_dir()])
