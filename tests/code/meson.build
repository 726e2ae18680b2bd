code_test = executable('code_test',
    'constructions_test.cc', 'folded_test.cc', 'oracle.cc', 'paper_test.cc',
    'served_test.cc', 'wide_test.cc',
    cpp_args: '-DBLRC_TEST_DATA="@0@"'.format(meson.project_source_root() / 'tests/data'),
    dependencies: [plan_dep, layout_dep, gtest_dep, zlib_dep],
    override_options: cpp20)
test('code', code_test, args: all_but + 'Exhaustive.*', suite: 'unit', kwargs: gtest)
test('code_exhaustive', code_test, args: '--gtest_filter=Exhaustive.*', suite: 'long',
  kwargs: gtest)

test('search-catalogue', python_program, suite: 'long', timeout: 900,
  depends: [search_catalogue, search_wide, search_folded],
  env: {'SEARCH_CATALOGUE': search_catalogue.full_path(), 'SEARCH_WIDE': search_wide.full_path(),
        'SEARCH_FOLDED': search_folded.full_path()},
  args: pytest + ['--junitxml', reports / 'search-catalogue.junit.xml', meson.current_source_dir()])
