"""What a crossing costs the road: our crossing and SUMO's vehicles, each stopping the other.

Only `sumo.py` imports SUMO's packages, and only when a study runs.
"""
