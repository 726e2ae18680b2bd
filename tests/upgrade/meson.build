if not (have_cli and swift_enabled)
  subdir_done()
endif

test('upgrade', python_program, suite: 'upgrade', timeout: 600,
  depends: [blrc_command, erasurecode_backend, swift_native],
  env: swift_env + {
    'BLRC_COMMAND': blrc_command.full_path(),
    'PYTHONPATH': meson.project_source_root() / 'tests/cli:' + meson.project_source_root() / 'tests/swift',
  },
  args: pytest + ['--junitxml', reports / 'upgrade.junit.xml', meson.current_source_dir()])
