test('libblrc',
  executable('libblrc_test', 'libblrc_test.c',
    c_args: ['-D_GNU_SOURCE',
             '-DBLRC_TABLES="@0@"'.format(meson.project_source_root() / 'src/code')],
    dependencies: [libblrc_dep, isal_dep, jerasure_dep, threads_dep, dependency('dl')]),
  suite: ['unit', 'threads'], timeout: 900)

test('libblrc_example', store, suite: 'unit')

# Not under the sanitizers, whose frames are larger.
test('libblrc_stack', executable('stack_test', 'stack_test.c', dependencies: libblrc_dep),
  suite: ['quick', 'portable'])
