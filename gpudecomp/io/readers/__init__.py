"""Readers of recordings. `read.py` picks one by the kind of file."""
