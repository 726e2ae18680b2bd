# Each folder builds on its host's harness. Both harnesses have a cluster.py, so they run apart.
moves_test = {'suite': 'moves', 'timeout': 1800, 'is_parallel': false}

if ceph_enabled
  # The last takes the plugin away from the cluster that they share.
  test('moves-ceph', python_program, kwargs: moves_test, depends: ceph_pool_parts,
    env: ceph_test_env + {'PYTHONPATH': meson.project_source_root() / 'tests/ceph'},
    args: pytest + ['--junitxml', reports / 'moves-ceph.junit.xml',
                    files('ceph/test_rgw.py', 'ceph/test_rbd.py', 'ceph/test_cephfs.py',
                          'ceph/test_removal.py')])
endif

if swift_enabled
  test('moves-swift', python_program, kwargs: moves_test, depends: swift_native,
    env: {'BLRC_BUILD_DIR': meson.global_build_root(),
          'PYTHONPATH': meson.project_source_root() / 'tests/swift'},
    args: pytest + ['--junitxml', reports / 'moves-swift.junit.xml', files('swift/test_sync.py')])
endif
