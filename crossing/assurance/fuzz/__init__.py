"""The fault campaign: seeded random episodes, played on the real actors and judged by the audit.

`episode` makes up the lines of a scenario as it plays them, from the `moves` that the site allows, and
`liveness` then brings the crossing back into service. `sites` makes up site files. `shrink` cuts a failure
down, and `campaign` runs and counts it all.
"""
