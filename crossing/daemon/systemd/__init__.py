"""Life as a systemd service."""
