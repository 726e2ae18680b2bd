analysis_lib = static_library('blrc-analysis',
  'choose.cc', 'costs.cc', 'durability.cc', 'recoverable.cc',
  dependencies: plan_dep, build_by_default: false, kwargs: internal)
analysis_dep = declare_dependency(link_with: analysis_lib, dependencies: plan_dep)
