"""The object auditor's watcher blrc_swift#scrub, which finds wrong archives and has them rebuilt.

One archive of each stripe leads. When the auditor comes to it, it compares every archive's digests,
and marks those that are wrong. Rebuilds then avoid those. When the auditor comes to a marked
archive, it decodes the object from the others, and quarantines the archive if that is safe.
"""
