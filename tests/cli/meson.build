if not have_cli
  subdir_done()
endif

decode_fragments = executable('decode_fragments', 'decode_fragments.c',
  dependencies: erasurecode_backend_dep)

cli_test = {
  'depends': [blrc_command, decode_fragments],
  'env': {
    'BLRC_COMMAND': blrc_command.full_path(),
    'BLRC_DECODE_FRAGMENTS': decode_fragments.full_path(),
  },
  'is_parallel': false,
  'timeout': 900,
}
# These cannot hold under a sanitizer.
limit_tests = meson.current_source_dir() / 'test_limits.py'
write_tests = meson.current_source_dir() / 'test_writes.py'
# These would take minutes under one, and the unit tests cover their searches there.
choose_tests = meson.current_source_dir() / 'test_choose.py'
layout_tests = meson.current_source_dir() / 'test_layout.py'

plain_tests = [limit_tests, write_tests, choose_tests, layout_tests]
without_plain_tests = []
foreach file : plain_tests
  without_plain_tests += ['--ignore', file]
endforeach

test('cli', python_program, suite: ['system', 'sanitize'], kwargs: cli_test,
  args: pytest + ['--junitxml', reports / 'cli.junit.xml', meson.current_source_dir()]
        + without_plain_tests)
test('cli-plain', python_program, suite: 'system', kwargs: cli_test,
  args: pytest + ['--junitxml', reports / 'cli-plain.junit.xml'] + plain_tests)
