"""Other loggers' tables: their layouts, times, names and values."""
