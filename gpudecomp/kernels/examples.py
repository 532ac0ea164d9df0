"""Small signals on which kernels are compared with their references."""

import numpy as np

Arrays = dict[str, np.ndarray]


def example_signals(dtype: np.dtype, n_times: int = 300) -> np.ndarray:
    """Noise, a quantised walk with plateaus, and a constant."""
    noise = np.random.default_rng(0).standard_normal((2, n_times))
    return np.array([noise[0], np.round(np.cumsum(noise[1])), np.ones(n_times)], dtype)


def example_analytic_signals(dtype: np.dtype) -> Arrays:
    x, quadrature = np.random.default_rng(0).standard_normal((2, 3, 600)).astype(dtype)
    return {"x": x, "quadrature": quadrature}
