"""The definitions of the SSA family."""
