"""Drafts a mapping file for a log, from its names and from how they behave."""
