"""The adapter's tuning constants."""

# A rebuild's pool of green threads. It is beyond any ring, so that asking a node never waits.
REBUILD_THREADS = 1 << 16

# A service that starts waits this long in all for its rings' verdicts. Later ones are logged later.
START_UP_WAIT_SECONDS = 0.5
# It judges this many replicas at a time, so that a request waits about 0.2 ms for its turn.
REPLICAS_PER_TURN = 4096

# To the scrub, an answer is slow if it takes this share of node_timeout.
SCRUB_SLOW_SHARE = 0.1
# It then leaves the node alone for so long that waiting for it takes 1% of a pass.
SCRUB_REST_PER_SECOND_WAITED = 100
# It writes its counts to recon this often, and whenever it finds something.
SCRUB_RECON_SECONDS = 60
# An object server sends this many digests at a time, so that a long archive does not look hung.
DIGESTS_PER_WRITE = 16

# blrc-swift-ring waits this long for a builder's folder, as swift-ring-builder-safe does.
LOCK_SECONDS = 15
# Partitions in one call of the native code, between which the bar moves and Ctrl-C is heard.
PARTITIONS_PER_STEP = 1024
# A report names this many safe zones or servers at most, so that it fits a screen.
MOST_SAFE_ROWS = 12
