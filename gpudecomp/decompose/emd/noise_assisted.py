"""EMD that averages over added noise or added sinusoids, against the mixing of modes."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...adapters.intake import LAST
from ...backend import Backend, Job, Signals, for_each_length
from ...backend.job import clear
from ...data.arrays import Array, namespace, to_host
from ...data.checks import check_freqs, check_int, check_number, check_positive, require_rate
from ...kernels.operation import Output
from ...kernels.sift.emd import EMD
from ...reference.sift.emd import EmdParameters
from ...reference.sift.members import MemberParameters
from ...reference.sift.sifting import StopRule
from .emd import row_count, rule_keywords, run_sifts, sift_nanoseconds, stop_rule
from .ensemble import Average, Ensemble, check_seed
from .overshoot import overshoot_review, ways_out
from .result import EMDDecomposition, MaskedEMDDecomposition

FASTEST_MASK = 0.4
"""In cycles a sample: the cap on the default first mask."""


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
    signals = Signals(x, fs=fs, lengths=lengths, axis=axis, nan_policy=nan_policy)
    rule = stop_rule(stop, n_sifts, max_sifts, sd_threshold, s_number, rilling_thresholds, envelope)
    p, parameters = _noisy(signals, max_components, rule, n_ensemble, noise, seed)
    p = replace(p, perturbation="white noise")

    def decompose(backend: Backend, ensemble: Ensemble, out: dict[str, Array]) -> None:
        average = ensemble.average(ensemble.varies(), noise * ensemble.rest.std(axis=1))
        ensemble.take(average, out, 0)
        out["truncated"][:] = average.truncated

    return EMDDecomposition(**_run("eemd", decompose, p, signals, backend, parameters))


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
    signals = Signals(x, fs=fs, lengths=lengths, axis=axis, nan_policy=nan_policy)
    rule = stop_rule(stop, n_sifts, max_sifts, sd_threshold, s_number, rilling_thresholds, envelope)
    p, parameters = _noisy(signals, max_components, rule, n_ensemble, noise, seed)

    def decompose(backend: Backend, ensemble: Ensemble, out: dict[str, Array]) -> None:
        def stage(k: int, active: Array, size: Array) -> Average:
            return ensemble.average(active, noise * size, k)

        _in_stages(backend, ensemble, out, stage)

    return EMDDecomposition(**_run("ceemdan", decompose, p, signals, backend, parameters))


def masked_emd(
    x: Any,
    *,
    mask_freqs: float | Sequence[float] | None = None,
    mask_amplitude: float = 0.5,
    n_phases: int = 8,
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
) -> MaskedEMDDecomposition:
    """Take one mode at a time, each with a sinusoid added (Deering and Kaiser, 2005).

    The sinusoid, or mask, keeps slower waves out of the mode. It cancels in the mean over phases.

    Parameters
    ----------
    x : array_like or Recording, shape (..., times)
    mask_freqs : float or sequence of float, optional
        In Hz, fastest first; this needs ``fs``. Beyond those given, each mask has half the
        frequency of the one before. By default the first has the frequency of plain EMD's first
        mode, or of the faster wave in it, and at most 0.4 ``fs``.
    mask_amplitude : float
        The mask's peak, over the standard deviation of what is left of the signal.
    n_phases : int
        The number of evenly spaced phases. An odd number is rounded up.
    max_components : int, optional
        The default is the length of a sequence of ``mask_freqs``, and otherwise as for `emd`.
    fs, stop, n_sifts, ..., backend
        As for `emd`.

    Examples
    --------
    >>> import gpudecomp as gd
    >>> x = gd.simulate.gamma_trials(1000, fs=1000, seed=0)
    >>> gd.masked_emd(x, fs=1000, mask_freqs=200, max_components=3).mask_freqs
    array([200., 100.,  50.])
    """
    signals = Signals(x, fs=fs, lengths=lengths, axis=axis, nan_policy=nan_policy)
    rule = stop_rule(stop, n_sifts, max_sifts, sd_threshold, s_number, rilling_thresholds, envelope)
    given = [] if mask_freqs is None else _check_masks(mask_freqs, signals.fs)
    if max_components is None and np.iterable(mask_freqs):
        max_components = len(given)
    n_rows = row_count(max_components, signals.n_times)
    p = MemberParameters(signals.n_times, 1, -(-check_int("n_phases", n_phases) // 2), rule, "mask")
    parameters = {
        "mask_freqs": given or None,
        "mask_amplitude": (mask_amplitude := check_positive("mask_amplitude", mask_amplitude)),
        "n_phases": 2 * p.n_pairs,
        "max_components": signals.as_parameter(max_components, n_rows),
        **rule_keywords(rule),
    }
    rate = signals.fs or 1.0

    def decompose(backend: Backend, ensemble: Ensemble, out: dict[str, Array]) -> None:
        xp, n_signals = backend.xp, len(ensemble.rest)
        if given:
            listed = xp.asarray(np.tile(np.array(given) / rate, (n_signals, 1)))
        else:
            plain = ensemble.average(ensemble.oscillates(), xp.zeros(n_signals)).modes[:, 0]
            by_crossings = ensemble.survey(plain)["n_crossings"] / (2 * plain.shape[1])
            fastest = xp.maximum(by_crossings, _frequency_of_steps(plain))
            listed = xp.minimum(fastest, FASTEST_MASK)[:, None]

        def stage(k: int, active: Array, size: Array) -> Average:
            last = min(k, listed.shape[1] - 1)
            cycles = listed[:, last] * 0.5 ** (k - last)
            out["mask_freqs"][:, k] = rate * cycles * active
            return ensemble.average(active, mask_amplitude * size, mask_cycles=cycles)

        _in_stages(backend, ensemble, out, stage, n_forced=len(given))

    return MaskedEMDDecomposition(**_run("masked_emd", decompose, p, signals, backend, parameters))


def _frequency_of_steps(modes: Array) -> Array:
    """In cycles a sample. A sine's is its own, and a mixed mode's is near that of its fast wave.

    Each difference multiplies a sine by ``2 sin(pi f)``.
    """
    xp, steps = namespace(modes), modes[:, 1:] - modes[:, :-1]
    bends = steps[:, 1:] - steps[:, :-1]
    before, after = ((a * a).sum(axis=1) for a in (steps[:, 1:], bends))
    return (
        xp.arcsin(xp.minimum(xp.sqrt(after / xp.where(before > 0, before, 1.0)) / 2, 1.0)) / np.pi
    )


def _check_masks(mask_freqs: Any, fs: float | None) -> list[float]:
    freqs = check_freqs(mask_freqs, require_rate(fs), name="mask_freqs")
    if (np.diff(freqs) > 0).any():
        raise ValueError(f"mask_freqs must come fastest first, got {mask_freqs!r}")
    return list(map(float, freqs))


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
            max_components, row_count(max_components, signals.n_times)
        ),
        **rule_keywords(rule),
    }


def _in_stages(
    backend: Backend,
    ensemble: Ensemble,
    out: dict[str, Array],
    stage: Callable[[int, Array, Array], Average],
    n_forced: int = 0,
) -> None:
    """``stage(k, active, deviation)`` gives the mean first mode of what is left.

    The first ``n_forced`` stages also run where that has no extrema, as on a steep trend.
    """
    active = ensemble.varies() if n_forced else ensemble.oscillates()
    for k in range(out["components"].shape[1]):
        if backend.is_time_to_look(k) and not to_host(active).any():
            break
        average = stage(k, active, ensemble.rest.std(axis=1))
        ensemble.take(average, out, k)
        is_forced = k + 1 < min(n_forced, out["components"].shape[1])
        active = (ensemble.varies() if is_forced else ensemble.oscillates()) & (
            average.n_sifts[:, 0] > 0
        )
    out["truncated"][:] = active


def _run(
    name: str,
    decompose: Callable[[Backend, Ensemble, dict[str, Array]], None],
    p: MemberParameters,
    signals: Signals,
    backend_name: str | None,
    parameters: dict[str, Any],
) -> dict[str, Any]:
    def job_for(n_times: int) -> Job:
        n_rows = parameters["max_components"] or row_count(None, n_times)
        # EEMD takes all modes of a member at once, and the others one in each stage.
        own = replace(p, n_times=n_times, n_modes=n_rows if p.perturbation == "white noise" else 1)

        def work(backend: Backend, x: Array, out: dict[str, Array], first: int) -> None:
            clear(out)
            ensemble = Ensemble(backend, own, x, backend.positions(first, len(x)))
            decompose(backend, ensemble, out)
            ensemble.finish(out)

        outputs = dict(EMD.outputs(EmdParameters(n_times, n_rows, p.rule), signals.dtype))
        if p.perturbation == "mask":
            outputs["mask_freqs"] = Output((n_rows,), signals.dtype)
        return Job(
            name,
            outputs,
            work,
            cost=lambda backend: Ensemble.cost(backend, own),
            samples_a_team=2**21 // (4 * p.n_pairs),
            jobs_a_signal=p.n_pairs,
            nanoseconds_a_sample=2 * p.n_pairs * sift_nanoseconds(p.rule),
            review=overshoot_review(*ways_out(p.rule.envelope)),
        )

    return run_sifts(for_each_length(job_for, signals), signals, backend_name, parameters, p.rule)
