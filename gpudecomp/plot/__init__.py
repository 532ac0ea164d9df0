"""Figures, through Matplotlib (the ``plot`` extra)."""
