"""The definitions of the EMD family."""
