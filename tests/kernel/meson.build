# The linker sends Kernel's calls of these through watched_loops.cc.
watched = []
foreach loop : ['11run_one_sumERKNS_7ProgramERKNS_4PassE', '16encoder_numberedEi',
                '11run_generalERKNS_7ProgramEPFbPKPKhmRKNS_4PassEmmbEbS9_']
  watched += '-Wl,--wrap=_ZN4blrc' + loop
endforeach
kernel_test = executable('kernel_test', 'kernel_test.cc', 'watched_loops.cc', link_args: watched,
  cpp_args: '-DBLRC_HAS_ENCODERS=@0@'.format(has_encoders.to_int()),
  dependencies: [kernel_dep, isal_dep, analysis_dep, plan_dep, gtest_dep, zlib_dep], override_options: cpp20)
test('kernel', kernel_test, suite: ['unit', 'portable'], kwargs: gtest)
