"""The abstract field. Nothing in it has a time: each move may come after any delay, or never."""
