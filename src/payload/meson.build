payload_needs = [plan_dep, kernel_dep, threads_dep]
payload_lib = static_library('blrc-payload', 'check.cc', 'differences.cc', 'payload_codec.cc',
  dependencies: payload_needs, kwargs: internal)
payload_dep = declare_dependency(link_with: payload_lib, dependencies: payload_needs)
