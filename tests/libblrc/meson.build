test('libblrc',
  executable('libblrc_test', 'libblrc_test.c',
    dependencies: [libblrc_dep, jerasure_dep, threads_dep]),
  suite: ['unit', 'threads'], timeout: 900)

test('libblrc_example', store, suite: 'unit')
