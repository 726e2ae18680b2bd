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
memory_tests = meson.current_source_dir() / 'test_memory.py'
write_tests = meson.current_source_dir() / 'test_writes.py'
# These would take minutes under one, and tests/analysis covers their code there.
choose_tests = meson.current_source_dir() / 'test_choose.py'

test('cli', python_program, suite: ['system', 'sanitize'], kwargs: cli_test,
  args: pytest + ['--junitxml', reports / 'cli.junit.xml', meson.current_source_dir(),
                  '--ignore', memory_tests, '--ignore', write_tests, '--ignore', choose_tests])
test('cli-plain', python_program, suite: 'system', kwargs: cli_test,
  args: pytest + ['--junitxml', reports / 'cli-plain.junit.xml', memory_tests, write_tests,
                  choose_tests])
