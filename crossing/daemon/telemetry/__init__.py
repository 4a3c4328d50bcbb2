"""What the daemon tells of itself: the log and the metrics."""
