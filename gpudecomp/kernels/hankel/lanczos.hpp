// The largest eigenpairs of a symmetric matrix, by Lanczos iteration with full reorthogonalisation.
//
// The work goes in rounds. Each builds a Krylov space orthogonal to the pairs kept so far, until
// the pairs that it has to offer are converged. One Krylov space holds only one vector of a
// repeated eigenvalue, so the search ends with a round from a fresh random vector that has nothing
// to offer. Run to the full dimension, a round is a dense tridiagonalisation.
#pragma once

#include "products.hpp"
#include "ritz.hpp"

// What the solver needs to know about the matrix, beside its product with a vector.
struct Spectrum {
  int size;
  double noise;    // the round-off in a product with a unit vector
  double floor;    // eigenvalues up to this are not wanted
  bool dominated;  // whether one eigenvector, nearly constant, dwarfs the others
};

class Lanczos {
 public:
  // For matrices of up to `size` rows, `most` pairs, and a basis of up to `capacity` vectors.
  // `lanczos_scratch` in ssa.py lists the same arrays.
  GD_FN Lanczos(Team& team, int size, int most, int capacity)
      : team_(team), most_(most), capacity_(capacity), ritz_(team, capacity, most) {
    const i64 width = round_up(size, kRowMultiple);
    alpha_ = team.fast<double>(capacity);
    beta_ = team.fast<double>(capacity);
    overlaps_ = team.fast<double>(capacity + 1);
    values_ = team.fast<double>(most);
    basis_.data = team.slow<double>((capacity + 1) * width);
    offered_.data = team.slow<double>(most * width);
  }

  // The pairs, in no order. They may be changed until the next `solve`.
  GD_FN int n_kept() const { return n_kept_; }
  GD_FN double* values() const { return values_; }
  GD_FN Rows vectors() const { return basis_; }

  // multiply(q, w) sets w to the matrix times q. Returns whether the pairs converged.
  template <class F>
  GD_FN bool solve(const Spectrum& spectrum, F multiply) {
    basis_.width = offered_.width = round_up(spectrum.size, kRowMultiple);
    n_kept_ = 0;
    const int most = smaller(most_, spectrum.size), limit = smaller(capacity_, spectrum.size);
    int longest = 0, n_restarts = 0;
    bool restarted = false;

    GD_ROLLED
    for (int round = 0; round < 2 * most + kMostRestarts + 2; ++round) {
      // A dwarfing pair is taken out alone, or its round-off would drown the others.
      const bool alone = spectrum.dominated && round == 0;
      if (!restarted) start(spectrum.size, alone ? -1 : round);
      const int wanted = alone ? 1 : most, missing = wanted - n_kept_, room = limit - n_kept_;
      const int first_check = missing > 0 ? 3 * missing + 3 : larger(6, longest / 4);

      Offer offer;
      int m = 0;
      double scale = 0;
      GD_ROLLED
      for (int check = first_check;;) {
        const double beta = extend(m++, multiply);
        if (team_.interrupted(i64(m + 64) * spectrum.size / 8)) return false;
        scale = larger(scale, fabs(alpha_[m - 1]));
        const double noise = larger(spectrum.noise, 0x1p-50 * scale);
        const bool exhausted = beta <= noise || n_kept_ + m == spectrum.size;
        if (m < check && m < room && !exhausted && beta > 0x1p-20 * scale) continue;
        const Accuracy accuracy{exhausted ? 0 : beta, alone ? 0 : kTolerance, noise};
        offer = assess(m, wanted, accuracy, spectrum.floor, m == room);
        // Too few steps prove nothing by finding nothing.
        const bool settled = offer.n_converged == offer.count && (offer.count > 0 || m >= check);
        if (settled || exhausted || m == room) break;
        check = larger(check, m + larger(2, m / 8));
      }
      if (offer.count == 0 && !restarted) return true;

      longest = larger(longest, m);
      const bool spans_all = !alone && n_kept_ + m == spectrum.size;
      restarted = offer.n_converged < offer.count;
      const bool gives_up = restarted && ++n_restarts == kMostRestarts;
      const bool kept_all =
          accept(m, offer.count, gives_up ? offer.count : offer.n_converged, most);
      if (gives_up) return false;
      if (n_kept_ == spectrum.size || (n_kept_ == most && most == 1)) return true;
      if (spans_all && kept_all) return true;
    }
    return false;
  }

 private:
  static constexpr int kMostRestarts = 50;
  static constexpr double kTolerance = 0x1p-36;

  // A round's largest Ritz pairs that belong among the wanted, and how many of the first converged.
  struct Offer {
    int count = 0, n_converged = 0;
  };

  struct Accuracy {
    double beta, tolerance, noise;

    GD_FN bool holds(const RitzPairs& ritz, int pair) const {
      return beta * fabs(ritz.last_element(pair)) <= tolerance * fabs(ritz.value(pair)) + noise;
    }
  };

  GD_FN double energy_of(const double* v) {
    return sum_of(team_, basis_.width, [=](int i) { return v[i] * v[i]; });
  }

  // Makes v a unit vector orthogonal to the first rows of the basis. Returns the length left over.
  GD_FN double orthonormalise(double* v, int n_rows) {
    double energy = energy_of(v);
    GD_ROLLED
    for (int pass = 0; pass < 3 && n_rows > 0; ++pass) {
      dot_rows(team_, basis_, n_rows, v, overlaps_);
      subtract_rows(team_, basis_, n_rows, overlaps_, 1, v);
      const double before = energy;
      energy = energy_of(v);
      if (energy >= 0.5 * before) break;  // no cancellation, so no overlap is left
    }
    const double length = sqrt(energy), inverse = length > 0 ? 1 / length : 0;
    team_.each(basis_.width, [=](int i) { v[i] *= inverse; });
    return length;
  }

  // Starts a round from a pseudo-random vector, or from a constant one for a negative seed.
  GD_FN void start(int size, int seed) {
    double* q = basis_[n_kept_];
    team_.each(basis_.width, [=](int i) {
      unsigned bits = (unsigned(i) + 1) * 0x9e3779b9u + unsigned(seed) * 0x7f4a7c15u;
      bits = (bits ^ bits >> 16) * 0x85ebca6bu;
      bits = (bits ^ bits >> 13) * 0xc2b2ae35u;
      const int signed_bits = seed < 0 ? 1 : int(bits ^ bits >> 16);
      q[i] = i < size ? signed_bits : 0;
    });
    orthonormalise(q, n_kept_);
  }

  // Adds Lanczos vector j + 1, and returns beta[j].
  template <class F>
  GD_FN double extend(int j, F multiply) {
    const double *q = basis_[n_kept_ + j], *previous = j > 0 ? q - basis_.width : q;
    double* w = basis_[n_kept_ + j + 1];
    multiply(q, w);
    const double alpha = sum_of(team_, basis_.width, [=](int i) { return q[i] * w[i]; });
    const double before = j > 0 ? beta_[j - 1] : 0;
    team_.each(basis_.width, [=](int i) { w[i] -= alpha * q[i] + before * previous[i]; });
    const double beta = orthonormalise(w, n_kept_ + j + 1);
    if (team_.is_leader()) alpha_[j] = alpha, beta_[j] = beta;
    team_.sync();
    return beta;
  }

  GD_FN Offer assess(int m, int wanted, Accuracy accuracy, double floor, bool is_last) {
    const double* values = values_;
    const int n_kept = n_kept_;
    const auto clearly_above = [=](double value) {
      return value + 0x1p-30 * fabs(value) + accuracy.noise;
    };
    const double least = min_of(team_, n_kept, [=](int k) { return values[k]; });
    ritz_.set_matrix(alpha_, beta_, m);
    int count = ritz_.count_above(n_kept < wanted ? floor : clearly_above(least));
    count = smaller(count, wanted);
    if (count == 0) return {};

    // The smallest pair is the slowest to converge. While it has not, spare the work on the others.
    const RitzPairs ritz = ritz_;
    GD_ROLLED
    for (int skipped = is_last || n_kept + count > wanted ? 0 : count - 1;; skipped = 0) {
      ritz_.solve(skipped, count - skipped);
      if (skipped == 0) break;
      const bool is_open = !accuracy.holds(ritz, 0);
      team_.sync();
      if (is_open) return {count, 0};
    }
    count = count_of(team_, count, [=](int pair) {
      int rank = pair;
      GD_ROLLED
      for (int k = 0; k < n_kept; ++k) rank += clearly_above(values[k]) >= ritz.value(pair);
      return rank < wanted;
    });
    const double first_open = min_of(
        team_, count, [=](int pair) { return double(accuracy.holds(ritz, pair) ? count : pair); });
    return {count, int(smaller(first_open, double(count)))};
  }

  // Keeps the first `n_taken` Ritz pairs, and starts the next round from the sum of the other
  // offered ones. Returns false if a vector repeated another, as those of near-equal values can.
  GD_FN bool accept(int m, int n_offered, int n_taken, int most) {
    const Rows offered = offered_;
    const int width = basis_.width, n_rows = smaller(n_offered, n_taken + 1);
    team_.each(width, [=](int i) {
      GD_ROLLED
      for (int row = 0; row < n_rows; ++row) offered[row][i] = 0;
    });
    GD_ROLLED
    for (int pair = 0; pair < n_offered; ++pair) {
      double* sum = offered[smaller(pair, n_taken)];
      subtract_rows(team_, basis_.from(n_kept_), m, ritz_.vector(pair), ritz_.stride(), sum);
    }

    bool kept_all = true;
    GD_ROLLED
    for (int pair = 0; pair < n_rows; ++pair) {
      double* v = offered[pair];
      const double length = orthonormalise(v, n_kept_);
      if (pair < n_taken && length < 0.5) {
        kept_all = false;
        continue;
      }
      const int row = pair < n_taken && n_kept_ == most ? least_kept() : n_kept_;
      double* to = basis_[row];
      if (pair < n_taken) {
        if (team_.is_leader()) values_[row] = ritz_.value(pair);
        n_kept_ = larger(n_kept_, row + 1);
      }
      team_.each(width, [=](int i) { to[i] = v[i]; });
    }
    return kept_all;
  }

  GD_FN int least_kept() {
    const double* values = values_;
    const double least = min_of(team_, n_kept_, [=](int k) { return values[k]; });
    return int(max_of(team_, n_kept_, [=](int k) { return values[k] == least ? double(k) : 0.0; }));
  }

  Team& team_;
  int most_, capacity_, n_kept_ = 0;
  RitzPairs ritz_;
  double *alpha_, *beta_, *overlaps_, *values_;
  Rows basis_;  // the kept vectors, then the round's Lanczos vectors
  Rows offered_;
};
