"""The kernels of the EMD family."""
