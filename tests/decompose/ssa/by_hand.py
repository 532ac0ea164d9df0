"""SSA written straight from its definition, with explicit matrices and a dense SVD."""

import numpy as np
from scipy.linalg import hankel, toeplitz


def trajectory(x, window):
    return hankel(x[:window], x[window - 1 :]).astype(float)


def diagonal_average(matrix):
    t = np.add.outer(*map(np.arange, matrix.shape)).ravel()
    return np.bincount(t, matrix.ravel()) / np.bincount(t)


def project(x, vectors):
    matrix = trajectory(x, vectors.shape[1])
    return np.array([diagonal_average(np.outer(u, u @ matrix)) for u in vectors])


def svd(channels, window, k):
    """The leading left singular vectors, as rows, and the singular values."""
    matrix = np.hstack([trajectory(x, window) for x in np.atleast_2d(channels)])
    vectors, values, _ = np.linalg.svd(matrix, full_matrices=False)
    return vectors.T[:k], values[:k]


def ssa(x, window, k):
    return project(x, svd(x, window, k)[0])


def toeplitz_ssa(x, window, k):
    n = len(x)
    covariances = [x[: n - lag] @ x[lag:] / (n - lag) for lag in range(window)]
    vectors = np.linalg.eigh(toeplitz(covariances))[1].T[-k:]
    norms = np.linalg.norm(vectors @ trajectory(x, window), axis=1)
    return project(x, vectors[np.argsort(-norms)])
