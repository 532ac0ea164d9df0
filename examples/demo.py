"""Decompose a few thousand simulated trials, print the rate, and draw one trial."""

import time

import gpudecomp as gd

FS = 1000
trials = gd.simulate.gamma_trials((4000, 1000), fs=FS, seed=0)
gd.emd(trials[:1])  # on a GPU, the first call compiles and checks the kernel

started = time.perf_counter()
result = gd.emd(trials, fs=FS)
seconds = time.perf_counter() - started

print(f"Backend: {result.backend} ({gd.backends()[result.backend].detail})")
print(f"{len(trials)} trials in {seconds:.2f} s: {len(trials) / seconds:,.0f} trials a second")
result[0].plot().figure.savefig("demo.png", dpi=120)
print("Wrote demo.png")
