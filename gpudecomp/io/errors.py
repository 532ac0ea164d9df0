"""Turns the many ways in which a library fails on a bad file into one."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

NOT_A_RESULT = "is damaged, or is not a gpudecomp result"


@contextmanager
def reading(path: Path, problem: str) -> Iterator[None]:
    try:
        yield
    except (ImportError, MemoryError, PermissionError):
        raise
    except Exception as error:
        raise ValueError(f"{path} {problem}: {str(error) or type(error).__name__}") from error
