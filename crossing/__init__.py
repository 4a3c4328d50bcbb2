"""A level-crossing controller that runs a crossing as its legal Order says."""

__version__ = "0.1.0"
