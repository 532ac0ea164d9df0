"""The host side of the GPU: whether to use it, its plan, and the copies to and from it."""
