"""Train detection: one way of following trains, for every kind of line.

A line is a row of places, numbered from the island. A train is counted in when a place becomes occupied that
no known train could have moved into, and out when its rear leaves the island with the place beyond occupied.
`train.py` says what is known of one train, `tally.py` moves trains as places fill and empty, `count.py`
allows for flicker, and `sighting.py` sums it up for the rules, by approach.
"""
