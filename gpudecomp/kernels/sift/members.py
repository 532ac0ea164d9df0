"""The members of EEMD, CEEMDAN and masked EMD. The arrays are float64."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ...reference.sift import members as reference
from ...reference.sift.members import PERTURBATIONS, MemberParameters
from ...reference.sift.sifting import StopRule
from ..examples import Arrays, example_signals
from ..launch import Launcher, Scratch
from ..operation import Operation
from ..source import Kernel
from .noise import EXAMPLE_POSITIONS, EXAMPLE_SEED, signed_seed
from .sifting import SIFT_BUILDS, SIFT_TEAMS, rule_arguments, sift_scratch, sift_width

KERNEL = Kernel("members", **SIFT_TEAMS)


def member_scratch(p: MemberParameters) -> Scratch:
    return sift_scratch(p.n_times) + Scratch(slow=(8 * p.n_times, 8 * p.n_times))


def members(launcher: Launcher, p: MemberParameters, **arrays: Any) -> None:
    launcher.launch(
        KERNEL,
        len(arrays["modes"]),
        member_scratch(p),
        sift_width(p.n_times),
        **arrays,
        first_item=p.first_item,
        n_signals=len(arrays["x"]),
        seed=signed_seed(p.seed),
        n_times=p.n_times,
        n_modes=p.n_modes,
        n_pairs=p.n_pairs,
        n_cached=arrays["noise_rests"].shape[1],
        perturbation=PERTURBATIONS.index(p.perturbation),
        stage=p.stage,
        **rule_arguments(p.rule),
    )


def _examples(dtype: np.dtype) -> Iterator[tuple[MemberParameters, Arrays]]:
    x = example_signals(dtype, 90)
    cases = [(name, 0, "double") for name in PERTURBATIONS]
    cases += [("noise mode", 1, "double"), ("white noise", 0, "single")]
    for perturbation, stage, precision in cases:
        rule = StopRule(max_sifts=2, precision=precision)
        n_cached = int(perturbation == "noise mode")
        yield (
            MemberParameters(90, 2, 2, rule, perturbation, EXAMPLE_SEED, stage, first_item=1),
            {
                "x": x,
                "active": np.array([True, True, False]),
                "amplitudes": np.full(3, 0.3),
                "round_off": np.full(3, 1e-9),
                "positions": EXAMPLE_POSITIONS,
                "mask_cycles": np.full(3, 0.123),
                "noise_rests": x[:, None, ::-1].repeat(n_cached, axis=1),
                "modes": np.ones((3, 2, 90)),
                "tallies": np.ones((3, 5)),
            },
        )


MEMBERS = Operation[MemberParameters](
    kernel=KERNEL,
    launch=members,
    scratch=member_scratch,
    reference=reference.members,
    reference_bytes=lambda p: (320 * (p.n_times + 16), 0),
    examples=_examples,
    **SIFT_BUILDS,
)
