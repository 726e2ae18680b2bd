fragment_needs = [payload_dep, isal_dep, xxhash_dep, zlib_dep]
fragment_lib = static_library('blrc-fragment',
  'attempts.cc', 'correct.cc', 'crc.cc', 'digest.cc', 'fragment_codec.cc', 'hash.cc', 'header.cc',
  'stripe.cc', 'suspects.cc',
  dependencies: fragment_needs, kwargs: internal)
fragment_dep = declare_dependency(link_with: fragment_lib, dependencies: fragment_needs)
