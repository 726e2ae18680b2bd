search = {
  # Much of their time goes on counting bits.
  'cpp_args': cpp.get_supported_arguments('-mpopcnt'),
  'dependencies': plan_dep,
  'override_options': cpp20,
}
search_lib = static_library('search', 'arrange.cc', 'linear_code.cc', 'schedule.cc',
  kwargs: search)

search_catalogue = executable('search-catalogue',
  'check_search.cc', 'find_codes.cc', 'generator_search.cc', 'pool.cc', 'quasi_cyclic_search.cc',
  'search_catalogue.cc', link_with: search_lib, kwargs: search)
search_wide = executable('search-wide',
  'wide/mothers.cc', 'wide/orbit_search.cc', 'wide/polish.cc', 'wide/records.cc',
  'wide/search_wide.cc', link_with: search_lib, kwargs: search)
search_folded = executable('search-folded',
  'folded/points.cc', 'folded/search_folded.cc',
  dependencies: [plan_dep, layout_dep], override_options: cpp20)
