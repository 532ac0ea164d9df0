"""Estimates what a public call would cost on a GPU, as part of a batch of 10,000 trials.

    python -m tests.cuda.cost "gd.emd(x, max_components=6)"

The call runs on the software device, with ``x`` as pink noise, and each launch gets the teams
that the whole batch would get on each GPU. It is then replayed from NVRTC's PTX in the interpreter,
and its arrays are compared with the device's. Copies, launches and library calls are left out.
"""

import argparse
from collections import Counter, defaultdict
from contextlib import contextmanager
from dataclasses import dataclass, field
from unittest import mock

import numpy as np

import gpudecomp as gd
from gpudecomp.backend.gpu.backend import CupyBackend
from gpudecomp.kernels import cuda
from gpudecomp.kernels.cuda import CudaLauncher

from . import device

if __name__ == "__main__":  # before the next imports load CuPy
    device.install()

from . import nvrtc
from .ptx import interpreter, model
from .ptx.profile import by_function
from .rig import plugged_in

BATCH = 10_000
COUNTED = ("instructions", "fp64", "memory_passes", "barriers", "path")


@dataclass
class Bill:
    """For one kernel on one GPU, summed over its launches."""

    counts: Counter = field(default_factory=Counter)
    microseconds: float = 0
    error: float = 0
    """The largest difference from the software device, relative to each array's size."""
    teams: str = ""
    cycles: Counter = field(default_factory=Counter)
    profile: dict = field(default_factory=lambda: defaultdict(Counter))


@contextmanager
def as_part_of(batch, n_trials):
    """Give each launch the teams that it would have in the chunks of a larger batch."""
    execute, teams, enlarged = CupyBackend.execute, CudaLauncher.teams, {}

    def planning(backend, job, signals, *more):
        plan = backend.plan(job, signals, signals.n_signals * batch // n_trials)
        copies = [
            backend._n_copies(job, signals.n_signals * n // n_trials) for n in (batch, n_trials)
        ]
        to_fill = cuda.ITEMS_TO_FILL * copies[1] / copies[0]
        enlarged.update(factor=plan.chunk_size / signals.n_signals, n_teams=plan.n_teams)
        with mock.patch.object(cuda, "ITEMS_TO_FILL", to_fill):
            return execute(backend, job, signals, *more)

    def choosing(launcher, kernel, n_items, *more):
        n_items = max(1, round(n_items * enlarged["factor"]))
        return teams(CudaLauncher(enlarged["n_teams"]), kernel, n_items, *more)

    with (
        mock.patch.object(CupyBackend, "execute", planning),
        mock.patch.object(CudaLauncher, "teams", choosing),
    ):
        yield


def record(call, gpu, n_trials, batch):
    """The launches of a call, with their arguments before and after."""
    settings = {
        "n_multiprocessors": gpu.n_multiprocessors,
        "shared_bytes": (gpu.shared_kib - 1) * 1024,
        "memory_bytes": gpu.memory_gib * 2**30,
    }
    with (
        plugged_in(first_use="skip", **settings) as plugged,
        gd.config(backend="cupy"),
        as_part_of(batch, n_trials),
    ):
        plugged.keeps_arguments = True
        call()
    return plugged.launches


def replay(launch, with_lines):
    """The counts of a launch's PTX, and how far its arrays are from the software device's."""
    ptx, arrays = nvrtc.ptx(launch.source, with_lines), launch.before
    counts = interpreter.run(ptx, launch.grid, launch.block, arrays, launch.shared_bytes)
    errors = [
        np.nanmax(abs(ours - theirs)) / (np.nanmax(abs(theirs)) or 1)
        for ours, theirs in zip(arrays, launch.after, strict=True)
        if ours.dtype.kind == "f" and ours.ndim and ours.size
    ]
    return counts, float(max(errors))


def measure(call, n_trials, batch=BATCH, with_profile=False):
    """For each kernel that the call launches, its `Bill` on each GPU."""
    bills, replayed = defaultdict(lambda: defaultdict(Bill)), {}
    for key, gpu in model.GPUS.items():
        for number, launch in enumerate(record(call, gpu, n_trials, batch)):
            same = (
                number,
                launch.source,
                launch.name,
                launch.grid,
                launch.block,
                launch.shared_bytes,
            )
            if same not in replayed:
                replayed[same] = replay(launch, with_profile)
            counts, error = replayed[same]
            used = nvrtc.resources(launch.source, gpu.architecture)
            shared = launch.shared_bytes + used.static_shared
            resident = model.resident_blocks(gpu, launch.block, used.registers, shared)
            cycles = model.cycles(counts, gpu, resident, shared)

            bill = bills[launch.name][key]
            bill.counts.update({name: getattr(counts, name) for name in COUNTED})
            bill.microseconds += gpu.microseconds(cycles.total)
            bill.error = max(bill.error, error)
            bill.teams = (
                f"{resident} teams of {launch.block} threads, {used.registers} registers, "
                f"{shared:,} shared bytes"
            )
            bill.cycles.update(cycles.units | {"waits": cycles.waits})
            by_line = {
                chain: work + Counter({"cycles for loads": cycles.load_waits[chain]})
                for chain, work in counts.by_line.items()
            }
            for function, work in by_function(launch.source, by_line).items():
                bill.profile[function].update(work)
    return bills


def per_trial(figures, n_trials):
    return ", ".join(f"{value / n_trials:,.0f} {name}" for name, value in figures.items())


def report(name, bills, n_trials, with_profile):
    """The counts are those on the first GPU."""
    first = next(iter(bills.values()))
    times = ", ".join(f"{b.microseconds / n_trials:,.2f} µs on {gpu}" for gpu, b in bills.items())
    error = max(bill.error for bill in bills.values())
    print(f"{name}, a trial: {per_trial(first.counts, n_trials)}, {times}; error {error:.0e}")
    if with_profile:
        for gpu, bill in bills.items():
            print(f"  {gpu}: {bill.teams}; cycles: {per_trial(bill.cycles, n_trials)}")
        whole = sum(first.profile.values(), Counter())
        for function, work in sorted(first.profile.items(), key=lambda f: -f[1]["instructions"]):
            if any(work[key] > 0.01 * whole[key] for key in work):
                print(f"  {function:36}{per_trial(work, n_trials)}")


def main(arguments=None):
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    add = parser.add_argument
    add("call")
    add("--shape", type=int, nargs="+", default=[2, 1000], help="of x, trials first")
    add("--batch", type=int, default=BATCH, help="the trials that share the GPU")
    add("--precision", choices=["double", "single"], help="as in gd.config")
    add("--profile", action="store_true", help="show the limiting unit and the costliest functions")
    options = parser.parse_args(arguments)
    if min(*options.shape, options.batch) < 1:
        parser.error("--shape and --batch must be at least 1")
    x = gd.simulate.pink_noise(tuple(options.shape), seed=0)

    def call():
        try:
            with gd.config(precision=options.precision):
                eval(options.call, {"gd": gd, "np": np, "x": x})
        except (SyntaxError, NameError, AttributeError, TypeError, ValueError) as error:
            parser.error(f"the call failed: {error}")

    measured = measure(call, len(x), options.batch, options.profile)
    if not measured:
        parser.error("the call launched no kernel on the GPU")
    for name, bills in measured.items():
        report(name, bills, len(x), options.profile)


if __name__ == "__main__":
    main()
