"""Decompose thousands of neural trials in one call, on a GPU or the CPU."""

import lazy_loader

# __init__.pyi lists the public names. The module of each loads when it is first used.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
