// The largest eigenvalues of a symmetric tridiagonal matrix, and their eigenvectors.
//
// Values come from multisection with Sturm sequences, and vectors from twisted factorisations
// (Parlett and Dhillon, 1997). Both are parallel across eigenvalues.
#pragma once

#include "reduce.hpp"

class RitzPairs {
 public:
  // For matrices of up to `capacity` rows, and up to `most` pairs.
  GD_FN RitzPairs(Team& team, int capacity, int most)
      : team_(team), stride_(round_up(most, kSpare)) {
    diagonal_ = team.fast<double>(capacity);
    beside_ = team.fast<double>(capacity);
    couplings_ = team.fast<double>(capacity);
    lower_ = team.fast<double>(stride_);
    counts_ = team.fast<double>(larger(stride_, kMostPoints) + kSpare);
    vectors_ = team.slow<double>(2 * i64(capacity) * stride_);  // and as many ratios
  }

  // Takes the matrix with alpha on its diagonal and beta[j] between rows j and j + 1.
  GD_FN void set_matrix(const double* alpha, const double* beta, int m) {
    const auto row_sum = [=](int j) { return fabs(alpha[j]) + 2 * (j + 1 < m ? beta[j] : 0); };
    m_ = m;
    norm_ = larger(2 * max_of(team_, m, row_sum), 1e-200);  // the eigenvalues lie within it
    const double inverse = 1 / norm_;
    double *diagonal = diagonal_, *beside = beside_, *couplings = couplings_;
    team_.each(m, [=](int j) {
      diagonal[j] = alpha[j] * inverse;
      beside[j] = j > 0 ? beta[j - 1] * inverse : 0;
      couplings[j] = -beside[j] * beside[j];
    });
  }

  GD_FN int count_above(double bar) const {
    const double x = larger(-norm_, smaller(bar, norm_)) / norm_;
    double* points = counts_;
    team_.each(larger(stride_, kMostPoints) + kSpare, [=](int i) { points[i] = x; });
    count_at(1);
    const int count = int(counts_[0]);
    team_.sync();
    return count;
  }

  // Finds `count` pairs, largest first, after skipping the `skipped` largest.
  GD_FN void solve(int skipped, int count) {
    find_values(skipped, count);
    find_vectors(count);
  }

  // Narrows an interval for each eigenvalue, with as many points a pass as run side by side.
  GD_FN void find_values(int skipped, int count) {
    const int each = larger(1, kSideBySide / count);
    double *lower = lower_, *counts = counts_;
    team_.each(stride_, [=](int pair) { lower[pair] = -1; });
    GD_ROLLED
    for (double step = 2.0 / (each + 1);; step /= each + 1) {
      team_.grid(count, each,
                 [=](int pair, int k) { counts[pair * each + k] = lower[pair] + (k + 1) * step; });
      count_at(count * each);
      team_.few(count, [=](int pair) {
        int passed = 0;
        GD_ROLLED
        for (int size = each + 1; size > 1; size -= size / 2) {  // the counts fall
          passed += counts[pair * each + passed + size / 2 - 1] > skipped + pair ? size / 2 : 0;
        }
        lower[pair] += passed * step;
      });
      if (step < 0x1p-55) break;
    }
  }

  GD_FN double value(int pair) const { return lower_[pair] * norm_; }

  // Element j of the pair's unit eigenvector is vector(pair)[j * stride()].
  GD_FN const double* vector(int pair) const { return vectors_ + pair; }
  GD_FN int stride() const { return stride_; }
  GD_FN double last_element(int pair) const { return vector(pair)[i64(m_ - 1) * stride_]; }

 private:
  static constexpr int kSpare = kLanes > 4 ? 24 : 12;  // a multiple of kBatch
  static constexpr int kMostPoints = 32;               // at least kSideBySide in every build
  static constexpr int kRescale = 8;
  static constexpr int kBatch = kLanes * kChains;

  // Replaces each point x in counts_ by the number of eigenvalues above it.
  //
  // The leading minors of (x - T) change sign that many times. They follow a recurrence that is
  // free of divisions, except for a rescaling now and then.
  GD_FN void count_at(int n_points) const {
    const double *diagonal = diagonal_, *couplings = couplings_;
    double* counts = counts_;
    const int m = m_;
    team_.few((n_points + kBatch - 1) / kBatch, [=](int batch) {
      Vector x[kChains], minor[kChains], before[kChains];
      SignChanges changes[kChains];
      for (int c = 0; c < kChains; ++c) {
        x[c] = load(counts + batch * kBatch + c * kLanes);
        before[c] = Vector{}, minor[c] = before[c] + 1;
      }
      const auto take_row = [&](int j) {
        for (int c = 0; c < kChains; ++c) {
          const Vector next = (x[c] - diagonal[j]) * minor[c] + couplings[j] * before[c];
          changes[c].add(next, minor[c]);
          before[c] = minor[c], minor[c] = next;
        }
      };
      int j = 0;
      GD_ROLLED
      for (; j + kRescale <= m; j += kRescale) {
        for (int k = 0; k < kRescale; ++k) take_row(j + k);
        for (int c = 0; c < kChains; ++c) {
          const Vector factor = rescaling(minor[c], before[c]);
          minor[c] *= factor, before[c] *= factor;
        }
      }
      GD_ROLLED
      for (; j < m; ++j) take_row(j);
      for (int c = 0; c < kChains; ++c)
        store(counts + batch * kBatch + c * kLanes, changes[c].count());
    });
  }

  GD_FN void find_vectors(int count) {
    const double *diagonal = diagonal_, *beside = beside_, *lower = lower_;
    double *vectors = vectors_, *ratios = vectors_ + i64(m_) * stride_;
    const int m = m_;
    const i64 stride = stride_;
    team_.few((count + kLanes - 1) / kLanes, [=](int batch) {
      const Vector zero = {}, one = zero + 1, x = load(lower + batch * kLanes);
      double *z = vectors + batch * kLanes, *down = ratios + batch * kLanes;
      const auto safe = [=](Vector pivot) {
        return magnitude(pivot) < 1e-40 ? zero + 1e-40 : pivot;
      };

      // From the top: an eigenvector has z[j - 1] = down[j] z[j].
      Vector ratio = zero;
      GD_ROLLED
      for (int j = 0; j < m; ++j) {
        store(down + j * stride, ratio);
        ratio = (j + 1 < m ? beside[j + 1] : 0) / safe(x - diagonal[j] - beside[j] * ratio);
      }
      // From the bottom, z[j] = ratio z[j - 1]. The two meet in the row that they fit best.
      Vector twist = zero, best = zero + kHuge, pull = zero;
      GD_ROLLED
      for (int j = m - 1; j >= 0; --j) {
        const Vector pivot = x - diagonal[j] - pull;
        const Vector misfit = magnitude(pivot - beside[j] * load(down + j * stride));
        twist = misfit < best ? zero + double(j) : twist;
        best = misfit < best ? misfit : best;
        ratio = beside[j] / safe(pivot);
        pull = beside[j] * ratio;
        store(z + j * stride, ratio);
      }

      Vector element = zero, energy = zero;
      GD_ROLLED
      for (int j = 0; j < m; ++j) {
        element = twist == double(j) ? one : element * load(z + j * stride);
        store(z + j * stride, element);
        energy += element * element;
      }
      element = zero;
      GD_ROLLED
      for (int j = m - 1; j > 0; --j) {
        element = (twist == double(j) ? one : element) * load(down + j * stride);
        store(z + (j - 1) * stride, load(z + (j - 1) * stride) + element);
        energy += element * element;
      }
      const Vector factor = 1 / root(energy);
      GD_ROLLED
      for (int j = 0; j < m; ++j) store(z + j * stride, load(z + j * stride) * factor);
    });
  }

  Team& team_;
  int stride_, m_ = 0;
  double norm_ = 1;
  double *diagonal_, *beside_;  // over norm_; beside_[j] lies between rows j - 1 and j
  double* couplings_;           // minus the squares of beside_
  double *lower_, *counts_, *vectors_;
};
