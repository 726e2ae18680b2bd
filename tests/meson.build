tests_dep = declare_dependency(include_directories: include_directories('.'))
gtest_dep = declare_dependency(compile_args: [lightly_optimised, lightly_sanitized],
  dependencies: [tests_dep, dependency('gtest', main: true), dependency('gmock'), threads_dep])
jerasure_dep = dependency('Jerasure', fallback: 'system-libraries')

# test(NAME, EXE, kwargs: gtest) and test(NAME, python_program, args: pytest + [FOLDER, ...]).
# Each leaves a JUnit report, from which ./run counts the cases.
gtest = {'protocol': 'gtest', 'timeout': 900}
pytest = ['-B', '-m', 'pytest', '-q', '-p', 'no:cacheprovider']
reports = meson.current_build_dir()

# The start of a filter of GoogleTest, to which a test may add the cases that it leaves out.
all_but = '--gtest_filter=-'
random_histories = 500
if get_option('b_sanitize').contains('address')
  # These count or simulate, which under a sanitizer is slow and shows nothing more.
  all_but += ':'.join(
    'CephMinimum.*EveryPairOfSets', 'CephZones.AnyZoneMayBeLost', 'Check.EveryPattern*',
    'Check.NeverGivesUp*', 'Choose.EachNearestLimit*', 'Durability.OurCodesMatchASimulation*',
    'FoldedCodes.EachSurvives*', 'Golden.NoLongCode*', 'Layout.WithAZoneForEachFragment*',
    'Short/PaperCode.EveryPattern*/2?_*', 'Codes/Folded.EveryPattern*/16_8', 'Rank.EverySet*',
    'Jerasure.EncodesEveryCode*', 'WideCodes.EveryOneHas*', '*.InLibblrcWhichCodesWithoutAny/1',
    '*.InLibblrcWhichCodesWithoutAny/2', 'AwkwardData.*', 'Histories.BeyondTheDistance',
    'Histories.InWhich*', 'Histories.OfTheLongest*', '')
  random_histories = 100
endif

subdir('code')
subdir('plan')
subdir('layout')
subdir('analysis')
subdir('kernel')
subdir('payload')
subdir('libblrc')
subdir('fragment')
subdir('archive')
subdir('erasurecode')
subdir('cli')
subdir('swift')
subdir('docs')
subdir('upgrade')
subdir('ceph')
subdir('moves')
subdir('power_cut')
subdir('bench')
subdir('fuzz')
subdir('install')
