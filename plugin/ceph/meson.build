# The releases whose OSDs the plugin has been run in. See docs/ceph.md before adding one.
ceph_releases = ['16', '18', '20']
# Those whose interface is declared from their source alone.
ceph_untested_releases = ['17', '19']

ceph_enabled = false
ceph_option = get_option('ceph')
ceph_conf = find_program('ceph-conf', required: ceph_option)
if not ceph_conf.found() or not cpp.has_header('rados/buffer.h', required: ceph_option)
  subdir_done()
endif
# Asks for what is compiled in, whatever cluster this machine belongs to.
ceph_query = [ceph_conf, '--conf', '/dev/null', '--no-mon-config']

# "ceph version 16.2.15 (COMMIT) pacific (stable)"
ceph_banner = run_command(ceph_query, '--version', check: false).stdout().split()
ceph_version = ceph_banner.get(2, 'of unknown version')
ceph_release = ceph_version.split('.')[0]
ceph_args = ['-DBLRC_CEPH_RELEASE=' + ceph_release]

ceph_refusal = ''
ceph_untested = ceph_release in ceph_untested_releases
if ceph_release in ceph_releases or (ceph_untested and get_option('ceph_untested'))
  ceph_code_dir = run_command(ceph_query, '--show-config-value', 'erasure_code_dir',
    check: true).stdout().strip()
  ceph_stock_plugins = get_option('ceph_plugins') == '' ? ceph_code_dir : get_option('ceph_plugins')
  subdir('abi')
else
  ceph_refusal = 'the plugin supports only the releases ' + ', '.join(ceph_releases)
  if ceph_untested
    ceph_refusal += ' (-Dceph_untested=true builds it anyway, if its interface fits)'
  endif
endif
if ceph_refusal != ''
  ceph_refusal = ('the installed Ceph is @0@, and @1@: Ceph\'s plugin interface is private and ' +
    'changes between releases').format(ceph_version, ceph_refusal)
  if ceph_option.enabled()
    error(ceph_refusal)
  endif
  message('Not building the Ceph plugin: ' + ceph_refusal)
  subdir_done()
endif
ceph_enabled = true
if ceph_untested
  warning('The Ceph plugin has never run in Ceph ' + ceph_release)
endif

ceph_install_dir = get_option('libdir') / 'ceph' / 'erasure-code'
if get_option('prefix') == '/usr'
  ceph_install_dir = ceph_code_dir
endif

ceph_inc = include_directories('.')
# What does not depend on the order of Ceph's calls.
ceph_parts = static_library('ceph_parts',
  'chunk_buffers.cc', 'crush_rule.cc', 'profile.cc',
  cpp_args: ceph_args, dependencies: [fragment_dep, layout_dep], kwargs: internal)
ceph_20_calls = files('erasure_code.cc', 'shard_code.cc')

# A module, because the daemon that loads it supplies Ceph's symbols. ceph-osd has its own copy of
# libceph-common, so linking that library would put two in one process.
ceph_plugin = shared_module('ec_blrc',
  'plugin.cc', ceph_release.to_int() >= 20 ? ceph_20_calls : 'erasure_code.cc',
  cpp_args: [ceph_args, '-DBLRC_VERSION="@0@"'.format(meson.project_version())],
  link_with: [ceph_parts, ceph_fit_lib],
  dependencies: [fragment_dep, dependency('dl')],
  gnu_symbol_visibility: 'inlineshidden',
  link_args: '-Wl,--version-script=' + meson.current_source_dir() / 'exports.map',
  link_depends: 'exports.map',
  override_options: cpp20,
  install: true,
  install_dir: ceph_install_dir)

if not get_option('library')
  warning('blrc-ceph-pool and the manager module need libblrc, which -Dlibrary=false leaves out')
endif
ceph_modules_dir = get_option('datadir') / 'ceph' / 'mgr'
ceph_paths = {
  'bin': get_option('prefix') / get_option('bindir'),
  'libdir': get_option('prefix') / get_option('libdir'),
  'modules': get_option('prefix') / ceph_modules_dir,
  'probe': get_option('prefix') / ceph_probe_dir,
  'version': meson.project_version(),
}
install_data('blrc/__init__.py', 'blrc/ceph.py', 'blrc/check.py', 'blrc/chunks.py',
  'blrc/command.py', 'blrc/create.py', 'blrc/crush.py', 'blrc/failure.py', 'blrc/maps.py',
  'blrc/min_size.py', 'blrc/module.py', 'blrc/ok_to_stop.py', 'blrc/outages.py', 'blrc/probe.py',
  'blrc/profiles.py', 'blrc/records.py', 'blrc/verdict.py', 'blrc/versions.py',
  configure_file(input: 'blrc/installed.py', output: 'installed.py', configuration: ceph_paths),
  install_dir: ceph_modules_dir / 'blrc', install_mode: 'rw-r--r--')
configure_file(input: 'blrc_ceph_pool.py', output: 'blrc-ceph-pool', configuration: ceph_paths,
  install_dir: get_option('bindir'), install_mode: 'rwxr-xr-x')
install_man('blrc-ceph-pool.1')
