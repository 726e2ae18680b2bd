# A cross build needs an exe_wrapper, such as qemu, to run this.
write_unrolled = executable('write_unrolled', 'write_unrolled.cc',
  dependencies: plan_dep, override_options: cpp20)
unrolled_sources = custom_target('unrolled encoders',
  output: ['unrolled_encoders.inc', 'unrolled_encodings.inc'],
  command: [write_unrolled, '@OUTPUT@'])

kernel_needs = [code_dep, highway_dep, isal_dep]
# Under AddressSanitizer alone: the other instruments would take minutes to compile into these.
loops_args = get_option('b_sanitize').contains('undefined') ? cpp.get_supported_arguments(
  '-fno-sanitize=undefined', '-fno-sanitize=fuzzer-no-link') : []
loops_lib = static_library('blrc-loops', 'add.cc', 'pass.cc', 'unrolled.cc', unrolled_sources,
  cpp_args: loops_args, dependencies: kernel_needs, gnu_symbol_visibility: 'inlineshidden',
  pic: true, override_options: cpp20 + ['unity=off'])  # Highway's files include themselves
kernel_lib = static_library('blrc-kernel', 'fold.cc', 'kernel.cc', 'program.cc',
  link_whole: loops_lib, dependencies: kernel_needs, gnu_symbol_visibility: 'inlineshidden',
  pic: true, override_options: cpp20)
kernel_dep = declare_dependency(link_with: kernel_lib, dependencies: kernel_needs)
