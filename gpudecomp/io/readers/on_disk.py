"""Arrays that stay in their files, and that any worker with the same file system can open."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ...optional import require


@dataclass(frozen=True)
class OnDisk:
    """An .npy file, or the dataset ``name`` of an HDF5 file. It is opened for each read."""

    path: Path
    shape: tuple[int, ...]
    dtype: np.dtype
    name: str | None = None

    @property
    def ndim(self) -> int:
        return len(self.shape)

    def __getitem__(self, index: Any) -> np.ndarray:
        if self.name is None:
            return np.array(np.lib.format.open_memmap(self.path, mode="r")[index])
        with require("h5py", "io").File(self.path, "r") as file:
            return np.asarray(file[self.name][index])
