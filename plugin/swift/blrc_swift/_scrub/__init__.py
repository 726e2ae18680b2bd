"""The object auditor's watcher blrc_swift#scrub, which finds wrong archives and mends them.

One archive of each stripe leads. When the auditor comes to it, it compares every archive's digests,
and marks those that may be wrong. Rebuilds then avoid those. When the auditor comes to a marked
archive, it decodes the object, and replaces the archive if that differs.
"""
