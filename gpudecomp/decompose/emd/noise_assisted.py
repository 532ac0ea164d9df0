"""EMD that averages over added noise, against the mixing of modes."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from ...backend import Backend
from ...data.arrays import Array
from ...data.checks import check_int, check_number
from ...inputs.intake import LAST
from ...inputs.make import make_signals
from ...inputs.signals import Signals
from ...reference.sift.members import MemberParameters
from ...reference.sift.sifting import StopRule
from .emd import component_count, rule_keywords, stop_rule
from .ensemble import Average, Ensemble, check_seed
from .result import EMDDecomposition
from .stages import in_stages, run_ensembles


def eemd(
    x: Any,
    *,
    n_ensemble: int = 100,
    noise: float = 0.2,
    seed: int | None = None,
    fs: float | None = None,
    max_components: int | None = None,
    stop: str = "fixed",
    n_sifts: int = 10,
    max_sifts: int = 1000,
    sd_threshold: float = 0.2,
    s_number: int = 4,
    rilling_thresholds: Sequence[float] = (0.05, 0.5, 0.05),
    envelope: str = "cubic",
    lengths: Any = None,
    axis: int = LAST,
    nan_policy: str = "raise",
    backend: str | None = None,
) -> EMDDecomposition:
    """Average the modes of each signal over an ensemble of added white noise (Wu and Huang, 2009).

    Parameters
    ----------
    x : array_like or Recording, shape (..., times)
    n_ensemble : int
        The number of members. They come in pairs of opposite noise, so an odd number is rounded up.
    noise : float
        The noise's standard deviation, over that of each signal.
    seed : int, optional
        Without it a fresh one is drawn. The result's ``parameters`` keep it.
    fs, max_components, stop, n_sifts, ..., backend
        As for `emd`.

    Examples
    --------
    >>> import gpudecomp as gd
    >>> x = gd.simulate.gamma_trials((2, 1000), seed=0)
    >>> gd.eemd(x, n_ensemble=20, seed=1).components.shape
    (2, 9, 1000)
    """
    signals = make_signals(x, fs=fs, lengths=lengths, axis=axis, nan_policy=nan_policy)
    rule = stop_rule(stop, n_sifts, max_sifts, sd_threshold, s_number, rilling_thresholds, envelope)
    p, parameters = _noisy(signals, max_components, rule, n_ensemble, noise, seed)
    p, noise = replace(p, perturbation="white noise"), parameters["noise"]

    def decompose(backend: Backend, ensemble: Ensemble, out: dict[str, Array]) -> None:
        average = ensemble.average(ensemble.varies(), noise * ensemble.rest.std(axis=1))
        ensemble.take(average, out, 0)
        out["truncated"][:] = average.truncated

    return EMDDecomposition(**run_ensembles("eemd", decompose, p, signals, backend, parameters))


def ceemdan(
    x: Any,
    *,
    n_ensemble: int = 100,
    noise: float = 0.2,
    seed: int | None = None,
    fs: float | None = None,
    max_components: int | None = None,
    stop: str = "fixed",
    n_sifts: int = 10,
    max_sifts: int = 1000,
    sd_threshold: float = 0.2,
    s_number: int = 4,
    rilling_thresholds: Sequence[float] = (0.05, 0.5, 0.05),
    envelope: str = "cubic",
    lengths: Any = None,
    axis: int = LAST,
    nan_policy: str = "raise",
    backend: str | None = None,
) -> EMDDecomposition:
    """Take one mode at a time, each averaged over added modes of noise (Colominas et al., 2014).

    This is the improved complete ensemble EMD with adaptive noise. It leaves less noise in the
    modes than `eemd`, whose parameters it shares. ``noise`` is relative to what is left of the
    signal at each stage.

    Examples
    --------
    >>> import numpy as np
    >>> import gpudecomp as gd
    >>> x = gd.simulate.gamma_trials(1000, seed=0)
    >>> np.allclose(gd.ceemdan(x, n_ensemble=20, seed=1).reconstruct(), x)
    True
    """
    signals = make_signals(x, fs=fs, lengths=lengths, axis=axis, nan_policy=nan_policy)
    rule = stop_rule(stop, n_sifts, max_sifts, sd_threshold, s_number, rilling_thresholds, envelope)
    p, parameters = _noisy(signals, max_components, rule, n_ensemble, noise, seed)

    def decompose(backend: Backend, ensemble: Ensemble, out: dict[str, Array]) -> None:
        def stage(k: int, active: Array, size: Array) -> Average:
            return ensemble.average(active, parameters["noise"] * size, k)

        in_stages(backend, ensemble, out, stage)

    return EMDDecomposition(**run_ensembles("ceemdan", decompose, p, signals, backend, parameters))


def _noisy(
    signals: Signals,
    max_components: int | None,
    rule: StopRule,
    n_ensemble: int,
    noise: float,
    seed: int | None,
) -> tuple[MemberParameters, dict[str, Any]]:
    n_pairs = -(-check_int("n_ensemble", n_ensemble) // 2)
    p = MemberParameters(signals.n_times, 1, n_pairs, rule, "noise mode", check_seed(seed))
    return p, {
        "n_ensemble": 2 * n_pairs,
        "noise": check_number("noise", noise, 0),
        "seed": p.seed,
        "max_components": signals.as_parameter(
            max_components, component_count(max_components, signals.n_times)
        ),
        **rule_keywords(rule),
    }
