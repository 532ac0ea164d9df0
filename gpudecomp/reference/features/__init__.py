"""The definitions of the features of a window."""
