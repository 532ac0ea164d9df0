"""Keeps what the CUDA checks compile from one run to the next, outside the checkout.

An entry is named by a hash of all that it is made from, so none can be stale. The folder may be
deleted at any time between runs.
"""

import hashlib
import os
import tempfile
from pathlib import Path

_USERS_CACHES = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
FOLDER = Path(os.environ.get("GPUDECOMP_TEST_CACHE") or _USERS_CACHES / "gpudecomp-tests")


def entry(*ingredients):
    """The path for what is made from these texts, paths and numbers."""
    return FOLDER / hashlib.sha256(repr(ingredients).encode()).hexdigest()[:32]


def cached_file(write, *ingredients):
    """The entry's path, after ``write(path)`` if it was missing. Processes may do this at once."""
    target = entry(*ingredients)
    if not target.exists():
        FOLDER.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=FOLDER) as folder:
            write(draft := Path(folder) / "draft")
            draft.replace(target)
    return target
