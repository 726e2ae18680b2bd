# Sets ceph_refusal unless this folder's declarations fit the installed Ceph's own plugin.
ceph_stock_plugin = ceph_stock_plugins / 'libec_jerasure.so'
ceph_private_libdir = import('fs').parent(ceph_code_dir)
ceph_common = ceph_private_libdir / 'libceph-common.so.2'
ceph_probe_args = [ceph_args, '-DBLRC_STOCK_PLUGIN="@0@"'.format(ceph_stock_plugin)]
ceph_probe = files('probe.cc')

checked = run_command(python_program, '-B', files('check_calls.py'), ceph_stock_plugin,
  cpp.cmd_array(), get_option('cpp_args'), ceph_args, check: false)
fits = checked.returncode() == 0
cause = checked.stdout() + checked.stderr()
if fits and meson.can_run_host_binaries()
  probed = cpp.run(ceph_probe[0], name: 'Ceph\'s own plugin through our declarations',
    args: [ceph_probe_args, '-std=c++20', '-I' + meson.current_source_dir()],
    dependencies: declare_dependency(link_args: [
      ceph_common, '-Wl,-rpath,' + ceph_private_libdir, '-rdynamic', '-lrados', '-ldl']))
  fits = probed.compiled() and probed.returncode() == 0
  cause = probed.compiled() ? probed.stdout() : 'abi/probe.cc does not build against it'
endif
if not fits
  ceph_refusal = 'its own plugin does not fit our declarations (@0@)'.format(
    cause == '' ? 'it crashes when called' : cause.strip())
endif
