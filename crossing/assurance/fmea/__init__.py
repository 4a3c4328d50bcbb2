"""Failure modes and effects: every fault of every device, injected in each phase of working.

`phases` finds the phases in a healthy run. `injection` plays one fault in one of them, and `effects` compares
that with the healthy run. `table` gathers the rows, and `forms` prints them.
"""
