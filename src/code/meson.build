code_tables = []
foreach table : ['catalogue', 'wide']
  code_tables += custom_target(table + '_data.inc',
    input: ['embed_catalogue.py', table + '.tsv'], output: table + '_data.inc',
    command: [python_program, '@INPUT@', '@OUTPUT@'])
endforeach

code_lib = static_library('blrc-code',
  'bit_matrix.cc', 'bound.cc', 'catalogue.cc', 'code.cc', 'constructions.cc', 'field.cc',
  'geometry.cc', 'long_codes.cc', 'refusal.cc', 'select.cc', 'served.cc', 'shorten.cc',
  'wide_codes.cc', code_tables,
  include_directories: src_inc, dependencies: gf_complete_dep, kwargs: internal)
code_dep = declare_dependency(
  link_with: code_lib, include_directories: src_inc, dependencies: gf_complete_dep)
