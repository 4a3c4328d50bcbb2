"""The checks that find the cases nobody thought of: failure modes, the fault campaign, the model checker."""
