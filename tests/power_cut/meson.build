if not have_cli or not swift_enabled
  subdir_done()
endif

test('power-cut', python_program, suite: 'power-cut', timeout: 1800,
  depends: [blrc_command, swift_native],
  env: {
    'BLRC_BUILD_DIR': meson.global_build_root(),
    'BLRC_COMMAND': blrc_command.full_path(),
    'PYTHONPATH': ':'.join(meson.project_source_root() / 'tests/cli',
                           meson.project_source_root() / 'tests/swift'),
  },
  args: pytest + ['--junitxml', reports / 'power-cut.junit.xml', meson.current_source_dir()])
