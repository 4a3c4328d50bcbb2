"""Places the trains: by their sections where the record has them, else by its train or whole-track lines."""
