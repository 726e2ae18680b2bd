plan_lib = static_library('blrc-plan',
  'exchange.cc', 'hedge.cc', 'locate.cc', 'planner.cc', 'read_set.cc',
  dependencies: code_dep, kwargs: internal)
plan_dep = declare_dependency(link_with: plan_lib, dependencies: code_dep)
