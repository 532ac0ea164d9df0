"""The table of docs/gpu.md, from the estimates by which "auto" chooses. No GPU is needed."""

from pathlib import Path

import numpy as np

import gpudecomp as gd
from gpudecomp.backend.gpu import automatic
from gpudecomp.backend.gpu.efforts import effort_of
from gpudecomp.cli.analyses import CHAINS, N_TIMES
from gpudecomp.kernels.teams import Device

GPUS = [
    Device(40, 2**16, 0, 1.59e9, 16, "75"),  # T4
    Device(128, 99 * 1024, 0, 2.52e9, 16, "89"),  # RTX 4090
    Device(108, 163 * 1024, 0, 1.41e9, 1, "80"),  # A100
]
N_SIGNALS = 200_000


def rounded(value):
    return f"{value:.1f}" if value < 9.95 else f"{float(f'{value:.2g}'):,.0f}"


def row(name):
    with gd.config(backend="native"):
        analysis = CHAINS[name].analysis(np.broadcast_to(np.float32(0), (N_SIGNALS, N_TIMES)))
    first = automatic.IMPORT_SECONDS + automatic.START_SECONDS
    first += sum(effort_of(load.job).compile_seconds for load in analysis.loads)
    cells = [name, *(rounded(analysis.on_cpu(n_cores)) for n_cores in (2, 16))]
    for gpu in GPUS:
        later = analysis.on_gpus([gpu])
        cells.append(f"{rounded(later + first)} / {rounded(later)}")
    return f"| {' | '.join(cells)} |"


def test_the_manual_has_the_current_estimates():
    table = "\n".join(map(row, CHAINS))
    print(f"\n{table}")
    assert table in (Path(__file__).parents[1] / "docs/gpu.md").read_text()
