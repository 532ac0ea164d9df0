"""The fast transform that kernels convolve with."""
