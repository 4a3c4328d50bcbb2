"""Each site as the supervisor knows it."""
