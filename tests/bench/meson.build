bench_needs = [erasurecode_backend_dep, highway_dep, analysis_dep, tests_dep, threads_dep,
               dependency('benchmark'), dependency('dl')]
bench_lib = static_library('bench', 'contender.cc', 'workload.cc',
  dependencies: bench_needs, override_options: cpp20)
bench_matrix = executable('matrix', 'matrix.cc',
  link_with: bench_lib, dependencies: bench_needs, override_options: cpp20)
executable('scaling', 'scaling.cc',
  link_with: bench_lib, dependencies: bench_needs, override_options: cpp20)
executable('buffers', 'buffers.cc',
  link_with: bench_lib, dependencies: [bench_needs, libblrc_dep, isal_dep],
  override_options: cpp20)
bench_jobs = executable('jobs', 'coders.cc', 'jobs.cc', 'plain_loop.cc', link_with: bench_lib,
  dependencies: [bench_needs, libblrc_dep, isal_dep],
  override_options: cpp20 + ['unity=off'])  # Highway's files include themselves

# Not for its times: it fails if any contender's call fails or gives wrong bytes.
test('bench', bench_matrix, args: ['4096', '1', 'best', 'default', '--benchmark_filter=hot'],
  suite: 'system', timeout: 300)
test('bench-jobs', bench_jobs, args: ['1', '4096'], suite: 'system', timeout: 300)
test('bench-report', python_program, suite: 'system', timeout: 300, depends: bench_matrix,
  env: {'BLRC_BUILD': meson.project_build_root()},
  args: pytest + ['--junitxml', reports / 'bench.junit.xml', files('test_report.py')])
