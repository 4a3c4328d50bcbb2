"""Puts readings in time order, on disk, however their files had them."""
