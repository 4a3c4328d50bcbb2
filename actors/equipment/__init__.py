"""Simulated equipment: one module for each kind, which also lists that kind's faults."""
