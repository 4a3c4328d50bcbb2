"""The pure rules. Data flows one way:

    reports -> inputs -> facts -> core -> guard -> demands
                  \\_________________\\____________> alarms and indications

The core is train detection (`trains/`, `detection.py`), the site's rows (`rows/`), the locks, the aspects and
the road sequence. A docstring in them names the site-file key whose paragraph the rule answers to.

No state here holds a time or an unbounded count. Each layer says which named timers it wants running,
`step` starts and cancels them to match, and time comes back only as the expiry of one.
"""
