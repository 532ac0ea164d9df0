"""Turns the counts of a launch into an estimate of its time on a full GPU.

The model is not calibrated on hardware. Trust its ratios, and its times to a factor of two.
"""

from collections import Counter, OrderedDict
from dataclasses import dataclass

from .loads import slowest_warp

LINE_BYTES = 128
INSTRUCTION_CYCLES = 9
"""What a warp takes for an instruction, on average, if no load from global memory holds it up."""
LOAD_CYCLES = (30, 250, 550)
"""Until a load arrives from the first cache, from the second, and from memory."""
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
    "T4": Gpu(75, 40, 1.59, 16, 64, 1024, 16, 4, 320, 15),
}


@dataclass(frozen=True)
class Cycles:
    """On one full multiprocessor: its busiest unit, and the waits that other blocks do not hide."""

    units: dict[str, float]
    waits: float
    load_waits: Counter
    """Of all warps, by chain of source lines."""

    @property
    def total(self):
        return max(self.units.values()) + self.waits


def resident_blocks(gpu, block, registers, shared_bytes):
    """Each quarter of a multiprocessor has its own registers, for whole warps."""
    by_registers = 4 * (16384 // (32 * -(-registers // 8) * 8)) // (block // 32)
    by_shared = gpu.shared_kib * 1024 // (shared_bytes + 1024)
    return min(by_registers, by_shared, gpu.max_threads // block, gpu.max_blocks)


def misses(counts, n_bytes):
    """For each access, its lines that such a cache lacks. It drops the least recently used."""
    held, missed = OrderedDict(), []
    for _, lines in counts.lines:
        missed.append(0)
        for line in lines:
            missed[-1] += line not in held
            held[line] = None
            held.move_to_end(line)
            if len(held) * LINE_BYTES > n_bytes:
                held.popitem(last=False)
    return missed


def cycles(counts, gpu, resident, shared_bytes):
    l1 = (gpu.shared_kib + L1_BEYOND_SHARED_KIB) * 1024 / resident - shared_bytes
    l2 = gpu.l2_mib * 2**20 / gpu.n_multiprocessors / resident
    dram_cycles = LINE_BYTES * gpu.n_multiprocessors * gpu.ghz / gpu.gb_a_second
    past_l1, past_l2 = misses(counts, l1), misses(counts, l2)
    # A store always goes on to the second cache.
    to_l2 = (
        len(own) if stores else n for (stores, own), n in zip(counts.lines, past_l1, strict=True)
    )
    units = {
        "issue": counts.instructions / 4,
        "fp64": counts.fp64 * gpu.fp64_cycles,
        "L1": counts.memory_passes,
        "L2": sum(to_l2) * L2_CYCLES,
        "DRAM": sum(past_l2) * dram_cycles,
    }
    latencies = [LOAD_CYCLES[a and (1 + bool(b))] for a, b in zip(past_l1, past_l2, strict=True)]
    duration, load_waits = slowest_warp(counts.trace, latencies, INSTRUCTION_CYCLES)
    return Cycles(units, duration / resident, load_waits)
