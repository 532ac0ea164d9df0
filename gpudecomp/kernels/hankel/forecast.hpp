// The recurrent and the vector forecast, one team a signal. See reference/hankel/forecast.py.
#pragma once

#include "reduce.hpp"

constexpr double kLeastSlant = 1e-9;

class Forecaster {
 public:
  GD_FN Forecaster(Team& team, int window, int rank, int n_steps)
      : team_(team),
        window_(window),
        rank_(rank),
        n_steps_(n_steps),
        weights_(team.slow<double>(window)),
        series_(team.slow<double>(i64(window) + n_steps)),
        shift_(team.slow<double>(i64(rank) * rank)),
        states_(team.slow<double>(4 * rank)) {}

  // Gives 1 less the squares of the vectors' last entries.
  GD_FN double start(const double* vectors) {
    vectors_ = vectors;
    const double slant = 1 - sum_of(team_, rank_, [=](int k) { return square(last(k)); });
    const double scale = slant > kLeastSlant ? 1 / slant : 0;
    team_.few(window_ - 1, [=](int lag) {
      weights_[lag] = scale * alone(rank_, [=](int k) { return vector(k)[lag] * last(k); });
    });
    return slant;
  }

  GD_FN void by_recurrence(const double* end, double* values) {
    const double* weights = weights_;
    double* series = series_;
    const int order = window_ - 1;
    team_.each(order, [=](int i) { series[i] = end[i + 1]; });
    GD_ROLLED
    for (int t = 0; t < n_steps_ && !team_.interrupted(order); ++t) {
      const double next = sum_of(team_, order, [=](int i) { return weights[i] * series[t + i]; });
      if (team_.is_leader()) values[t] = series[t + order] = next;
      team_.sync();
    }
  }

  GD_FN void by_vectors(const double* end, double* values) {
    const int rank = rank_, window = window_;
    team_.grid(rank, rank, [=](int i, int j) {
      shift_[i * rank + j] = alone(window - 1, [=](int lag) {
        return (vector(i)[lag] + last(i) * weights_[lag]) * vector(j)[lag + 1];
      });
    });
    double *mean = states_, *state = mean + rank, *next_mean = state + rank;
    double* next_state = next_mean + rank;
    team_.few(rank, [=](int k) {
      mean[k] = 0;
      state[k] = alone(window, [=](int lag) { return vector(k)[lag] * end[lag]; });
    });
    GD_ROLLED
    for (int lag = 0; lag < window && !team_.interrupted(rank * rank); ++lag) {
      team_.few(rank, [=](int j) {
        next_mean[j] = vector(j)[lag] / window +
                       alone(rank, [=](int i) { return mean[i] * shift_[i * rank + j]; });
      });
      exchange(mean, next_mean);
    }
    GD_ROLLED
    for (int t = 0; t < n_steps_ && !team_.interrupted(rank * rank); ++t) {
      team_.few(rank, [=](int i) {
        next_state[i] = alone(rank, [=](int j) { return shift_[i * rank + j] * state[j]; });
      });
      exchange(state, next_state);
      const double next = sum_of(team_, rank, [=](int k) { return mean[k] * state[k]; });
      if (team_.is_leader()) values[t] = next;
    }
  }

 private:
  GD_FN const double* vector(int k) const { return vectors_ + i64(k) * window_; }
  GD_FN double last(int k) const { return vector(k)[window_ - 1]; }

  // A sum that one thread makes by itself.
  template <class F>
  static GD_FN double alone(int n, F term) {
    double sum = 0;
    GD_ROLLED
    for (int i = 0; i < n; ++i) sum += term(i);
    return sum;
  }

  Team& team_;
  int window_, rank_, n_steps_;
  double *weights_, *series_, *shift_, *states_;
  const double* vectors_;
};

template <class T>
GD_DOUBLE_KERNEL forecast(const T* vectors, const double* ends, double* values, double* slant,
                          int window, int n_vectors, int n_steps, int by_vectors,
                          GD_TEAM_PARAMETERS) {
  Team team(GD_TEAM_ARGUMENTS);
  Forecaster forecaster(team, window, n_vectors, n_steps);
  for (i64 signal = team.next_item(); signal < n_items; signal = team.next_item()) {
    const double own = forecaster.start(vectors + signal * n_vectors * window);
    if (team.is_leader()) slant[signal] = own;
    if (by_vectors) {
      forecaster.by_vectors(ends + signal * window, values + signal * n_steps);
    } else {
      forecaster.by_recurrence(ends + signal * window, values + signal * n_steps);
    }
  }
}
