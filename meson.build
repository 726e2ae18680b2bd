project('blrc', 'c', 'cpp',
  version: '.'.join(run_command('sed', '-nE', 's/^#define BLRC_VERSION_[A-Z]+ ([0-9]+)$/\\1/p',
    'include/blrc/blrc.h', check: true).stdout().split()),
  license: 'BSD-2-Clause',
  meson_version: '>=1.0.0',
  default_options: ['cpp_std=c++20', 'c_std=c11', 'buildtype=release', 'warning_level=2'])

cpp = meson.get_compiler('cpp')
# The stored bytes have been checked on no other kind of machine.
if cpp.get_define('__SIZEOF_POINTER__') != '8' or host_machine.endian() != 'little'
  error('blrc supports only 64-bit little-endian targets, such as x86-64 and aarch64')
endif
# GCC 12 reports a false overlap in "text" + std::string (its bug 105329).
add_project_arguments(cpp.get_supported_arguments('-Wno-restrict'), language: 'cpp')
# GCC 11 takes the moving of an empty std::optional for a read of what it lacks.
if cpp.get_id() == 'gcc' and cpp.version().version_compare('<12')
  add_project_arguments('-Wno-maybe-uninitialized', language: 'cpp')
endif
python_program = find_program(get_option('python'), 'python3', native: true)

gf_complete_dep = dependency('gf_complete', fallback: 'system-libraries')
highway_dep = dependency('libhwy')
isal_dep = dependency('libisal')
threads_dep = dependency('threads')
xxhash_dep = dependency('libxxhash', version: '>=0.8.1')
zlib_dep = dependency('zlib')

src_inc = include_directories('src')

# A subproject's default_options cannot set the language level, so every target asks for it.
cpp20 = ['cpp_std=c++20']
# For the static libraries, whose symbols no shared object may export.
internal = {
  'gnu_symbol_visibility': 'inlineshidden',
  'override_options': cpp20,
  'pic': true,
}
# For code whose own speed does not matter, and whose templates are slow to optimise. At this level
# GCC cannot follow a std::optional well enough to tell whether it is initialised. A distribution's
# build is "plain", and brings -O2 or -O3 in its own flags.
lightly_optimised = []
if get_option('optimization') in ['2', '3', 'plain']
  lightly_optimised = cpp.get_supported_arguments('-O1', '-Wno-maybe-uninitialized')
endif
# For code that is so long that UBSan, or ASan's checks if they are inlined, take minutes to compile.
lightly_sanitized = []
if get_option('b_sanitize').contains('address') and cpp.get_id() == 'clang'
  lightly_sanitized = ['-fno-sanitize=undefined', '-fsanitize-address-outline-instrumentation']
endif

subdir('src/code')
subdir('src/plan')
subdir('src/layout')
subdir('src/analysis')
subdir('src/kernel')
subdir('src/payload')
subdir('src/fragment')
subdir('src/archive')
subdir('src/cli')
subdir('plugin/swift')
subdir('plugin/ceph')
if get_option('library') or get_option('tests')
  public_inc = include_directories('include')
  # The files are written out, since Meson's generator would list the core's static libraries.
  pkgconfig_values = {
    'prefix': get_option('prefix'),
    'libdir': '${prefix}' / get_option('libdir'),
    'includedir': '${prefix}' / get_option('includedir'),
    'version': meson.project_version(),
    'rpath': get_option('prefix') == '/usr' ? '' : '-Wl,-rpath,${libdir}',
  }
  subdir('src/libblrc')
  subdir('plugin/erasurecode')
  subdir('examples')
endif
if get_option('tests')
  subdir('tools')
  subdir('tests')
endif
