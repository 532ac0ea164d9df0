// Finds the bins of frequencies.
#pragma once

#include "team.hpp"

template <class Real>
class Bins {
 public:
  // `edges` holds n + 1 frequencies. `step` is their distance, or 0 if uneven.
  GD_FN Bins(const double* edges, int n, double step)
      : edges_(edges),
        n_(n),
        origin_(edges[0]),
        lowest_(larger(edges[0], 0.0)),
        highest_(edges[n]),
        per_step_(step > 0 ? 1 / step : 0) {}

  GD_FN bool holds(Real f) const { return (f >= lowest_) & (f < highest_); }

  // bins[i] for each frequency[i]. One that no bin holds gets the nearest.
  GD_FN void find(Team& team, int count, const Real* frequency, int* bins) const {
    const Real origin = origin_, per_step = per_step_, last = n_ - 1;
    const double* edges = edges_;
    team.each(count, [=](int i) {
      bins[i] = int(larger(Real(0), smaller((frequency[i] - origin) * per_step, last)));
    });
    if (per_step > 0) return;
    team.few(count, [=, n = n_](int i) {
      const double f = frequency[i];
      int bin = 0;
      GD_ROLLED
      for (int size = n; size > 1; size -= size / 2) {
        bin += edges[bin + size / 2] <= f ? size / 2 : 0;
      }
      bins[i] = bin;
    });
  }

 private:
  const double* edges_;
  int n_;
  Real origin_, lowest_, highest_, per_step_;
};
