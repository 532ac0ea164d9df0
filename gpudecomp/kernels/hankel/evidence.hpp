// Evidence that a matrix has no eigenvalue above a bar, from a Lanczos run with a random start.
//
// Lanczos vector k is p_k(A) times the start. While all Ritz values lie below the bar, every p_k is
// positive there and grows beyond it. The vectors are orthonormal, so an eigenvector above the bar
// holds at most 1 / sum(p_k(bar)^2) of the start's energy. A random start gives it about 1 / size,
// and less than 2^-40 of that only once in a million times.
#pragma once

#include "basics.hpp"

class Evidence {
 public:
  GD_FN Evidence(double bar, int size) : bar_(bar) { reset(size); }

  GD_FN void reset(int size) { missing_ = 0x1p40f * size, p_ = 1, pull_ = 0; }

  GD_FN bool is_refuted() const { return p_ <= 0; }
  GD_FN bool is_enough() const { return missing_ <= 0; }

  // Takes the next step's diagonal entry, and the length of what that step left over.
  GD_FN void add(double alpha, double beta) {
    if (is_refuted() || is_enough()) return;
    const double next = (bar_ - alpha) * p_ - pull_;
    pull_ = beta * p_;
    p_ = next <= 0 ? 0 : next / larger(beta, 0x1p-100 * next);
    missing_ -= float(smaller(p_ * p_, 0x1p100));
  }

 private:
  double bar_, p_, pull_;
  float missing_;
};
