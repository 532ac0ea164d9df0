// The trajectory matrix X of some channels, side by side, without ever building it.
// See reference/hankel/trajectory.py.
//
// Each channel is x = scale (mean + y). The lag matrix is then that of y, plus terms in the means:
//   core + weight 1 1' + cross 1' + 1 cross'.
// Kept apart, a large offset cannot round away the core.
//
// A product with the core takes one of three ways. A short window has its Gram matrix, and the
// longest take four transforms of the signal's length. For those in between, join the signal's end
// to its start. The lag matrix of that ring is a Toeplitz matrix, and exceeds the core by the lag
// matrix of the seam, the 2 window - 2 samples around the join. So a product needs only transforms
// of twice the window, however long the signal is.
#pragma once

#include "lanczos.hpp"
#include "transform.hpp"

// What holds for all signals of a launch.
struct Way {
  int toeplitz, all_by_gram;

  GD_FN bool is_toeplitz() const { return GD_FIXED(toeplitz); }
  GD_FN bool is_all_by_gram() const { return GD_FIXED(all_by_gram); }
};

class Trajectory {
 public:
  // `trajectory_scratch` in ssa.py lists the same arrays.
  GD_FN Trajectory(Team& team, int n, int n_channels, int levels, int most_window, int most_gram,
                   Way way)
      : team_(team),
        transform_(team, levels),
        n_(n),
        n_channels_(n_channels),
        most_gram_(most_gram),
        way_(way) {
    const i64 size = transform_.size(), width = round_up(most_gram, kRowMultiple);
    held_ = team.fast<double>(size);
    work_ = team.fast<double>(size);
    sum_ = team.fast<double>(size);
    const i64 for_seam = most_window > most_gram ? (n_channels + 1) * size / 2 : 0;
    spectra_ = team.slow<double>(n_channels * size + for_seam);
    means_ = team.slow<double>(n_channels * (1 + 2 * i64(most_gram)));  // and the edges
    cross_ = team.slow<double>(most_window);
    gram_.data = team.slow<double>(width * width);
  }

  GD_FN bool is_toeplitz() const { return way_.is_toeplitz(); }
  GD_FN double scale() const { return scale_; }

  // A squared singular value up to this is round-off. It is zero only for a signal of zeros.
  GD_FN double floor() const { return floor_; }

  template <class T>
  GD_FN Spectrum embed(const T* x, int window) {
    window_ = window, goes_backwards_ = false;
    fits_seam_ = seam_size() <= transform_.half();
    const double peak = max_of(team_, n_channels_ * n_, [=](int i) { return fabs(double(x[i])); });
    scale_ = ldexp(1.0, ilogb(larger(peak, 0x1p-1022)));  // with an exact inverse

    double variation = 0, offsets = 0;
    GD_ROLLED
    for (int c = 0; c < n_channels_; ++c) {
      variation += take_channel(x + c * n_, c);
      offsets += square(means_[c]);
    }
    const double stored = sizeof(T) == 4 ? 0x1p-48 : 0x1p-88;
    floor_ = window * (0x1p-46 * variation + stored * (variation + n_ * offsets));

    weight_ = offsets * (is_toeplitz() ? 1 : n_lagged());
    const double core = is_toeplitz() ? prepare_toeplitz() : (prepare_basic(), window * variation);
    if (uses_seam()) prepare_seam(x);
    const double noise = 0x1p-50 * core + 0x1p-96 * weight_ * window;
    return {window, noise, is_toeplitz() ? -kHuge : floor_, weight_ * window > 16 * core};
  }

  // w = the lag matrix times q. Both are padded rows.
  GD_FN void multiply(const double* q, double* w) {
    const double* core = sum_;
    if (uses_gram()) {
      multiply_symmetric(team_, gram_, q, sum_, way_.is_all_by_gram() && goes_backwards_);
      goes_backwards_ = !goes_backwards_;
    } else {
      multiply_by_transform(q);
    }
    const double* cross = cross_;
    const int window = window_;
    // This sum also synchronises the team, after the product.
    const double total = sum_of(team_, window, [=](int i) { return q[i]; });
    const double shift =
        weight_ * total + sum_of(team_, window, [=](int i) { return cross[i] * q[i]; });
    team_.each(window, [=](int i) { w[i] = core[i] + cross[i] * total + shift; });
    team_.few(round_up(window, kRowMultiple) - window, [=](int i) { w[window + i] = 0; });
  }

  // After the last `multiply`, with the constructor's sizes.
  GD_FN void end_products(int n, int levels) {
    transform_.set_levels(levels);
    n_ = n;
    if (uses_seam()) spectra_ -= i64(n_channels_) * transform_.size();
  }

  // The projection v = X' u for one channel, until the next call.
  GD_FN const double* project(const double* u, int channel) {
    transform_.forward(held_, window_, [=](int i) { return u[i]; });
    correlate_with(channel, held_, work_);
    const double shift = means_[channel] * sum_of(team_, window_, [=](int i) { return u[i]; });
    double* v = work_;
    team_.each(n_lagged(), [=](int i) { v[i] += shift; });
    return v;
  }

  // After `project`: the sums of the antidiagonals of u v', times `1 / antidiagonal_scale()`.
  GD_FN const double* antidiagonals() {
    transform_.forward(work_, n_lagged());
    transform_.convolve(work_, held_, work_);
    transform_.inverse(work_);
    return work_;
  }

  GD_FN double antidiagonal_scale() const { return transform_.scale(); }
  GD_FN int n_lagged() const { return n_ - window_ + 1; }

 private:
  GD_FN bool uses_gram() const {
    return way_.is_all_by_gram() || (!is_toeplitz() && window_ <= most_gram_);
  }
  GD_FN bool uses_seam() const { return !is_toeplitz() && !uses_gram() && fits_seam_; }
  GD_FN int seam_size() const { return larger(2 * window_, 64); }
  GD_FN double* spectrum(int channel) const { return spectra_ + i64(channel) * transform_.size(); }
  GD_FN double* edges(int channel) const {
    return means_ + anew(n_channels_) + 2 * i64(channel) * most_gram_;
  }

  // out[t] = sum_j y[t + j] b[j], from the spectrum of b.
  GD_FN void correlate_with(int channel, const double* b, double* out) {
    transform_.correlate(spectrum(channel), b, out);
    transform_.inverse(out);
  }

  // Adds the correlation of a channel with the first n_lagged() values in work_ to the spectrum
  // sum_.
  GD_FN void accumulate(int channel) {
    double *sum = sum_, *work = work_;
    transform_.forward(work, n_lagged());
    transform_.correlate(spectrum(channel), work, channel ? work : sum);
    if (channel) team_.each(transform_.size(), [=](int i) { sum[i] += work[i]; });
  }

  // Stores a channel's mean and the scaled spectrum of its y, and returns the energy of y.
  template <class T>
  GD_FN double take_channel(const T* x, int channel) {
    double *y = work_, *edge = edges(channel);
    const double inverse = 1 / scale_, factor = transform_.scale();
    team_.each(n_, [=](int i) { y[i] = x[i] * inverse; });
    const double mean = sum_of(team_, n_, [=](int i) { return y[i]; }) / n_;
    if (team_.is_leader()) means_[channel] = mean;
    team_.each(n_, [=](int i) { y[i] -= mean; });
    const double energy = sum_of(team_, n_, [=](int i) { return y[i] * y[i]; });
    transform_.forward(spectrum(channel), n_, [=](int i) { return y[i] * factor; });
    if (uses_gram()) {
      const int window = window_, n_lagged = this->n_lagged();
      team_.each(window - 1, [=](int i) { edge[i] = y[i], edge[window + i] = y[n_lagged + i]; });
    }
    if (uses_gram() || uses_seam()) accumulate(channel);  // towards the first row of the core
    return energy;
  }

  GD_FN void prepare_basic() {
    if (uses_gram() || uses_seam()) transform_.inverse(sum_);
    if (uses_gram()) fill_gram();
    if (uses_seam()) {
      double *first_row = held_, *sum = sum_;
      team_.each(window_, [=](int i) { first_row[i] = sum[i]; });
    }
    // cross = the sum over channels of mean times the row sums of the trajectory matrix of y
    double *sum = sum_, *cross = cross_;
    const double *spectra = spectra_, *means = means_;
    const int n_channels = n_channels_, size = transform_.size();
    team_.each(size, [=](int i) { sum[i] = means[0] * spectra[i]; });
    GD_ROLLED
    for (int c = 1; c < n_channels; ++c) {
      team_.each(size, [=](int i) { sum[i] += means[c] * spectra[i64(c) * size + i]; });
    }
    transform_.forward(work_, n_lagged(), [](int) { return 1.0; });
    transform_.correlate(sum, work_, sum);
    transform_.inverse(sum);
    team_.each(window_, [=](int i) { cross[i] = sum[i]; });
  }

  // Each entry differs from its upper-left neighbour by two products a channel.
  GD_FN void fill_gram() {
    const int window = window_;
    const Rows gram = gram_ = {gram_.data, round_up(window, kRowMultiple)};
    const double* first = sum_;
    team_.few(gram.width, [=](int i) {
      GD_ROLLED
      for (int j = window; j < gram.width; ++j) gram[i][j] = 0;
      GD_ROLLED
      for (int j = window; j < gram.width && i < window; ++j) gram[j][i] = 0;
      if (i < window) gram[0][i] = gram[i][0] = first[i];
    });
    GD_ROLLED
    for (int i = 0; i < window - 1; ++i) {
      double* row = gram[i + 1] + 1;
      GD_ROLLED
      for (int c = 0; c < n_channels_; ++c) {
        const double *from = c ? row : gram[i], *head = edges(c), *tail = head + window;
        const double leaves = head[i], enters = tail[i];
        team_.each(window - 1,
                   [=](int j) { row[j] = from[j] + (enters * tail[j] - leaves * head[j]); });
      }
    }
  }

  // Until `end_products`, the seams take the place of the channels, and the spectrum of the ring's
  // lags follows theirs. The first row of the core is in held_.
  template <class T>
  GD_FN void prepare_seam(const T* x) {
    const int n = n_, side = window_ - 1;
    spectra_ += i64(n_channels_) * transform_.size();
    n_ = 2 * side;
    transform_.shrink_to(seam_size());
    const double inverse = 1 / scale_, factor = transform_.scale();
    double* seam = work_;
    GD_ROLLED
    for (int c = 0; c < n_channels_; ++c) {
      const T* own = x + c * n;
      const double mean = means_[c];
      team_.each(n_, [=](int i) { seam[i] = own[i - side + (i < side) * n] * inverse - mean; });
      transform_.forward(spectrum(c), n_, [=](int i) { return seam[i] * factor; });
      accumulate(c);
    }
    transform_.inverse(sum_);
    const double *of_core = held_, *of_seam = sum_;
    double* ring = spectrum(n_channels_);
    transform_.forward(ring, window_, [=](int lag) {
      return (of_core[lag] + of_seam[lag]) * (lag ? 2 * factor : factor);
    });
  }

  // For one channel: puts the spectrum of the lag covariances, less the squared mean, in held_.
  // Returns a bound on the norm of their matrix.
  GD_FN double prepare_toeplitz() {
    double *work = work_, *held = held_, *cross = cross_;
    const double* y = spectrum(0);
    const double mean = means_[0], factor = transform_.scale();
    const int n = n_, half = transform_.half();
    transform_.forward(work, n, [=](int) { return 2 * mean; });
    team_.each(half, [=](int i) {  // |Y|^2 + 2 mean Re(Y conj(ones))
      const double re = y[i], im = y[half + i];
      work[i] = re * (re * half + work[i]) + im * (im * half + work[half + i]);
      work[half + i] = 0;
    });
    transform_.inverse(work);
    transform_.forward(held, window_, [=](int lag) { return work[lag] / (n - lag); });
    const double at_zero = work[0] / n;
    team_.each(half,
               [=](int i) { held[i] = (2 * held[i] - at_zero) * factor, held[half + i] = 0; });
    team_.each(window_, [=](int i) { cross[i] = 0; });
    return half * max_of(team_, half, [=](int i) { return fabs(held[i]); });
  }

  GD_FN void multiply_by_transform(const double* q) {
    transform_.forward(is_toeplitz() ? sum_ : held_, window_, [=](int i) { return q[i]; });
    if (is_toeplitz()) {
      transform_.convolve(sum_, held_, sum_);
    } else {
      GD_ROLLED
      for (int c = 0; c < n_channels_; ++c) {
        correlate_with(c, held_, work_);
        accumulate(c);
      }
    }
    if (uses_seam()) {  // The spectrum of a symmetric sequence is the real part of its one side's.
      const double *ring = spectrum(n_channels_), *held = held_;
      double* sum = sum_;
      const int half = transform_.half();
      team_.each(half, [=](int i) {
        sum[i] = ring[i] * held[i] - sum[i];
        sum[half + i] = ring[i] * held[half + i] - sum[half + i];
      });
    }
    transform_.inverse(sum_);
  }

  Team& team_;
  Transform<double> transform_;
  int n_, n_channels_, most_gram_, window_ = 0;
  Way way_;
  bool fits_seam_ = false, goes_backwards_ = false;
  double scale_ = 1, floor_ = 0, weight_ = 0;
  double *held_, *work_, *sum_, *spectra_, *means_, *cross_;
  Rows gram_;
};
