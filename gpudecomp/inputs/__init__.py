"""Turns whatever a method is given into `Signals`: one checked, unchanging batch."""
