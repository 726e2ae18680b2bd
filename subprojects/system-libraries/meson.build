# Finds the libraries for which Debian ships no pkg-config file. It looks wherever the compiler
# does, as with CPPFLAGS and LDFLAGS, and then under the prefix that blrc is installed to.
project('system-libraries', 'c')

cc = meson.get_compiler('c')
prefix = get_option('prefix')
prefix_headers = []
prefix_libraries = []
if not meson.is_cross_build() and prefix != '/usr'
  prefix_headers = ['-idirafter' + prefix / 'include']
  prefix_libraries = [prefix / get_option('libdir'), prefix / 'lib']
endif

# The dependency's name: its library, and a header.
foreach name, files : {
  'erasurecode-1': ['erasurecode', 'liberasurecode/erasurecode_backend.h'],
  'gf_complete': ['gf_complete', 'gf_complete.h'],
  'Jerasure': ['Jerasure', 'jerasure/galois.h'],
}
  if dependency(name, required: false, allow_fallback: false).found()
    continue  # another one's absence brought us here
  endif

  # The compiler names the header's path in a rule for make, where a space is escaped.
  rule = run_command(cc.cmd_array(), get_option('c_args'), prefix_headers,
    '-M', '-MG', '-include', files[1], '-xc', '/dev/null', check: false).stdout()
  header = ''
  foreach word : rule.replace('\\ ', '\\_').split()
    if header == '' and word.endswith('/' + files[1])
      header = word.replace('\\_', ' ')
    endif
  endforeach
  if header == ''
    continue
  endif

  in_prefix = prefix_headers.length() > 0 and header.startswith(prefix / 'include/')
  compile_args = in_prefix ? prefix_headers : []
  link_args = []
  foreach folder : in_prefix ? prefix_libraries : []
    link_args += '-L' + folder
  endforeach
  # Headers with a folder of their own include each other without its name.
  if files[1].contains('/')
    compile_args += '-isystem' + import('fs').parent(header)
  endif
  library = cc.find_library(files[0], dirs: in_prefix ? prefix_libraries : [], required: false)
  if library.found()
    meson.override_dependency(name,
      declare_dependency(compile_args: compile_args, link_args: link_args, dependencies: library))
  endif
endforeach
