"""What runs: messages, equipment, the interlocking actor's shell and the two drivers. It knows no Order."""
