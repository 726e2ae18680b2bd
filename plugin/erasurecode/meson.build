erasurecode_dep = dependency('erasurecode-1', fallback: 'system-libraries',
  required: get_option('tests'))
backend_enabled = erasurecode_dep.found()
if not backend_enabled
  message('Not building the liberasurecode backend: that host is not installed')
  subdir_done()
endif
erasurecode_exports = files('exports.map')

erasurecode_backend = shared_library('blrc-erasurecode',
  'buffers.cc', 'descriptor.cc', 'errors.cc', 'front_end.cc', 'host.cc', 'host_list.cc',
  'instance.cc', 'locks.cc', 'op_table.cc', 'payloads.cc', 'registry.cc', 'block_cache.cc',
  include_directories: public_inc,
  dependencies: [fragment_dep, erasurecode_dep, dependency('dl')],
  cpp_args: '-DBLRC_VERSION="@0@"'.format(meson.project_version()),
  # Never unloaded, since the host's list may point into it.
  link_args: ['-Wl,--version-script=' + meson.current_source_dir() / 'exports.map',
              '-Wl,-z,nodelete'],
  link_depends: erasurecode_exports,
  gnu_symbol_visibility: 'inlineshidden', override_options: cpp20,
  version: meson.project_version(), install: true)
install_headers('../../include/blrc/erasurecode.h', subdir: 'blrc')

# Ours must come first on the link line, or the host's calls are found instead. The host must stay
# on it, though we define all that a program calls: only what a program itself needs is looked for
# on its rpath.
keep_host = '-Wl,--push-state,--no-as-needed,@0@,@1@,--pop-state'
host_folder = erasurecode_dep.get_variable(pkgconfig: 'libdir', default_value: '')
erasurecode_backend_dep = declare_dependency(
  link_with: erasurecode_backend, include_directories: public_inc, dependencies: erasurecode_dep,
  link_args: keep_host.format(erasurecode_backend.full_path(),
    host_folder == '' ? '-lerasurecode' : host_folder / 'liberasurecode.so'),
  version: meson.project_version())
meson.override_dependency('blrc-erasurecode', erasurecode_backend_dep)

configure_file(input: 'blrc-erasurecode.pc.in', output: 'blrc-erasurecode.pc',
  configuration: pkgconfig_values + {
    'host_requires': erasurecode_dep.type_name() == 'pkgconfig' ? 'erasurecode-1' : '',
    'host_libs': erasurecode_dep.type_name() == 'pkgconfig' ? '' : '-lerasurecode',
    'keep_host': keep_host.format('-lblrc-erasurecode', '-lerasurecode'),
  },
  install_dir: get_option('libdir') / 'pkgconfig')
