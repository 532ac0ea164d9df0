"""What each PTX instruction does, on all threads of a block at once.

Floats round to nearest and keep denormals, and ``fma`` is fused only as far as ``longdouble`` goes.
An instruction that is missing here raises when a thread reaches it.
"""

import re
import struct
from collections.abc import Callable
from functools import partial

import numpy as np

WARP = 32
DTYPES = {"pred": np.dtype(bool), "f32": np.dtype("f4"), "f64": np.dtype("f8")} | {
    f"{letter}{8 * size}": np.dtype(f"{kind}{size}")
    for letter, kind in ("bu", "uu", "si")
    for size in (1, 2, 4, 8)
}
U32, BOOL = DTYPES["u32"], DTYPES["pred"]
Step = Callable[[np.ndarray], None]


def _fma(a, b, c):
    return a.astype("f8" if a.itemsize == 4 else np.longdouble) * b + c


def _divide(a, b):
    return a / b if a.dtype.kind == "f" else (a - np.fmod(a, b)) // b


def _bit_length(a):
    high, low = (a.astype("u8") >> 32).astype(float), (a.astype("u8") & 0xFFFFFFFF).astype(float)
    return np.where(high > 0, 32 + np.frexp(high)[1], np.frexp(low)[1])


def _reverse_bits(a):
    return np.packbits(np.unpackbits(a.byteswap().view("u1")), bitorder="little").view(a.dtype)


def _highest_bit(as_shift, a):
    """Its place, or the shift that would bring it to the top. Zero gives -1."""
    length = _bit_length(a)
    return np.where(a > 0, 8 * a.itemsize - length, -1) if as_shift else length - 1


def _field(like, length):
    return (np.ones_like(like) << length.astype(like.dtype)) - 1


def _insert(a, b, start, length):
    start = start.astype(a.dtype)
    return b & ~(_field(a, length) << start) | (a & _field(a, length)) << start


def _extract(a, start, length):
    spare = (8 * a.itemsize - length).astype(a.dtype)
    return a >> start.astype(a.dtype) << spare >> spare


ELEMENTWISE = {
    "add": np.add, "sub": np.subtract, "mul": np.multiply, "div": _divide, "rem": np.fmod,
    "fma": _fma, "mad": lambda a, b, c: a * b + c, "min": np.fmin, "max": np.fmax,
    "abs": np.abs, "neg": np.negative, "copysign": lambda a, b: np.copysign(b, a),
    "rcp": np.reciprocal, "sqrt": np.sqrt, "rsqrt": lambda a: 1 / np.sqrt(a),
    "sin": np.sin, "cos": np.cos, "ex2": np.exp2, "lg2": np.log2,
    "and": np.bitwise_and, "or": np.bitwise_or, "xor": np.bitwise_xor, "not": np.invert,
    "shl": lambda a, b: a << b.astype(a.dtype), "shr": lambda a, b: a >> b.astype(a.dtype),
    "popc": np.bitwise_count, "clz": lambda a: 8 * a.itemsize - _bit_length(a),
    "brev": _reverse_bits, "bfi": _insert, "bfe": _extract, "mov": lambda a: a, "cvta": lambda a: a,
    "selp": lambda a, b, p: np.where(p, a, b),
}  # fmt: skip
OWN_TYPES = {
    "shl": {1: U32}, "shr": {1: U32}, "selp": {2: BOOL},
    "bfi": {2: U32, 3: U32}, "bfe": {1: U32, 2: U32},
}  # fmt: skip
COMPARISONS = {
    "eq": np.equal, "ne": lambda a, b: (a < b) | (a > b), "lt": np.less, "le": np.less_equal,
    "gt": np.greater, "ge": np.greater_equal, "nan": lambda a, b: (a != a) | (b != b),
    "num": lambda a, b: (a == a) & (b == b), "neu": np.not_equal,
    "equ": lambda a, b: ~((a < b) | (a > b)), "ltu": lambda a, b: ~(a >= b),
    "leu": lambda a, b: ~(a > b), "gtu": lambda a, b: ~(a <= b), "geu": lambda a, b: ~(a < b),
}  # fmt: skip
ROUNDINGS = {"rni": np.rint, "rzi": np.trunc, "rmi": np.floor, "rpi": np.ceil}


def build(machine, opcode: str, text: str) -> Step:
    """The step that executes one instruction for the threads in a mask."""
    name, *flags = opcode.split(".")
    operands = [o.strip() for o in re.findall(r"\s*(\{.*?\}|[^,]+)", text.strip())]
    types = [DTYPES[flag] for flag in flags if flag in DTYPES]
    try:
        return _build(Operands(machine), name, flags, types, operands)
    except (KeyError, IndexError, ValueError):
        return partial(_missing, f"{opcode} {text}")


def _missing(text: str, mask: np.ndarray) -> None:
    if mask.any():
        raise NotImplementedError(text)


class Operands:
    def __init__(self, machine) -> None:
        self.machine = machine

    def read(self, text: str, dtype: np.dtype) -> np.ndarray:
        """A register's low bytes as a live view, or a constant."""
        if (register := self.machine.registers.get(text)) is not None:
            return register.view(dtype)[:: register.itemsize // dtype.itemsize]
        if text[:2] in ("0f", "0d"):
            (value,) = struct.unpack(f">{text[1]}", bytes.fromhex(text[2:]))
            number = np.full(self.machine.size, value, text[1])
            return number.astype(dtype) if dtype.kind == "f" else number.view(dtype)
        value = WARP if text == "WARP_SZ" else int(text.rstrip("U"), 0)
        return np.full(self.machine.size, value % 2**64, np.uint64).astype(dtype)

    def target(self, text: str, dtype: np.dtype) -> np.ndarray:
        """A register that takes values of this type; a wider one extends them."""
        register = self.machine.registers[text]
        return register.view(f"{dtype.kind}{register.itemsize}")

    def assign(self, text: str, dtype: np.dtype, function: Callable, *inputs: np.ndarray) -> Step:
        out = self.target(text, dtype)
        return lambda mask: np.copyto(out, function(*inputs), "unsafe", mask)


def _build(o: Operands, name: str, flags: list[str], types: list, operands: list[str]) -> Step:
    if (name == "bar" and "warp" in flags) or name in ("membar", "fence"):  # threads step together
        return lambda mask: None
    dtype, (out, *sources) = types[-1], operands
    if name in ("bar", "barrier") and flags[:2] == ["red", "or"]:
        return o.assign(out, BOOL, np.any, o.read(sources[-1], BOOL))
    if name in ("ld", "st"):
        return _memory(o, name, flags, dtype, operands)
    if name in ("shfl", "vote", "redux"):
        return _across_warp(o, name, flags[1], dtype, out, sources)
    if name == "mov" and "{" in out + sources[0]:
        return _pack(o, dtype, out, sources[0])
    if name == "cvt":
        rounding = next((ROUNDINGS[f] for f in flags if f in ROUNDINGS), lambda a: a)
        return o.assign(
            out, types[0], partial(_convert, rounding, types[0]), o.read(sources[0], dtype)
        )
    if name in ("mul", "mad") and {"wide", "hi"} & set(flags):
        return _wide(o, "hi" in flags, dtype, out, sources)
    inputs = [o.read(s, OWN_TYPES.get(name, {}).get(k, dtype)) for k, s in enumerate(sources)]
    if name == "setp":
        first, second = inputs
        return o.assign(out, BOOL, COMPARISONS[flags[0]], first, second)
    if name == "shf":
        return o.assign(out, dtype, partial(_funnel, flags[0] == "l", "wrap" in flags), *inputs)
    if name == "bfind":
        return o.assign(out, U32, partial(_highest_bit, "shiftamt" in flags), *inputs)
    if {"cc", "sat"} & set(flags):
        raise KeyError(name)
    return o.assign(out, dtype, ELEMENTWISE[name], *inputs)


def _convert(rounding: Callable, to: np.dtype, a: np.ndarray) -> np.ndarray:
    if a.dtype.kind == "f" and to.kind != "f":
        a = np.clip(np.nan_to_num(rounding(a.astype(float))), np.iinfo(to).min, np.iinfo(to).max)
        return a.astype(to)
    return rounding(a).astype(to)


def _funnel(left: bool, wrap: bool, low, high, count):
    both, count = high.astype("u8") << 32 | low, count % 32 if wrap else np.minimum(count, 32)
    return both << count >> 32 if left else both >> count


def _wide(o: Operands, high: bool, dtype: np.dtype, out: str, sources: list[str]) -> Step:
    bits = 8 * dtype.itemsize
    wide = np.dtype(object if bits == 64 else f"{dtype.kind}{bits // 4}")
    result = dtype if high else wide

    def multiply(a, b, c=0):
        product = a.astype(wide) * b.astype(wide)
        return (product >> bits if high else product).astype(result) + c

    types = (dtype, dtype, result)
    return o.assign(out, result, multiply, *map(o.read, sources, types))


def _pack(o: Operands, dtype: np.dtype, out: str, source: str) -> Step:
    names = re.findall(r"[%\w-]+", out if "{" in out else source)
    part = np.dtype(f"u{dtype.itemsize // len(names)}")
    whole = o.read(source if "{" in out else out, dtype).view(part).reshape(-1, len(names))
    pairs = [(o.read(n, part), whole[:, k]) for k, n in enumerate(names) if n != "_"]

    def step(mask):
        for own, piece in pairs:
            np.copyto(*((own, piece) if "{" in out else (piece, own)), where=mask)

    return step


def _memory(o: Operands, name: str, flags: list[str], dtype: np.dtype, operands: list[str]) -> Step:
    values, place = operands if name == "ld" else operands[::-1]
    base, offset = re.fullmatch(r"\[([%\w]+)(?:\+(-?\d+))?\]", place).groups("0")
    if "param" in flags:
        return o.assign(values, dtype, lambda a: a, o.read(base, dtype))
    machine, size = o.machine, dtype.itemsize
    pointer, cells = machine.registers[base], machine.memory.view(dtype)
    access = o.target if name == "ld" else o.read
    names = re.findall(r"[%\w-]+", values)
    parts, target = [access(v, dtype) for v in names], names[0] if name == "ld" else None

    def step(mask):
        addresses = pointer[mask].astype(np.int64) + int(offset)
        if pointer.itemsize == 4:
            addresses &= 0xFFFFFFFF
        if not len(addresses):
            return
        machine.count_access(addresses, mask, size * len(parts), target)
        for k, part in enumerate(parts):
            if name == "ld":
                part[mask] = cells[addresses // size + k]
            else:
                cells[addresses // size + k] = part[mask]

    return step


def _across_warp(o: Operands, name: str, mode: str, dtype, out: str, sources: list[str]) -> Step:
    lane = o.machine.lane.astype(np.int64)
    first, members = o.machine.warp * WARP, o.read(sources[-1], U32)

    def bits_of(flags):
        return np.packbits(flags, bitorder="little").view(U32).repeat(WARP)

    def check(mask):
        if (members & ~bits_of(mask))[mask].any():
            raise RuntimeError(f"{name}.sync names a lane that is elsewhere")

    if name == "shfl":
        value, distance, control = (o.read(s, U32) for s in sources[:3])
        result, *valid = (o.machine.registers[n] for n in out.split("|"))

        def shuffle(mask):
            check(mask)
            segment, by = control >> 8 & 31, distance & 31
            limit = lane & segment | control & 31 & ~segment
            source = {"up": lane - by, "down": lane + by, "bfly": lane ^ by}.get(
                mode, lane & segment | by & ~segment
            )
            inside = source >= limit if mode == "up" else source <= limit
            np.copyto(result, value[first + np.where(inside, source, lane)], where=mask)
            for flag in valid:
                np.copyto(flag, inside, where=mask)

        return shuffle

    value, result = o.read(sources[0], BOOL if name == "vote" else dtype), o.target(out, dtype)
    votes = {"ballot": lambda b: b, "any": lambda b: b != 0, "all": lambda b: b == members}
    combine = votes[mode] if name == "vote" else ELEMENTWISE[mode]

    def collective(mask):
        check(mask)
        if name == "vote":
            found = combine(bits_of(value & mask) & members)
        else:  # over whole warps only
            found = combine.reduce(value.reshape(-1, WARP), axis=1).repeat(WARP)
        np.copyto(result, found, "unsafe", mask)

    return collective
