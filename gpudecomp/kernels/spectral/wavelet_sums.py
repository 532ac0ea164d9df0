"""Morlet transforms and their sums over trials, in a launch for each size of transform."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from ...reference.spectral import wavelet_sums as reference
from ...reference.spectral.wavelet_sums import WaveletParameters
from ..examples import Arrays, example_signals
from ..launch import Launcher, Scratch, Width, partial_sum_arguments
from ..operation import IN_EITHER_PRECISION, Operation
from ..source import Kernel
from ..transform.sizes import levels_for, spectrum_bytes, transform_scratch, transform_width

KERNEL = Kernel("wavelet_sums", resident_threads=lambda fixed: 768 if fixed["single"] else 512)
GROUP_BYTES = 2**18
"""For the spectra of the wavelets that share a tile's forward transform."""
SMALLEST_GROUP = 2
CACHED_LEVELS = 10
"""Up to these, a transform's passes stay within the first cache."""


class Bank(NamedTuple):
    """The wavelets of one launch."""

    table: np.ndarray
    """A ``Wavelet`` of wavelet_sums.hpp in each row."""
    levels: int
    reach: int
    tile: int
    group: int
    single: bool

    def n_items(self, n_times: int) -> int:
        return -(-n_times // self.tile) * -(-len(self.table) // self.group)

    def cut_into(self, n_items: int, n_times: int) -> "Bank":
        """With smaller groups if that many items need them. Each repeats the forward transform."""
        if self.n_items(n_times) >= n_items or self.group <= SMALLEST_GROUP:
            return self
        return self._replace(group=-(-self.group // 2)).cut_into(n_items, n_times)

    @property
    def scratch(self) -> Scratch:
        size = spectrum_bytes(self.levels, self.single)
        return transform_scratch(self.levels, self.single) + Scratch(
            (size,), (size, size * self.group)
        )


def banks(p: WaveletParameters) -> list[Bank]:
    return _banks(replace(p, first=0))


@lru_cache(maxsize=8)
def _banks(p: WaveletParameters) -> list[Bank]:
    by_levels, found = defaultdict(list), []
    for row, (f, deviation, reach) in enumerate(
        zip(p.frequencies, p.deviations, p.reaches, strict=True)
    ):
        mean = math.exp(-2 * (math.pi * f * deviation) ** 2)
        wavelet = f, 0.5 / max(deviation, 1e-100) ** 2, mean, reach, row
        by_levels[_fastest_levels(p.n_times, reach, p.single)].append(wavelet)
    for levels, wavelets in by_levels.items():
        reach = max(wavelet[3] for wavelet in wavelets)
        n_groups = -(-len(wavelets) // max(1, GROUP_BYTES // spectrum_bytes(levels, p.single)))
        tile, group = _tile(p.n_times, reach, levels), -(-len(wavelets) // n_groups)
        found.append(Bank(np.array(wavelets, float), levels, reach, tile, group, p.single))
    return found


def _tile(n_times: int, reach: int, levels: int) -> int:
    """A whole signal needs one margin only, which serves both of its ends."""
    if n_times + reach <= 1 << levels:
        return n_times
    return (1 << levels) - 2 * reach


@lru_cache(maxsize=1024)
def _fastest_levels(n_times: int, reach: int, single: bool) -> int:
    """Short transforms waste more on their margins, and long ones leave the cache."""

    def work(levels: int) -> float:
        tile = _tile(n_times, reach, levels)
        a_sample = 4 + levels + 2 * max(0, levels - CACHED_LEVELS - single)
        return -(-n_times // tile) * (a_sample * 2**levels + 500) if tile > 0 else np.inf

    return min(
        range(levels_for(0, single), levels_for(2 * (n_times + reach), single) + 1), key=work
    )


def _filling(usual: list[Bank], n_items: int, n_times: int) -> list[Bank]:
    """Banks of at least so many items, if possible. One that is too small joins a longer one."""

    def is_small(bank: Bank) -> bool:
        return bank.cut_into(n_items, n_times).n_items(n_times) < n_items

    found: list[Bank] = []
    for bank in sorted(usual, key=lambda bank: -bank.reach):
        if found and (is_small(bank) or is_small(found[-1])):
            found[-1] = found[-1]._replace(table=np.concatenate([found[-1].table, bank.table]))
        else:
            found.append(bank)
    return [bank.cut_into(n_items, n_times) for bank in found]


def wavelet_sums(launcher: Launcher, p: WaveletParameters, x: Any, sums: Any) -> None:
    n_leads = max(1, min(len(x), len(sums)))
    for bank in _filling(banks(p), launcher.items_to_fill // n_leads, p.n_times):
        launcher.launch(
            KERNEL,
            min(len(x), len(sums)) * bank.n_items(p.n_times),
            bank.scratch,
            transform_width(bank.levels),
            x=x,
            table=launcher.constant(bank.table),
            sums=sums,
            **partial_sum_arguments(len(x), p.first, len(sums)),
            n_times=p.n_times,
            n_freqs=sums.shape[2],
            n_wavelets=len(bank.table),
            group=bank.group,
            reach=bank.reach,
            tile=bank.tile,
            levels=bank.levels,
            single=p.single,
        )


def _examples(dtype: np.dtype) -> Iterator[tuple[WaveletParameters, Arrays]]:
    """Several tiles, and one whose wavelet is longer than the signal."""
    for p in (
        WaveletParameters(300, (0.2, 0.3), (3.0, 2.5), first=1),
        WaveletParameters(60, (0.05,), (14.0,)),
        WaveletParameters(100, (0.2, 0.3), (1.0, 0.8), single=True),
    ):
        x = example_signals(dtype, p.n_times)[[0, int(not p.single), 0]]  # a plateau has no phase
        yield p, {"x": x, "sums": np.ones((2, 3, len(p.frequencies), p.n_times))}


WAVELET_SUMS = Operation[WaveletParameters](
    kernel=KERNEL,
    launch=wavelet_sums,
    scratch=lambda p: max((bank.scratch for bank in banks(p)), key=lambda s: s.total_bytes),
    reference=reference.wavelet_sums,
    reference_bytes=reference.wavelet_bytes,
    examples=_examples,
    **IN_EITHER_PRECISION,
    width=lambda p: Width(*[transform_width(min(bank.levels for bank in banks(p)))] * 2),
)
