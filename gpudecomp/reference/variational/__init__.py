"""Variational mode decomposition."""
