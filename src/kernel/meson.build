# A cross build needs an exe_wrapper, such as qemu, to run this.
write_encoders = executable('write_encoders', 'write_encoders.cc', 'encoding.cc',
  dependencies: [plan_dep, analysis_dep], override_options: cpp20)
written_encoders = custom_target('encoders', output: ['encoders.inc', 'encodings.inc'],
  command: [write_encoders, '@OUTPUT@'])

kernel_needs = [code_dep, highway_dep]
targets_args = get_option('avx512') ? [] : ['-DHWY_BROKEN_TARGETS=(HWY_AVX3+HWY_AVX3_DL)']
for_each_target = internal + {
  'dependencies': kernel_needs,
  'override_options': cpp20 + ['unity=off'],  # Highway's files include themselves
}
loops_lib = static_library('blrc-loops', 'loops.cc', cpp_args: [targets_args, lightly_sanitized],
  kwargs: for_each_target)
# Straight-line code gains nothing from more optimisation. A sanitizer would take minutes over it,
# so such a build does without. The kernel's tests run it between pages that fault.
has_encoders = get_option('b_sanitize') in ['', 'none']
encoders_lib = static_library('blrc-encoders', 'encoder.cc', written_encoders,
  cpp_args: [has_encoders ? targets_args : '-DHWY_COMPILE_ONLY_SCALAR', lightly_optimised, '-g0'],
  kwargs: for_each_target)
kernel_lib = static_library('blrc-kernel', 'crc.cc', 'encoding.cc', 'kernel.cc', 'program.cc',
  link_whole: [loops_lib, encoders_lib], dependencies: kernel_needs, kwargs: internal)
kernel_dep = declare_dependency(link_with: kernel_lib, dependencies: kernel_needs)
