libblrc = shared_library('blrc', 'libblrc.cc',
  include_directories: public_inc, dependencies: [payload_dep, layout_dep],
  link_args: '-Wl,--version-script=' + meson.current_source_dir() / 'exports.map',
  link_depends: 'exports.map', gnu_symbol_visibility: 'inlineshidden', override_options: cpp20,
  version: meson.project_version(), install: true)
install_headers('../../include/blrc/blrc.h', subdir: 'blrc')

libblrc_dep = declare_dependency(
  link_with: libblrc, include_directories: public_inc, version: meson.project_version())
meson.override_dependency('blrc', libblrc_dep)

configure_file(input: 'blrc.pc.in', output: 'blrc.pc', configuration: pkgconfig_values,
  install_dir: get_option('libdir') / 'pkgconfig')
