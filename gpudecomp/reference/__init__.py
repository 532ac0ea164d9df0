"""The batched operations in plain NumPy: the definitions that the kernels are tested against.

Every operation takes its parameters, then contiguous ``(signals, ...)`` arrays, and fills the
output arrays among them.
"""
