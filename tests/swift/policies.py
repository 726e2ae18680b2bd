"""The policies of the test cluster."""

import pytest

from cluster import Policy

REED_SOLOMON = Policy("rs", "liberasurecode_rs_vand", 4, 2)
SMALL = Policy("7-9", "binary_lrc", 7, 9)
TEN = Policy("10-10", "binary_lrc_d6", 10, 10)
SHORTENED = Policy("9-10", "binary_lrc_d6_l4", 9, 10)
DOUBLED = Policy("7-9-twice", "binary_lrc", 7, 9, copies=2)
SHALLOW = Policy("16-8", "binary_lrc", 16, 8)
SHORTEST = Policy("2-4", "binary_lrc", 2, 4)
JUST_WIDE = Policy("16-17", "binary_lrc_d6_l11", 16, 17)
WIDE = Policy("40-20", "binary_lrc_d6_l12", 40, 20)
LONGEST = Policy("183-73", "binary_lrc_d6_l64", 183, 73)
FOLDED = Policy("15-6", "binary_lrc_d5_l3", 15, 6, zones=4, handoffs=7, unit=256)
CODES = [SMALL, FOLDED]  # one of the paper's, and the one that we advise
EXTENDED = [Policy("28-7", "binary_lrc_d5_l4", 28, 7, unit=256),
            Policy("18-9", "binary_lrc_d7_l4", 18, 9, unit=256)]
FOLDED_EDGES = [Policy("3-3", "binary_lrc_d3_l2", 3, 3, unit=256), *EXTENDED]
EDGES = [SHORTEST, JUST_WIDE, LONGEST, *FOLDED_EDGES]
# With handoffs enough for a write quorum in any two zones.
THREE_ZONES = Policy("16-8-zoned", "binary_lrc", 16, 8, zones=3, handoffs=12)
CONTROL = Policy("rs-zoned", "liberasurecode_rs_vand", 16, 8, zones=3, handoffs=12)
FIVE_ZONES = Policy("10-10-zoned", "binary_lrc", 10, 10, zones=5, handoffs=5)
POLICIES = [REED_SOLOMON, *CODES, TEN, DOUBLED, SHALLOW, WIDE, *EDGES, THREE_ZONES, CONTROL,
            FIVE_ZONES]


def with_policies(*policies):
    return pytest.mark.parametrize("policy", policies, ids=lambda policy: policy.name)


each_code = with_policies(*CODES)
short_and_long = with_policies(SMALL, WIDE)
