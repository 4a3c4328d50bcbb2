"""The checks that find the cases nobody thought of: the fault campaign and the model checker."""
