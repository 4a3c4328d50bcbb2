"""Moves bits and registers to and from modules. pymodbus makes the frames, and trio carries them."""
