swift_option = get_option('swift')
swift_python = import('python').find_installation(python_program.full_path(),
                                                  required: swift_option)
swift_enabled = swift_python.found()
if swift_enabled
  swift_needs = [swift_python.dependency(required: swift_option),
                 dependency('pybind11', required: swift_option, include_type: 'system')]
  swift_enabled = swift_needs[0].found() and swift_needs[1].found()
endif
if not swift_enabled
  subdir_done()
endif

# Meson's own choice under /usr/local is a folder that Debian's Python never reads.
if get_option('python.platlibdir') == ''
  swift_site_dir = run_command(swift_python, files('site_dir.py'), get_option('prefix'),
                               check: true).stdout().strip()
else
  # The option's value, in the form by which meson-python knows what goes into a wheel.
  swift_site_dir = swift_python.get_install_dir(pure: false)
endif

swift_exports = meson.current_source_dir() / 'native.map'
swift_native = swift_python.extension_module('_native', 'native.cc', 'buffers.cc', 'ring.cc',
  dependencies: [fragment_dep, layout_dep, swift_needs],
  cpp_args: '-DBLRC_VERSION="@0@"'.format(meson.project_version()),
  override_options: cpp20,
  gnu_symbol_visibility: 'inlineshidden',
  link_args: '-Wl,--version-script=' + swift_exports, link_depends: swift_exports,
  install: true, install_dir: swift_site_dir / 'blrc_swift', install_tag: 'swift')

install_subdir('blrc_swift', exclude_directories: '__pycache__',
               install_dir: swift_site_dir, install_tag: 'swift')
install_data('blrc_swift.pth', install_dir: swift_site_dir, install_tag: 'swift')
meson.add_install_script(swift_python, files('byte_compile.py'),
                         get_option('prefix') / swift_site_dir / 'blrc_swift', install_tag: 'swift')

# pip's build takes the command and the metadata from pyproject.toml, since only pip knows where they
# will be installed.
if get_option('python') != 'python'
  configure_file(input: 'blrc-swift-ring.in', output: 'blrc-swift-ring',
    configuration: {
      'python': swift_python.full_path(),
      'bin': get_option('prefix') / get_option('bindir'),
      'site': get_option('prefix') / swift_site_dir,
    },
    install_dir: get_option('bindir'), install_mode: 'rwxr-xr-x', install_tag: 'swift')
  install_data('blrc-swift-ring.1', install_dir: get_option('mandir') / 'man1', install_tag: 'swift')

  # Swift finds the scrub by this, and scripts/package.sh makes it the wheel's metadata. The folder's
  # name has no version, so that an upgrade replaces it.
  swift_metadata_dir = swift_site_dir / 'blrc_swift.egg-info'
  configure_file(input: 'PKG-INFO.in', output: 'PKG-INFO',
    configuration: {'version': meson.project_version()},
    install_dir: swift_metadata_dir, install_tag: 'swift')
  install_data('entry_points.txt', install_dir: swift_metadata_dir, install_tag: 'swift')
endif
