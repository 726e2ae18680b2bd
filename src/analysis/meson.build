analysis_lib = static_library('blrc-analysis',
  'choose.cc', 'costs.cc', 'durability.cc', 'recoverable.cc',
  dependencies: [layout_dep, plan_dep], build_by_default: false, kwargs: internal)
analysis_dep = declare_dependency(link_with: analysis_lib, dependencies: [layout_dep, plan_dep])
