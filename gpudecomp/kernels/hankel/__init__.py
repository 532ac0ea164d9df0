"""The kernels of the SSA family."""
