"""The event record: writing it, reading it, and the closure figures that it gives."""
