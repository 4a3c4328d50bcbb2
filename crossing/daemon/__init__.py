"""The daemon: a supervisor, and for each group of sites an interlocking worker and a field worker.

The two workers talk directly. The supervisor only listens to them and passes on commands, so nothing
that it does (a scrape, a client, the disk, the log) can delay a barrier.
"""
