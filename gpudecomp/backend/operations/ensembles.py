"""The operations of the noise-assisted and the multivariate EMD. Their arrays are float64."""

from collections.abc import Iterator

import numpy as np

from ...kernels import ensemble as ensemble_kernels
from ...kernels import memd as memd_kernel
from ...kernels.emd import sift_scratch
from ...kernels.launch import Scratch
from ...reference import directions, members, noise
from ...reference.directions import BLOCK, DirectionParameters
from ...reference.members import PERTURBATIONS, MemberParameters
from ...reference.noise import NoiseParameters
from ...reference.sift import StopRule
from ..job import Output
from ..operation import Operation
from .examples import Arrays, example_signals

_POSITIONS = np.array([0, 5, 2**40])
_SEED = 2**64 - 3


def _member_examples(dtype: np.dtype) -> Iterator[tuple[MemberParameters, Arrays]]:
    x = example_signals(dtype, 90)
    cases = [(name, 0, "double") for name in PERTURBATIONS]
    cases += [("noise mode", 1, "double"), ("white noise", 0, "single")]
    for perturbation, stage, precision in cases:
        rule = StopRule(max_sifts=2, precision=precision)
        n_cached = int(perturbation == "noise mode")
        yield (
            MemberParameters(90, 2, 2, rule, perturbation, _SEED, stage, first_item=1),
            {
                "x": x,
                "active": np.array([True, True, False]),
                "amplitudes": np.full(3, 0.3),
                "round_off": np.full(3, 1e-9),
                "positions": _POSITIONS,
                "mask_cycles": np.full(3, 0.123),
                "noise_rests": x[:, None, ::-1].repeat(n_cached, axis=1),
                "modes": np.ones((3, 2, 90)),
                "tallies": np.ones((3, 5)),
            },
        )


def _direction_outputs(p: DirectionParameters, dtype: np.dtype) -> dict[str, Output]:
    return {
        "means": Output((p.n_parts, p.vectors.shape[1], p.n_times, BLOCK), dtype),
        "spreads": Output((p.n_parts, p.n_times * p.wants_spread), dtype),
        "tallies": Output((p.n_parts, 2), dtype),
    }


def _direction_examples(dtype: np.dtype) -> Iterator[tuple[DirectionParameters, Arrays]]:
    rng = np.random.default_rng(0)
    x, vectors = rng.standard_normal((2, 2, 260, BLOCK)), rng.standard_normal((3, 2, BLOCK))
    x[1] = 0
    yield DirectionParameters(260, vectors, n_parts=2, wants_spread=True), {"x": x}


MEMBERS = Operation[MemberParameters](
    kernel=ensemble_kernels.MEMBERS,
    launch=ensemble_kernels.members,
    scratch=ensemble_kernels.member_scratch,
    reference=members.members,
    reference_bytes=lambda p: (320 * (p.n_times + 16), 0),
    examples=_member_examples,
    in_single=lambda p: p.rule.precision == "single",
)

NOISE = Operation[NoiseParameters](
    kernel=ensemble_kernels.NOISE,
    launch=ensemble_kernels.noise,
    scratch=lambda p: Scratch(),
    reference=noise.noise,
    reference_bytes=lambda p: (64 * p.n_members * (p.n_times + 4), 0),
    outputs=lambda p, dtype: {"streams": Output((p.n_members, p.n_times), dtype)},
    examples=lambda dtype: [(NoiseParameters(133, 2, _SEED), {"positions": _POSITIONS})],
)

SURVEY = Operation[int](
    kernel=ensemble_kernels.SURVEY,
    launch=ensemble_kernels.survey,
    scratch=sift_scratch,
    reference=members.survey,
    reference_bytes=lambda n_times: (96 * n_times, 0),
    outputs=lambda _, dtype: dict.fromkeys(("n_extrema", "n_crossings"), Output((), np.int32)),
    examples=lambda dtype: [(300, {"x": example_signals(dtype)})],
)

DIRECTIONS = Operation[DirectionParameters](
    kernel=memd_kernel.KERNEL,
    launch=memd_kernel.directions,
    scratch=memd_kernel.direction_scratch,
    reference=directions.directions,
    reference_bytes=lambda p: ((256 + 96 * p.vectors[0].size) * (p.n_times + 16), 0),
    outputs=_direction_outputs,
    examples=_direction_examples,
)
