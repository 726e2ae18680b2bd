if not have_cli
  subdir_done()
endif

decode_fragments = executable('decode_fragments', 'decode_fragments.c',
  dependencies: erasurecode_backend_dep)
like_smb = shared_module('like_smb', 'like_smb.c', c_args: '-D_GNU_SOURCE')

cli_test = {
  'depends': [blrc_command, blrc_man_page, decode_fragments, like_smb],
  'env': {
    'BLRC_COMMAND': blrc_command.full_path(),
    'BLRC_DECODE_FRAGMENTS': decode_fragments.full_path(),
    'BLRC_LIKE_SMB': like_smb.full_path(),
  },
  'priority': 1,
  'timeout': 900,
}
# The suites of the files that differ from the rest, which are quick and also run under ASan.
cli_apart = {
  # These cannot hold under a sanitizer.
  'limits': 'system',
  'writes': 'quick',
  # These need root.
  'odd_disks': ['system', 'fuse'],
  # These would take minutes under one, and the unit tests cover their searches there.
  'choose': 'system',
  'every_step': 'system',
  'layout': 'system',
}
cli_rest = [meson.current_source_dir()]
foreach name, suite : cli_apart
  file = meson.current_source_dir() / 'test_@0@.py'.format(name)
  cli_rest += ['--ignore', file]
  test('cli-' + name, python_program, suite: suite, kwargs: cli_test,
    args: pytest + ['--junitxml', reports / 'cli-@0@.junit.xml'.format(name), file])
endforeach
test('cli', python_program, suite: ['quick', 'sanitize'], kwargs: cli_test,
  args: pytest + ['--junitxml', reports / 'cli.junit.xml'] + cli_rest)
