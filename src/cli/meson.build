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
install_man('blrc.1')
