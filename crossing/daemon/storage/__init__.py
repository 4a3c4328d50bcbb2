"""The state directory: what outlives the daemon, and the thread that writes it."""
