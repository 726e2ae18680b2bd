# Sets ceph_refusal unless this folder's declarations fit the installed Ceph's own plugin.
ceph_private_libdir = import('fs').parent(ceph_code_dir)
ceph_common = ceph_private_libdir / 'libceph-common.so.2'

configure_file(input: ['list_calls.py', 'interface.h'], output: 'calls.inc', capture: true,
  command: [python_program, '@INPUT@', cpp.cmd_array(), get_option('cpp_args'), ceph_args])
probe_needs = declare_dependency(link_args: [ceph_common, '-lrados', '-ldl'])
stock_plugin_arg = '-DBLRC_STOCK_PLUGIN="@0@/libec_jerasure.so"'

probed = cpp.run(files('probe.cc')[0], name: 'Ceph\'s own plugin through our declarations',
  args: [ceph_args, stock_plugin_arg.format(ceph_stock_plugins), '-std=c++20',
         '-I' + meson.current_build_dir(), meson.current_source_dir() / 'fit.cc', '-rdynamic',
         '-Wl,-rpath,' + ceph_private_libdir],
  dependencies: probe_needs)
if not probed.compiled() or probed.returncode() != 0
  cause = probed.compiled() ? probed.stdout().strip() : 'abi/probe.cc does not build against it'
  ceph_refusal = 'its own plugin does not fit our declarations (@0@)'.format(
    cause == '' ? 'it crashes when called' : cause)
  subdir_done()
endif

ceph_fit_lib = static_library('ceph_fit', 'fit.cc', cpp_args: ceph_args, kwargs: internal)

# blrc/probe.py runs it where the plugin is installed, and tells it where libceph-common is there.
ceph_probe_dir = get_option('libexecdir') / 'blrc'
ceph_probe = executable('blrc-ceph-probe', 'probe.cc',
  cpp_args: [ceph_args, stock_plugin_arg.format(ceph_code_dir)], link_with: ceph_fit_lib,
  dependencies: probe_needs, export_dynamic: true, override_options: cpp20,
  install: true, install_dir: ceph_probe_dir)
