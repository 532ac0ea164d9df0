"""The results of the EMD family."""

from __future__ import annotations

from ...data.arrays import Array
from ...data.axes import Role
from ...results.kinds import along, kind
from ..result import Decomposition


@kind("emd")
class EMDDecomposition(Decomposition):
    """A `Decomposition` into modes, fastest first, with the record of their sifting.

    Attributes
    ----------
    n_sifts : array of int, shape (..., k)
        For an ensemble, the mean over its members, rounded up.
    converged : array of bool, shape (..., k)
        False where a mode reached ``max_sifts`` before its stop rule held.
    """

    n_sifts: Array = along(Role.COMPONENT)
    converged: Array = along(Role.COMPONENT)


@kind("masked_emd")
class MaskedEMDDecomposition(EMDDecomposition):
    """An `EMDDecomposition` with the masks that made it.

    Attributes
    ----------
    mask_freqs : array, shape (..., k)
        In Hz, or in cycles a sample if there is no ``fs``. Unused components have 0.
    """

    mask_freqs: Array = along(Role.COMPONENT)
