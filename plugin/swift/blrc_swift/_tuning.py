"""The adapter's tuning constants."""

# A rebuild's pool of green threads. It is beyond any ring, so that asking a node never waits.
REBUILD_THREADS = 1 << 16

# A service that starts waits this long in all for its rings' verdicts. Later ones are logged later.
START_UP_WAIT_SECONDS = 0.5
# It judges this many replicas at a time, so that a request waits about 0.2 ms for the GIL.
REPLICAS_PER_TURN = 4096
# The pause between turns. Without one, the judging thread would often take the GIL straight back.
PAUSE_SECONDS = 0.0001

# The scrub asks a hung device again after this long at most, since a pass can take weeks.
SCRUB_HUNG_SECONDS = 1800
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
