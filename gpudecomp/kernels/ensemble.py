"""Launch code of the kernels behind EEMD, CEEMDAN and masked EMD."""

from typing import Any

from ..reference.members import PERTURBATIONS, MemberParameters
from ..reference.noise import NoiseParameters
from .emd import SIFT_TEAMS, rule_arguments, sift_scratch, sift_width
from .launch import Launcher, Scratch
from .source import DOUBLE_ONLY, Kernel

MEMBERS = Kernel("members", DOUBLE_ONLY, **SIFT_TEAMS)
NOISE = Kernel("noise", DOUBLE_ONLY)
SURVEY = Kernel("survey", DOUBLE_ONLY, **SIFT_TEAMS)


def member_scratch(p: MemberParameters) -> Scratch:
    return sift_scratch(p.n_times) + Scratch(slow=(8 * p.n_times, 8 * p.n_times))


def members(launcher: Launcher, p: MemberParameters, **arrays: Any) -> None:
    launcher.launch(
        MEMBERS,
        len(arrays["modes"]),
        member_scratch(p),
        sift_width(p.n_times),
        **arrays,
        first_item=p.first_item,
        n_signals=len(arrays["x"]),
        seed=_signed(p.seed),
        n_times=p.n_times,
        n_modes=p.n_modes,
        n_pairs=p.n_pairs,
        n_cached=arrays["noise_rests"].shape[1],
        perturbation=PERTURBATIONS.index(p.perturbation),
        stage=p.stage,
        **rule_arguments(p.rule),
    )


def noise(launcher: Launcher, p: NoiseParameters, **arrays: Any) -> None:
    n_jobs = len(arrays["positions"]) * p.n_members
    sizes = {"seed": _signed(p.seed), "n_members": p.n_members, "n_times": p.n_times}
    launcher.launch(NOISE, n_jobs, Scratch(), p.n_times // 4, **arrays, **sizes)


def survey(launcher: Launcher, n_times: int, x: Any, **outputs: Any) -> None:
    scratch, width = sift_scratch(n_times), sift_width(n_times)
    launcher.launch(SURVEY, len(x), scratch, width, x=x, **outputs, n_times=n_times)


def _signed(seed: int) -> int:
    """The i64 with the same bits."""
    return seed - 2**64 if seed >= 2**63 else seed
