# A cross build needs an exe_wrapper, such as qemu, to run this.
write_encoders = executable('write_encoders', 'write_encoders.cc', 'encoding.cc',
  dependencies: [plan_dep, analysis_dep], override_options: cpp20)
written_encoders = custom_target('encoders', output: ['encoders.inc', 'encodings.inc'],
  command: [write_encoders, '@OUTPUT@'])

kernel_needs = [code_dep, highway_dep]
# Under AddressSanitizer alone: the other instruments would take minutes to compile into these.
loops_args = get_option('b_sanitize').contains('undefined') ? cpp.get_supported_arguments(
  '-fno-sanitize=undefined', '-fno-sanitize=fuzzer-no-link') : []
loops_lib = static_library('blrc-loops', 'add.cc', 'copy.cc', 'general.cc', 'one_sum.cc',
  cpp_args: loops_args, dependencies: kernel_needs, gnu_symbol_visibility: 'inlineshidden',
  pic: true, override_options: cpp20 + ['unity=off'])  # Highway's files include themselves
# Straight-line code gains nothing from more optimisation, and sanitizers would take minutes over
# it. The kernel's tests run it between pages that fault.
encoders_lib = static_library('blrc-encoders', 'encoder.cc', written_encoders,
  cpp_args: [lightly_optimised, cpp.get_supported_arguments('-fno-sanitize=all', '-g0')],
  dependencies: kernel_needs, gnu_symbol_visibility: 'inlineshidden', pic: true,
  override_options: cpp20 + ['unity=off'])
kernel_lib = static_library('blrc-kernel', 'encoding.cc', 'kernel.cc', 'program.cc',
  link_whole: [loops_lib, encoders_lib], dependencies: kernel_needs,
  gnu_symbol_visibility: 'inlineshidden', pic: true, override_options: cpp20)
kernel_dep = declare_dependency(link_with: kernel_lib, dependencies: kernel_needs)

crc_needs = [kernel_dep, isal_dep]
crc_dep = declare_dependency(dependencies: crc_needs,
  link_with: static_library('blrc-crc', 'crc.cc', dependencies: crc_needs, kwargs: internal))
