code_tables = custom_target('catalogues.inc',
  input: ['embed_catalogues.py', 'catalogue.tsv', 'wide.tsv', 'folded.tsv', 'extended.tsv'],
  output: 'catalogues.inc', command: [python_program, '@INPUT@', '@OUTPUT@'])

code_lib = static_library('blrc-code',
  'bit_matrix.cc', 'bound.cc', 'catalogue.cc', 'code.cc', 'constructions.cc', 'erasures.cc',
  'field.cc', 'geometry.cc', 'long_codes.cc', 'refusal.cc', 'select.cc', 'served.cc', 'shorten.cc',
  'span.cc', code_tables,
  include_directories: src_inc, dependencies: gf_complete_dep, kwargs: internal)
code_dep = declare_dependency(
  link_with: code_lib, include_directories: src_inc, dependencies: gf_complete_dep)
