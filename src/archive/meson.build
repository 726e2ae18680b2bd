archive_lib = static_library('blrc-archive',
  'access.cc', 'archive.cc', 'assignment.cc', 'copies.cc', 'destination.cc', 'file.cc', 'folder.cc',
  'folders.cc', 'format.cc', 'identify.cc', 'input.cc', 'layout_record.cc', 'lost_ranges.cc',
  'member.cc', 'reader.cc', 'recovery.cc', 'repair.cc', 'staged_file.cc', 'stream.cc', 'survey.cc',
  'update.cc', 'updates.cc',
  dependencies: fragment_dep, build_by_default: false, kwargs: internal)
archive_dep = declare_dependency(link_with: archive_lib, dependencies: fragment_dep)
