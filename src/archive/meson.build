archive_lib = static_library('blrc-archive',
  'archive.cc', 'copies.cc', 'destination.cc', 'election.cc', 'file.cc', 'folder.cc', 'folders.cc',
  'format.cc', 'homes.cc', 'input.cc', 'member.cc', 'reader.cc', 'repair.cc', 'spread.cc',
  'staged_file.cc', 'stream.cc', 'survey.cc',
  dependencies: fragment_dep, build_by_default: false, kwargs: internal)
archive_dep = declare_dependency(link_with: archive_lib, dependencies: fragment_dep)
