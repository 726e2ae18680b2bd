archive_lib = static_library('blrc-archive',
  'files/access.cc', 'files/directory.cc', 'files/file.cc', 'files/format.cc', 'files/input.cc',
  'files/names.cc', 'files/staged_file.cc',
  'read/assignment.cc', 'read/copies.cc', 'read/destination.cc', 'read/identify.cc',
  'read/layout_record.cc', 'read/leftovers.cc', 'read/listing.cc',
  'read/member.cc', 'read/part.cc', 'read/place.cc', 'read/reader.cc', 'read/release_1_0.cc',
  'read/survey.cc',
  'commit/commit.cc', 'commit/roll_forward.cc', 'commit/staging.cc',
  'archive.cc', 'repair.cc', 'stream.cc',
  dependencies: fragment_dep, build_by_default: false, kwargs: internal)
archive_dep = declare_dependency(link_with: archive_lib, dependencies: fragment_dep)
