"""What runs: messages, equipment, the interlocking's shell and two drivers. It knows nothing of Orders."""
