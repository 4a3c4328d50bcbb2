"""The pure rules. Data flows one way:

    reports -> inputs -> facts -> core -> guard -> demands
                  \\_________________\\____________> alarms and indications

No state here holds a time or an unbounded count. Each layer says which named timers it wants running,
`step` starts and cancels them to match, and time comes back only as the expiry of one.
"""
