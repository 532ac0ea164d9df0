"""The kernels that measure windows of a signal, for `gpudecomp.features`."""
