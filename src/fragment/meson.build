fragment_needs = [plan_dep, kernel_dep, zlib_dep, threads_dep]
fragment_lib = static_library('blrc-fragment',
  'codec.cc', 'coder.cc', 'crc.cc', 'header.cc', 'stripe.cc',
  dependencies: fragment_needs, kwargs: internal)
fragment_dep = declare_dependency(link_with: fragment_lib, dependencies: fragment_needs)
