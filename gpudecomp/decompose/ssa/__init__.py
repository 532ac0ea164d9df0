"""Singular spectrum analysis, and the methods that are built on it."""
