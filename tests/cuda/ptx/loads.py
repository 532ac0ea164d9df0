"""Follows each warp through a launch, and makes it wait for values that are still loading.

The assembler starts a load as early as its basic block allows: once its address is known, and after
any store or synchronisation before it. So loads that do not depend on each other wait only once.
"""

import re
from collections import Counter, defaultdict
from functools import partial
from typing import NamedTuple

NO_RESULT = {"st", "bra", "bar", "barrier", "ret", "exit", "trap", "membar", "fence"}


class Instruction(NamedTuple):
    opcode: str
    guard: str | None
    operands: str
    chain: tuple[int, ...]

    @property
    def name(self):
        return self.opcode.split(".")[0]

    @property
    def may_be_global(self):
        return self.name in ("ld", "st") and not re.search(r"\.(shared|param)", self.opcode)

    @property
    def registers(self):
        """Those that it writes, and those that it reads."""
        first = re.match(r"\{.*?\}|[^,]*", self.operands)[0]
        has_result = self.name not in NO_RESULT or ".red" in self.opcode
        written, read = (first, self.operands[len(first) :]) if has_result else ("", self.operands)
        return [re.findall(r"%\w+", text) for text in (written, f"{read} {self.guard}")]


class Event(NamedTuple):
    """What happens at one instruction of a block."""

    position: int
    used: list[str]
    """Loaded registers that are read or overwritten for the first time."""
    is_fence: bool
    loaded: list[str]
    address_from: set[str]
    """The loaded registers on which this load's address depends."""
    chain: tuple[int, ...]


def events_of(blocks):
    """For the instructions of each basic block, those that matter."""
    loads = (i for block in blocks for i in block if i.name == "ld" and i.may_be_global)
    loaded = {register for load in loads for register in load.registers[0]}
    return [list(_events(block, loaded)) for block in blocks]


def _events(block, loaded):
    settled, origins = set(), {}
    for position, instruction in enumerate(block):
        written, read = instruction.registers
        used = [r for r in (*read, *written) if r in loaded and r not in settled]
        roots = set().union(*(origins.get(r, {r} & loaded) for r in read))
        is_load = instruction.name == "ld" and instruction.may_be_global
        is_fence = instruction.name in ("bar", "barrier") or (
            instruction.name == "st" and instruction.may_be_global
        )
        settled = (settled | {*used}) - set(written if is_load else ())
        origins |= {r: {r} if is_load else roots for r in written}
        if used or is_load or is_fence:
            yield Event(position, used, is_fence, written * is_load, roots, instruction.chain)


def slowest_warp(trace, latencies, cycles_per_instruction):
    """Its cycles, and how long the warps wait for loads at each chain of source lines.

    ``trace`` is that of `Counts`, and ``latencies`` has one for each access to global memory.
    """
    clocks, ready, waits = defaultdict(float), defaultdict(dict), Counter()
    for block, warps, accesses in trace:
        for warp in warps:
            start = fence = clocks[warp]
            own = ready[warp]
            for position, used, is_fence, loaded, address_from, chain in block.events:
                now = start + position * cycles_per_instruction
                if (wait := max((own.get(r, 0) for r in used), default=0) - now) > 0:
                    start, now = start + wait, now + wait
                    waits[chain] += wait
                if is_fence:
                    fence = now
                elif loaded and loaded[0] in accesses:
                    issued = max([fence, *(own.get(r, 0) for r in address_from)])
                    own |= dict.fromkeys(loaded, issued + latencies[accesses[loaded[0]]])
            clocks[warp] = start + block.n_instructions * cycles_per_instruction
        if block.end in ("bar", "barrier", "ret", "exit"):
            clocks = defaultdict(partial(float, max(clocks.values())))
    return max(clocks.values(), default=clocks[0]), waits
