"""Empirical mode decomposition."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...backend import Backend, Job
from ...backend.settings import current
from ...data.arrays import Array, unwrapped
from ...data.checks import check_choice, check_int, check_number, check_positive
from ...inputs.intake import LAST
from ...inputs.make import make_signals
from ...inputs.signals import Signals
from ...kernels.sift.emd import EMD
from ...reference.sift.emd import EmdParameters
from ...reference.sift.sifting import ENVELOPES, STOP_RULES, StopRule
from ...results.build import run_for_result
from .overshoot import overshoot_check, remedies
from .result import EMDDecomposition


def emd(
    x: Any,
    *,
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
    """Split each signal into intrinsic mode functions, fastest first (Huang et al., 1998).

    Parameters
    ----------
    x : array_like or Recording, shape (..., times)
        Real signals, in NumPy or CuPy. The leading axes are the batch. The signals or trials of a
        list may differ in length.
    fs : float, optional
        The sampling rate in Hz. It is kept in the result, and does not change the modes.
    max_components : int, optional
        The number of components in the result. The default is ``floor(log2(times))``.
    stop : {"fixed", "sd", "s_number", "rilling"}
        When the sifting of a mode ends.
    n_sifts : int
        For ``"fixed"``: the number of sifts.
    max_sifts : int
        For the other rules: the most sifts. A mode that needs more is marked in ``converged``.
    sd_threshold : float
        For ``"sd"``: stop when a sift changes less than this share of the energy.
    s_number : int
        For ``"s_number"``: stop when the counts of extrema and zero crossings have been at most one
        apart, and unchanged, for this many sifts.
    rilling_thresholds : (low, high, share)
        For ``"rilling"``: stop when the envelopes' mean over their half distance nowhere exceeds
        ``high``, and exceeds ``low`` on at most this share of the samples.
    envelope : {"cubic", "pchip", "akima"}
        A cubic spline is the smoothest. The other two stay near the signal over flat stretches.
    lengths : array_like of int, optional
        The samples of each trial, or of each signal, if ``x`` is padded. Each gets the result that
        it would have alone, with zeros beyond its end.
    axis : int
        The time axis of ``x``. The default is the one that ``x`` itself names as time, such as the
        rows of a DataFrame, and otherwise the last. In the result, time is last.
    nan_policy : {"raise", "propagate"}
        Whether a NaN, infinite or masked sample is an error, or makes its signal's result NaN.
    backend : {"auto", "cupy", "native", "numpy"}, optional
        The default is that of `config`, and otherwise ``"auto"``.

    Returns
    -------
    EMDDecomposition
        With ``components`` of shape ``(..., max_components, times)``.

    Examples
    --------
    >>> import numpy as np
    >>> import gpudecomp as gd
    >>> t = np.arange(1000) / 1000
    >>> x = np.sin(2 * np.pi * 80 * t) + np.sin(2 * np.pi * 7 * t)
    >>> result = gd.emd(x, fs=1000, max_components=2)
    >>> result.dominant_frequency()
    array([80.,  7.])
    >>> np.allclose(result.reconstruct(), x)
    True
    """
    signals = make_signals(x, fs=fs, lengths=lengths, axis=axis, nan_policy=nan_policy)
    rule = stop_rule(stop, n_sifts, max_sifts, sd_threshold, s_number, rilling_thresholds, envelope)
    p = EmdParameters(signals.n_times, component_count(max_components, signals.n_times), rule)

    def work(backend: Backend, chunk: Array, out: dict[str, Array], first: int) -> None:
        own, place = backend.lengths(first, chunk.shape[0]), backend.xp.asarray
        most = np.frexp(own)[1] - 1 if max_components is None else 0 * own + p.max_components
        backend.run(EMD, p, x=chunk, lengths=place(own), most_modes=place(most), **out)

    job = Job(
        name="emd",
        outputs=EMD.outputs(p, signals.dtype),
        work=work,
        cost=lambda backend: backend.cost(EMD, p),
        nanoseconds_per_sample=sift_nanoseconds(rule),
        check_outputs=overshoot_check(*remedies(rule.envelope)),
    )
    parameters = {
        "max_components": signals.as_parameter(max_components, p.max_components),
        **rule_keywords(rule),
    }
    return EMDDecomposition(**run_sifts(job, signals, backend, parameters, rule))


def run_sifts(
    job: Job, signals: Signals, backend: str | None, parameters: dict[str, Any], rule: StopRule
) -> dict[str, Any]:
    """The fields of an `EMDDecomposition`."""
    fields = run_for_result(job, signals, backend, parameters, rule.precision)
    del fields["peak"]  # for the job's check of its outputs alone
    return fields


def sift_nanoseconds(rule: StopRule) -> float:
    """For `Job.nanoseconds_per_sample`, from about how many sifts a mode takes."""
    usual = {"fixed": rule.max_sifts, "sd": 3, "s_number": 30, "rilling": 30}[rule.kind]
    return 10 * min(usual, rule.max_sifts)


def component_count(max_components: int | None, n_times: int) -> int:
    if max_components is None:
        return n_times.bit_length() - 1
    return check_int("max_components", max_components)


def stop_rule(
    stop: str,
    n_sifts: int,
    max_sifts: int,
    sd_threshold: float,
    s_number: int,
    rilling_thresholds: Sequence[float],
    envelope: str = "cubic",
) -> StopRule:
    """Check the keywords that say when sifting ends."""
    stop, envelope = (
        check_choice("stop", stop, STOP_RULES),
        check_choice("envelope", envelope, ENVELOPES),
    )
    n_sifts, max_sifts = check_int("n_sifts", n_sifts), check_int("max_sifts", max_sifts)
    try:
        low, high, share = unwrapped(rilling_thresholds)
    except (TypeError, ValueError):
        raise ValueError(
            f"rilling_thresholds must be (low, high, share), got {rilling_thresholds!r}"
        ) from None
    low = check_positive("low in rilling_thresholds", low)
    return StopRule(
        kind=stop,
        max_sifts=n_sifts if stop == "fixed" else max_sifts,
        sd_threshold=check_positive("sd_threshold", sd_threshold),
        s_number=check_int("s_number", s_number),
        rilling_thresholds=(
            low,
            check_number("high in rilling_thresholds", high, low),
            check_number("share in rilling_thresholds", share, 0, 1),
        ),
        envelope=envelope,
        precision=precision_for(envelope),
    )


def precision_for(envelope: str) -> str:
    """With a local envelope, float32 changed the modes of several signals in a hundred."""
    return current().precision if envelope == "cubic" else "double"


def rule_keywords(rule: StopRule) -> dict[str, Any]:
    """The keywords that repeat a rule, without those that it ignores and the default envelope."""
    capped = {"stop": rule.kind, "max_sifts": rule.max_sifts}
    keywords: dict[str, dict[str, Any]] = {
        "fixed": {"stop": rule.kind, "n_sifts": rule.max_sifts},
        "sd": {**capped, "sd_threshold": rule.sd_threshold},
        "s_number": {**capped, "s_number": rule.s_number},
        "rilling": {**capped, "rilling_thresholds": list(rule.rilling_thresholds)},
    }
    return keywords[rule.kind] | ({} if rule.envelope == "cubic" else {"envelope": rule.envelope})
