"""What blrc-ceph-pool works out for itself, with libblrc."""

import os
import subprocess
import sys

SHARES = """if True:
    from blrc import chunks
    for chunks.SAMPLES in chunks.SAMPLES, 10**6:
        print(*chunks.Chunks({"k": "15", "m": "6", "d": "5", "groups": "3"}).fatal_share(6))"""


def test_a_sample_of_the_fatal_losses_is_close_to_their_count():
    sampled, was_exact, counted, is_exact = subprocess.check_output(
        [sys.executable, "-B", "-c", SHARES], cwd=f"{os.environ['BLRC_SOURCE']}/plugin/ceph",
        text=True).split()
    assert (was_exact, is_exact) == ("False", "True") and 0.1 < float(counted) < 0.9
    assert abs(float(sampled) - float(counted)) < 0.01
