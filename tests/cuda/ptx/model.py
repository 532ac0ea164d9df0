"""Turns the counts of a launch into an estimate of its time on a full GPU.

The model is not calibrated on hardware. Trust its ratios, and its times to a factor of two.
"""

from collections import OrderedDict
from dataclasses import dataclass

LINE_BYTES = 128
STALL_CYCLES = 6
L2_CYCLES = 3  # for one line
L1_BEYOND_SHARED_KIB = 28


@dataclass(frozen=True)
class Gpu:
    architecture: int
    n_multiprocessors: int
    ghz: float
    fp64_cycles: int
    """For one warp instruction, on one multiprocessor."""
    shared_kib: int
    max_threads: int
    max_blocks: int
    l2_mib: int
    gb_a_second: int
    memory_gib: int

    def microseconds(self, cycles):
        return cycles / self.n_multiprocessors / self.ghz / 1e3


GPUS = {
    "A100": Gpu(80, 108, 1.41, 1, 164, 2048, 32, 40, 1555, 40),
    "RTX 4090": Gpu(89, 128, 2.52, 16, 100, 1536, 24, 72, 1008, 24),
}


@dataclass(frozen=True)
class Cycles:
    """On one full multiprocessor: its busiest unit, and the waits that other blocks do not hide."""

    units: dict[str, float]
    waits: float

    @property
    def total(self):
        return max(self.units.values()) + self.waits


def resident_blocks(gpu, block, registers, shared_bytes):
    by_registers = 65536 // (block * -(-registers // 8) * 8)
    by_shared = gpu.shared_kib * 1024 // (shared_bytes + 1024)
    return min(by_registers, by_shared, gpu.max_threads // block, gpu.max_blocks)


def misses(counts, n_bytes, write_through):
    """The lines that pass a cache of this size, which drops the least recently used."""
    held, passed = OrderedDict(), 0
    for stores, lines in counts.lines:
        for line in lines:
            passed += line not in held or (stores and write_through)
            held[line] = None
            held.move_to_end(line)
            if len(held) * LINE_BYTES > n_bytes:
                held.popitem(last=False)
    return passed


def cycles(counts, gpu, resident, shared_bytes):
    l1 = (gpu.shared_kib + L1_BEYOND_SHARED_KIB) * 1024 / resident - shared_bytes
    l2 = gpu.l2_mib * 2**20 / gpu.n_multiprocessors / resident
    dram_cycles = LINE_BYTES * gpu.n_multiprocessors * gpu.ghz / gpu.gb_a_second
    units = {
        "issue": counts.instructions / 4,
        "fp64": counts.fp64 * gpu.fp64_cycles,
        "L1": counts.memory_passes,
        "L2": misses(counts, l1, write_through=True) * L2_CYCLES,
        "DRAM": misses(counts, l2, write_through=False) * dram_cycles,
    }
    return Cycles(units, waits=STALL_CYCLES * counts.path / resident)
