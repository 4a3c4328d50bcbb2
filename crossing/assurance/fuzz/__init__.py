"""The fault campaign: seeded random episodes, played on the real actors and judged by the audit.

`episode` makes up the lines of a scenario as it plays them, and `trial` judges them. `recovery` then brings
the crossing back into service. `shrink` cuts a failure down, and `campaign` runs and counts it all.
"""
