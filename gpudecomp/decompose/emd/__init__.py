"""Empirical mode decomposition, and the methods that are built on it."""
