calls_needs = [payload_dep, layout_dep]
calls_lib = static_library('blrc-calls', 'libblrc.cc',
  include_directories: public_inc, dependencies: calls_needs, kwargs: internal)

libblrc = shared_library('blrc', link_whole: calls_lib, dependencies: calls_needs,
  link_args: '-Wl,--version-script=' + meson.current_source_dir() / 'exports.map',
  link_depends: 'exports.map', version: meson.project_version(), install: true)

libblrc_archive = custom_target('libblrc.a', output: 'libblrc.a',
  input: [calls_lib, payload_lib, kernel_lib, plan_lib, layout_lib, code_lib],
  command: [find_program('make_archive.sh'),
            find_program('nm'), find_program('objcopy'), find_program('ar'), '@OUTPUT@',
            cpp.cmd_array(), cpp.get_supported_arguments('-flinker-output=nolto-rel'),
            '-Wl,--whole-archive', '@INPUT0@', '-Wl,--no-whole-archive', '@INPUT@'],
  install: true, install_dir: get_option('libdir'), install_tag: 'devel')
archive_runtime = ['-lstdc++', '-lm', '-pthread']

install_headers('../../include/blrc/blrc.h', subdir: 'blrc')

libblrc_dep = declare_dependency(
  link_with: libblrc, include_directories: public_inc, version: meson.project_version())
meson.override_dependency('blrc', libblrc_dep, static: false)
meson.override_dependency('blrc',
  declare_dependency(link_with: libblrc_archive, link_args: archive_runtime,
    dependencies: [highway_dep, gf_complete_dep], include_directories: public_inc,
    version: meson.project_version()),
  static: true)

# Requires.private would make even a user of the shared library install Highway's headers.
configure_file(input: 'blrc.pc.in', output: 'blrc.pc',
  configuration: pkgconfig_values + {
    'highway_libdir': highway_dep.get_variable(pkgconfig: 'libdir', default_value: '${libdir}'),
    'runtime': ' '.join(archive_runtime),
  },
  install_dir: get_option('libdir') / 'pkgconfig')

foreach file : ['blrc-config.cmake', 'blrc-config-version.cmake']
  configure_file(input: file + '.in', output: file, format: 'cmake@',
    configuration: {
      'libdir': get_option('prefix') / get_option('libdir'),
      'includedir': get_option('prefix') / get_option('includedir'),
      'version': meson.project_version(),
      'major': meson.project_version().split('.')[0],
    },
    install_dir: get_option('libdir') / 'cmake/blrc')
endforeach
