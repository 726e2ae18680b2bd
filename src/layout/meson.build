layout_lib = static_library('blrc-layout',
  'anneal.cc', 'arranger.cc', 'audit.cc', 'layout.cc', 'losses.cc', 'placement.cc', 'sites.cc',
  'step.cc', 'swaps.cc',
  dependencies: code_dep, build_by_default: false, kwargs: internal)
layout_dep = declare_dependency(link_with: layout_lib, dependencies: code_dep)
