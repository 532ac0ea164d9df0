"""Runs one thread block of NVRTC's PTX on the CPU, and counts its work.

All threads of the block step together, under a mask. Where they branch apart, each side runs until
the branch's post-dominator. That order is legal but is only one of many, so races go unnoticed.
"""

import re
from collections import Counter, defaultdict
from dataclasses import dataclass, field

import numpy as np

from .calls import with_calls_pasted
from .instructions import DTYPES, WARP, build
from .loads import Instruction, events_of

SHARED_END = 2**18  # one flat memory: shared from address 1024, then local and global
FREE_OF_FP64 = {"mov", "ld", "st", "selp", "abs", "neg", "copysign"}
FP64_STEPS = {"div": 8, "sqrt": 8, "rcp": 5, "rsqrt": 6}


@dataclass
class Counts:
    """The work of a launch. An instruction counts once for each warp that executes it."""

    instructions: int = 0
    fp64: int = 0
    memory_passes: int = 0
    """Shared memory: the worst bank's distinct words. Otherwise: distinct lines of 128 bytes."""
    barriers: int = 0
    path: int = 0
    """The slowest warp's instructions, summed over the stretches between barriers."""
    lines: list[tuple[bool, list[int]]] = field(default_factory=list)
    """For each access to global memory, in order: whether it stores, and its lines."""
    trace: list = field(default_factory=list)
    """Each run of a basic block: the block, its warps, and by register the number of its load."""
    by_line: dict = field(default_factory=lambda: defaultdict(Counter))
    """The work of each chain of inlined source lines, if the PTX names them."""


def run(ptx: str, grid: int, block: int, arguments: list, shared_bytes: int = 0) -> Counts:
    """Launch the one entry of ``ptx`` on NumPy arrays, which change in place, and scalars."""
    machine = Machine(ptx, grid, block, arguments, shared_bytes)
    with np.errstate(all="ignore"):
        for index in range(grid):
            machine.run_block(index)
    for array, address in machine.arrays:
        if array.flags.writeable:
            stored = machine.memory[address : address + array.nbytes]
            array[...] = stored.view(array.dtype).reshape(array.shape)
    for block in machine.blocks:
        for chain, work in block.work.items():
            machine.counts.by_line[chain].update({k: n * block.n_runs for k, n in work.items()})
    return machine.counts


class Machine:
    def __init__(self, ptx: str, grid: int, block: int, arguments: list, shared_bytes: int) -> None:
        ptx = re.sub(r"(\.loc\s.*)", r"\1;", re.sub(r"//.*", "", ptx))
        ((declared, body),) = re.findall(r"\.entry \w+\((.*?)\)[^{]*\{(.*?)\n\}", ptx, re.S)
        # A barrier that reduces has predicates of its own, whose names may also be in use outside.
        scoped = r"\{\s*\.reg \.pred\s+%p1;[^{}]*\}"
        body = re.sub(scoped, lambda m: re.sub(r"%p([12])\b", r"%own\1", m[0]), body)
        body = with_calls_pasted(body, ptx)
        self.counts, self.size, self._loads = Counts(), block, {}
        thread = np.arange(block, dtype=np.uint32)
        self.lane, self.warp = thread % WARP, (thread // WARP).astype(np.int64)
        below = (np.uint32(1) << self.lane) - np.uint32(1)
        self.registers = {
            "%tid.x": thread,
            "%laneid": self.lane,
            "%lanemask_lt": below,
            "%lanemask_le": 2 * below + 1,
        }
        for name, value in {"%ntid.x": block, "%nctaid.x": grid, "%ctaid.x": 0}.items():
            self.registers[name] = np.full(block, value, np.uint32)
        self.registers["%clock64"] = np.zeros(block, np.uint64)
        self._declare(body)
        self._place(ptx, re.findall(r"(\w+_param_\d+)", declared), arguments, shared_bytes)
        self._split(body)

    def _declare(self, body: str) -> None:
        for kind, names in re.findall(r"\.reg\s+\.(\w+)\s+([^;]+);", body):
            dtype = bool if kind == "pred" else f"u{DTYPES[kind].itemsize}"
            for name, count in re.findall(r"([%\w]+)(?:<(\d+)>)?", names):
                for suffix in range(int(count)) if count else [""]:
                    self.registers[f"{name}{suffix}"] = np.zeros(self.size, dtype)

    def _place(self, ptx: str, parameters: list[str], arguments: list, shared_bytes: int) -> None:
        """Give every variable and array an address. Unwritten memory reads as NaN."""
        contents: dict[int, bytes] = {}
        ends = {"shared": 1024, "global": SHARED_END}

        def take(space: str, n_bytes: int) -> int:
            start = -(-ends[space] // 256) * 256
            ends[space] = start + n_bytes
            return start

        pattern = r"\.(shared|local|global|const) \.align \d+ \.b8 (\w+)\[(\d*)\](?: = \{(.*?)\})?"
        for space, name, length, initial in re.findall(pattern, ptx):
            n_bytes = int(length or shared_bytes)
            step = -(-n_bytes // 16) * 16 if space == "local" else 0
            start = take("shared" if space == "shared" else "global", n_bytes + step * self.size)
            self.registers[name] = start + step * np.arange(self.size, dtype=np.uint64)
            if space in ("global", "const"):
                contents[start] = bytes(map(int, re.findall(r"\d+", initial))).ljust(n_bytes, b"\0")
        self.arrays = []
        for name, argument in zip(parameters, arguments, strict=True):
            if isinstance(argument, np.ndarray):
                address = take("global", argument.nbytes)
                contents[address] = argument.tobytes()
                self.arrays.append((argument, address))
                argument = np.uint64(address)
            self.registers[name] = np.full(self.size, argument)
        self.memory = np.full(take("global", 0), 255, np.uint8)
        for start, content in contents.items():
            self.memory[start : start + len(content)] = np.frombuffer(content, np.uint8)

    def _split(self, body: str) -> None:
        """Cut the code into basic blocks, each of which ends in at most one jump or barrier."""
        self.blocks, labels = [Block()], {}
        chain, chains = (), {}
        for statement in body.split(";"):
            for label in re.findall(r"(\$\w+):", statement):
                self.blocks.append(Block())
                labels[label] = len(self.blocks) - 1
            text = re.sub(r"\$\w+:", "", statement).lstrip("{} \t\n")
            if text.startswith(".loc\t") or text.startswith(".loc "):
                chain = _inlined_lines(text, chains)
            parts = re.match(r"(?:@(!?)([%\w]+)\s+)?([a-z][\w.:]*)\s*(.*)", text, re.S)
            if not parts:
                continue
            negated, guard, opcode, operands = parts.groups()
            current, name = self.blocks[-1], opcode.split(".")[0]
            current.add(Instruction(opcode, guard, operands, chain))
            condition = (self.registers[guard], bool(negated)) if guard else None
            is_barrier = name in ("bar", "barrier") and "warp" not in opcode
            if is_barrier and "red" in opcode:
                current.steps.append((build(self, opcode, operands), condition))
            if name in ("bra", "ret", "exit", "trap") or is_barrier:
                current.end, current.condition, current.target = name, condition, operands.strip()
                self.blocks.append(Block())
            else:
                current.steps.append((build(self, opcode, operands), condition))

        done = len(self.blocks)
        all_events = events_of([block.instructions for block in self.blocks])
        for block, events in zip(self.blocks, all_events, strict=True):
            block.events = events
            block.target = labels[block.target] if block.end == "bra" else done
        self.meets = _post_dominators([b.successors(k) for k, b in enumerate(self.blocks)])

    def run_block(self, index: int) -> None:
        self.registers["%ctaid.x"][:] = index
        self.memory[:SHARED_END] = 255
        since_barrier = np.zeros(self.size // WARP, np.int64)
        waiting = [(0, len(self.blocks), np.ones(self.size, bool))]
        while waiting:
            at, until, mask = waiting.pop()
            warps = mask.reshape(-1, WARP).any(axis=1)
            n_warps, numbers = int(warps.sum()), np.flatnonzero(warps).tolist()
            while at != until and at < len(self.blocks):
                block, self._loads = self.blocks[at], {}
                self.counts.trace.append((block, numbers, self._loads))
                for step, condition in block.steps:
                    step(mask if condition is None else mask & (condition[0] != condition[1]))
                block.n_runs += n_warps
                self.counts.instructions += n_warps * block.n_instructions
                self.counts.fp64 += n_warps * block.n_fp64
                since_barrier += warps * block.n_instructions
                if block.end in ("bar", "barrier"):
                    self.counts.barriers += 1
                    self.counts.path += int(since_barrier.max())
                    since_barrier[:] = 0
                if block.end in (None, "bar", "barrier"):
                    at += 1
                    continue
                condition = block.condition
                jumps = mask if condition is None else mask & (condition[0] != condition[1])
                if not jumps.any():
                    at += 1
                elif block.end == "trap":
                    raise RuntimeError("the kernel trapped")
                elif jumps is mask or not (stays := mask & ~jumps).any():
                    at = block.target
                else:
                    meet = self.meets[at]
                    waiting += [(meet, until, mask)] if meet != until else []
                    waiting += [(block.target, meet, jumps), (at + 1, meet, stays)]
                    break
        self.counts.path += int(since_barrier.max())

    def count_access(
        self, addresses: np.ndarray, mask: np.ndarray, n_bytes: int, target: str | None
    ) -> None:
        """``target`` is the first register of a load, and None for a store."""
        if (addresses & (n_bytes - 1)).any() or addresses.min() < 1024:
            raise RuntimeError(f"a misaligned or null address of {n_bytes} bytes, for {target}")
        warp = self.warp[mask]
        if addresses[0] >= SHARED_END:
            lines = np.unique(warp << 40 | addresses >> 7) & (1 << 40) - 1
            self.counts.memory_passes += len(lines)
            self._loads[target] = len(self.counts.lines)
            self.counts.lines.append((target is None, lines.tolist()))
            return
        unit = max(n_bytes, 4)  # a wide access takes several neighbouring banks
        words, n_banks = np.unique(warp << 40 | addresses // unit), 128 // unit
        cells = (words >> 40) * n_banks + words % n_banks
        per_bank = np.bincount(cells, minlength=self.size // WARP * n_banks)
        self.counts.memory_passes += int(per_bank.reshape(-1, n_banks).max(axis=1).sum())


class Block:
    def __init__(self) -> None:
        self.steps, self.instructions, self.events = [], [], []
        self.n_instructions = self.n_fp64 = self.n_runs = 0
        self.end = self.condition = self.target = None
        self.work: dict = defaultdict(Counter)

    def add(self, instruction: Instruction) -> None:
        self.instructions.append(instruction)
        chain, name, opcode = instruction.chain, instruction.name, instruction.opcode
        n_fp64 = 0
        if "f64" in opcode and name not in FREE_OF_FP64:
            n_fp64 = 1 if "approx.ftz" in opcode else FP64_STEPS.get(name, 1)
        self.n_instructions += 1
        self.n_fp64 += n_fp64
        self.work[chain].update(instructions=1, fp64=n_fp64)

    def successors(self, own: int) -> list[int]:
        """A trap leads nowhere, so that it does not keep the other paths from meeting."""
        if self.end in (None, "bar", "barrier"):
            return [own + 1]
        return [own + 1] * (self.condition is not None) + [self.target] * (self.end != "trap")


def _inlined_lines(directive: str, chains: dict) -> tuple[int, ...]:
    """The line that a ``.loc`` names, then those at which it is inlined. Only file 1 is ours."""
    place, *caller = re.findall(r"(?:\.loc|inlined_at)\s+(\d+) (\d+) (\d+)", directive)
    own = (int(place[1]),) if place[0] == "1" and place[1] != "0" else ()
    chains[place] = own + (chains.get(caller[0], ()) if caller else ())
    return chains[place]


def _post_dominators(successors: list[list[int]]) -> list[int]:
    """For each block, the nearest one on every path to the end. Sets are bits of integers."""
    end = len(successors)
    everything = (1 << end + 1) - 1
    sets, changed = [everything] * end + [1 << end], True
    while changed:
        changed = False
        for k in reversed(range(end)):
            common = everything
            for following in successors[k]:
                common &= sets[following]
            if (common | 1 << k) != sets[k]:
                sets[k], changed = common | 1 << k, True
    owner = {members: k for k, members in enumerate(sets)}
    return [owner.get(sets[k] & ~(1 << k), end) for k in range(end)]
