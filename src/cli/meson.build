cli11_dep = dependency('CLI11', required: get_option('cli'))
json_dep = dependency('nlohmann_json', required: get_option('cli'))
have_cli = cli11_dep.found() and json_dep.found()
if not have_cli
  subdir_done()
endif

blrc_command = executable('blrc',
  'archive_commands.cc', 'arguments.cc', 'choose_command.cc', 'code_commands.cc', 'comparison.cc',
  'findings.cc', 'layout_command.cc', 'main.cc', 'progress.cc', 'report.cc', 'values.cc',
  'zones.cc',
  cpp_args: ['-DBLRC_VERSION="@0@"'.format(meson.project_version()), lightly_optimised],
  dependencies: [analysis_dep, archive_dep, cli11_dep, json_dep],
  override_options: cpp20, install: true)

help_texts = []
foreach topic : ['help', 'choose', 'codes', 'show', 'layout', 'encode', 'recode', 'decode',
                 'repair', 'verify']
  help_texts += custom_target(output: topic + '.txt', capture: true,
    command: [blrc_command, 'help'] + (topic == 'help' ? [] : [topic]))
endforeach
blrc_man_page = custom_target(input: ['man_page.py', help_texts], output: 'blrc.1', capture: true,
  command: [python_program, '@INPUT@'],
  install: true, install_dir: get_option('mandir') / 'man1', install_tag: 'man')
