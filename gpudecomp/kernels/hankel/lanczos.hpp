// The largest eigenpairs of a symmetric matrix, by Lanczos iteration with full reorthogonalisation.
//
// The work goes in rounds. Each builds a Krylov space orthogonal to the pairs kept so far, until
// the pairs that it has to offer are converged. One Krylov space holds only one vector of a
// repeated or nearly repeated eigenvalue, so the search ends only with evidence, from a fresh
// random vector, that nothing larger is left. Run to the full dimension, a round is a dense
// tridiagonalisation.
#pragma once

#include "evidence.hpp"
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
    basis_.data = team.slow<double>((capacity + 1 + most) * width);
  }

  // The pairs, in no order. They may be changed until the next `solve`.
  GD_FN int n_kept() const { return n_kept_; }
  GD_FN double* values() const { return values_; }
  GD_FN Rows vectors() const { return basis_; }

  // multiply(q, w) sets w to the matrix times q. Returns whether the pairs converged.
  template <class F>
  GD_FN bool solve(const Spectrum& spectrum, F multiply) {
    basis_.width = round_up(spectrum.size, kRowMultiple);
    n_kept_ = 0;
    const int most = smaller(most_, spectrum.size), limit = smaller(capacity_, spectrum.size);
    int n_restarts = 0;

    GD_ROLLED
    for (int round = 0; round < 4 * most + 8; ++round) {
      // A dwarfing pair is taken out alone, or its round-off would drown the others.
      const bool alone = spectrum.dominated && round == 0;
      start(spectrum.size, alone ? -1 : round);
      const int wanted = alone ? 1 : most, missing = wanted - n_kept_, room = limit - n_kept_;
      const double bar = missing > 0 ? spectrum.floor : bar_above(least_value(), spectrum);

      Evidence evidence(bar, spectrum.size);
      Offer offer;
      int m = 0;
      double scale = 0;
      GD_ROLLED
      for (int check = missing > 0 ? 3 * missing + 3 : 6;;) {
        const double beta = extend(m++, multiply);
        if (team_.interrupted(i64(m + 64) * spectrum.size / 8)) return false;
        evidence.add(alpha_[m - 1], beta);
        if (evidence.is_enough()) return true;
        scale = larger(scale, fabs(alpha_[m - 1]));
        const double noise = larger(spectrum.noise, 0x1p-50 * scale);
        const bool exhausted = beta <= noise || n_kept_ + m == spectrum.size;
        if (m < check && m < room && !exhausted && beta > 0x1p-20 * scale) continue;
        const double tolerance = n_restarts < kMostRestarts / 10 ? kTolerance : kClusterTolerance;
        const Accuracy accuracy{exhausted ? 0 : beta, alone ? 0 : tolerance, noise};
        const bool is_last = m == room && n_restarts == kMostRestarts;
        offer = assess(m, wanted, accuracy, spectrum.floor, is_last);
        if (offer.has_converged || is_last) break;
        check = larger(check, m + larger(2, m / 8));
        if (m < room) continue;

        // The basis is full. What is kept of it favours the large eigenvalues, so the evidence
        // holds.
        ++n_restarts;
        m = restart(m, smaller(m - 1, (m + larger(1, offer.count)) / 2));
        evidence.reset(spectrum.size);
        GD_ROLLED
        for (int j = 0; j < m; ++j) evidence.add(alpha_[j], beta_[j]);
      }
      if (offer.count == 0) return offer.has_converged;

      const bool is_complete = offer.has_converged && !alone &&
                               (n_kept_ + m == spectrum.size ||
                                (most > 1 && n_kept_ + offer.count == most &&
                                 leaves_nothing_larger(m, offer.count, limit, spectrum, multiply)));
      const bool kept_all = accept(m, offer.count, most);
      if (!offer.has_converged) return false;
      if (n_kept_ == spectrum.size || (n_kept_ == most && most == 1)) return true;
      if (is_complete && kept_all) return true;
    }
    return false;
  }

 private:
  static constexpr int kMostRestarts = 1000;
  static constexpr int kProbeSeed = 1 << 30;  // beyond the number of rounds
  static constexpr double kTolerance = 0x1p-36;
  // For a cluster that is wider than the basis. It still settles the singular values to 3e-8.
  static constexpr double kClusterTolerance = 0x1p-24;

  // The number of a round's largest Ritz pairs that belong among the wanted. If none does yet, the
  // largest must still converge, since it may be on its way up.
  struct Offer {
    int count = 0;
    bool has_converged = false;
  };

  struct Accuracy {
    double beta, tolerance, noise;

    GD_FN bool holds(const RitzPairs& ritz, int pair) const {
      return beta * fabs(ritz.last_element(pair)) <= tolerance * fabs(ritz.value(pair)) + noise;
    }
  };

  // Room for the vectors that a round offers, after the basis.
  GD_FN double* offered(int pair) const { return basis_[anew(capacity_) + 1 + pair]; }

  GD_FN double least_value() {
    const double* values = values_;
    return min_of(team_, n_kept_, [=](int k) { return values[k]; });
  }

  // An eigenvalue up to this, if it were missed, would change no singular value by over 3e-8.
  static GD_FN double bar_above(double least, const Spectrum& spectrum) {
    return least + 0x1p-24 * fabs(least) + spectrum.noise;
  }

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
      return value + larger(0x1p-30, accuracy.tolerance) * fabs(value) + accuracy.noise;
    };
    const double least = least_value();
    ritz_.set_matrix(alpha_, beta_, m);
    int count = ritz_.count_above(n_kept < wanted ? floor : clearly_above(least));
    count = smaller(count, wanted);
    const bool is_undecided = count == 0;
    if (is_undecided) count = 1;

    // The smallest pair is the slowest to converge. While it has not, spare the work on the others.
    const RitzPairs ritz = ritz_;
    GD_ROLLED
    for (int skipped = is_last || n_kept + count > wanted ? 0 : count - 1;; skipped = 0) {
      ritz_.solve(skipped, count - skipped);
      if (skipped == 0) break;
      const bool is_open = !accuracy.holds(ritz, 0);
      team_.sync();
      if (is_open) return {count, false};
    }
    if (is_undecided) {
      const bool is_open = !accuracy.holds(ritz, 0);
      team_.sync();
      return {0, !is_open};
    }
    count = count_of(team_, count, [=](int pair) {
      int rank = pair;
      GD_ROLLED
      for (int k = 0; k < n_kept; ++k) rank += clearly_above(values[k]) >= ritz.value(pair);
      return rank < wanted;
    });
    return {count, !count_of(team_, count, [=](int pair) { return !accuracy.holds(ritz, pair); })};
  }

  // Shrinks the round's Krylov space to `n_left` vectors, from which its smallest Ritz values are
  // filtered out (Sorensen, 1992). Each takes one implicit QR step, which keeps T tridiagonal.
  GD_FN int restart(int m, int n_left) {
    GD_ROLLED
    for (; m > n_left; --m) {
      ritz_.find_values(m - 1, 1);
      double diagonal = alpha_[0], beside = beta_[0], x = diagonal - ritz_.value(0), bulge = beside;
      GD_ROLLED
      for (int j = 0; j < m; ++j) {
        const double length = sqrt(x * x + bulge * bulge);
        const double c = length > 0 ? x / length : 1, s = length > 0 ? bulge / length : 0;
        const double below = j + 1 < m ? alpha_[j + 1] : 0, further = j + 1 < m ? beta_[j + 1] : 0;
        double *q = basis_[n_kept_ + j], *next = q + basis_.width;
        team_.each(basis_.width, [=](int i) {
          const double first = q[i], second = next[i];
          q[i] = c * first + s * second, next[i] = c * second - s * first;
        });
        const double moved = s * (s * (below - diagonal) + 2 * c * beside);
        if (team_.is_leader()) alpha_[j] = diagonal + moved;
        if (team_.is_leader() && j > 0) beta_[j - 1] = length;
        x = c * s * (below - diagonal) + (c * c - s * s) * beside;
        diagonal = below - moved, beside = c * further, bulge = s * further;
      }
      team_.sync();
    }
    return m;
  }

  // After a round of m steps, whose `count` pairs fill the last places: whether a short probe gives
  // evidence that the round missed nothing. Otherwise a further round has to tell.
  //
  // The round's matrix T couples to the rest of the space, where A acts as B, only through the next
  // Lanczos vector r. So by Sylvester's law of inertia, A has as many eigenvalues above a bar as T
  // and B + s r r' have together, where s = beta^2 / the last pivot of (bar - T). The round took
  // the large eigenvalues out of B, so that a few steps settle it.
  template <class F>
  GD_FN bool leaves_nothing_larger(int m, int count, int limit, const Spectrum& spectrum,
                                   F multiply) {
    const double bar = bar_above(smaller(least_value(), ritz_.value(count - 1)), spectrum);
    double s = 0;
    GD_ROLLED
    for (int j = 0; j < m; ++j) s = beta_[j] * beta_[j] / (bar - alpha_[j] - s);
    double* r = offered(0);
    const double* next = basis_[n_kept_ + m];
    const int width = basis_.width;
    team_.each(width, [=](int i) { r[i] = next[i]; });

    n_kept_ += m;
    start(spectrum.size, kProbeSeed);
    Evidence evidence(bar, spectrum.size);
    const int n_steps = smaller(m, limit - n_kept_);
    GD_ROLLED
    for (int j = 0; j < n_steps && !evidence.is_enough() && !evidence.is_refuted(); ++j) {
      const double beta = extend(j, [&](const double* q, double* w) {
        multiply(q, w);
        const double weight = s * sum_of(team_, width, [=](int i) { return r[i] * q[i]; });
        team_.each(width, [=](int i) { w[i] += weight * r[i]; });
      });
      if (team_.interrupted(i64(m + 64) * spectrum.size / 8)) break;
      evidence.add(alpha_[j], n_kept_ + j + 1 == spectrum.size ? 0 : beta);
    }
    n_kept_ -= m;
    return evidence.is_enough();
  }

  // Keeps the first `count` Ritz pairs. Returns false if a vector repeated another, as those of
  // near-equal values can.
  GD_FN bool accept(int m, int count, int most) {
    const int width = basis_.width;
    GD_ROLLED
    for (int pair = 0; pair < count; ++pair) {
      double* v = offered(pair);
      team_.each(width, [=](int i) { v[i] = 0; });
      subtract_rows(team_, basis_.from(n_kept_), m, ritz_.vector(pair), ritz_.stride(), v);
    }

    bool kept_all = true;
    GD_ROLLED
    for (int pair = 0; pair < count; ++pair) {
      double* v = offered(pair);
      if (orthonormalise(v, n_kept_) < 0.5) {
        kept_all = false;
        continue;
      }
      const int row = n_kept_ == most ? least_kept() : n_kept_;
      double* to = basis_[row];
      if (team_.is_leader()) values_[row] = ritz_.value(pair);
      n_kept_ = larger(n_kept_, row + 1);
      team_.each(width, [=](int i) { to[i] = v[i]; });
    }
    return kept_all;
  }

  GD_FN int least_kept() {
    const double* values = values_;
    const double least = least_value();
    return int(max_of(team_, n_kept_, [=](int k) { return values[k] == least ? double(k) : 0.0; }));
  }

  Team& team_;
  int most_, capacity_, n_kept_ = 0;
  RitzPairs ritz_;
  double *alpha_, *beta_, *overlaps_, *values_;
  Rows basis_;  // the kept vectors, then the round's Lanczos vectors
};
