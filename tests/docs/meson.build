if not (have_cli and swift_enabled)
  subdir_done()
endif

test('docs', python_program, suite: 'quick', timeout: 300,
  depends: [blrc_command, erasurecode_backend, swift_native],
  env: swift_env + {
    'BLRC_CC': ' '.join(meson.get_compiler('c').cmd_array() + get_option('c_link_args')),
    'PYTHONPATH': meson.project_source_root() / 'tests/swift',
  },
  args: pytest + ['--junitxml', reports / 'docs.junit.xml', meson.current_source_dir()])
