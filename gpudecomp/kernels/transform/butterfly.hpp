// The radix-4 step of the transform in transform.hpp.
#pragma once

#include "complex.hpp"

// For each node of the tree of moduli, w, w^2 and w^3, where the node's modulus is z^m - w^4.
template <class Real>
struct Twiddles {
  Real* table;
  int stride;

  GD_FN Real* re(int power) const { return table + i64(2 * power - 2) * stride; }
  GD_FN Real* im(int power) const { return re(power) + stride; }
};

// Splits a polynomial, given as quarters a, b, c and d, into its remainders for the fourth roots
// w, -w, iw and -iw. The inverse joins them again, times 4.
template <bool kInverse, class V>
GD_FN void butterfly(Complex<V>& a, Complex<V>& b, Complex<V>& c, Complex<V>& d, Complex<V> w1,
                     Complex<V> w2, Complex<V> w3) {
  if (kInverse) {
    const Complex<V> p = a + b, q = a - b, r = c + d, s = c - d;
    a = p + r;
    b = q.minus_i(s).times_conjugate(w1);
    c = (p - r).times_conjugate(w2);
    d = q.plus_i(s).times_conjugate(w3);
  } else {
    const Complex<V> bw = b * w1, cw = c * w2, dw = d * w3;
    const Complex<V> p = a + cw, q = bw + dw, r = a - cw, s = bw - dw;
    a = p + q;
    b = p - q;
    c = r.plus_i(s);
    d = r.minus_i(s);
  }
}

// The first split of an odd number of levels, by the square root of i, on the values i and
// i + m / 2 of m complex ones.
template <bool kInverse, class Real>
GD_FN void split_in_two(Real* x, int m, int i) {
  constexpr Real kRoot = 0.70710678118654752440;
  Real *low = x + i, *high = low + m / 2;
  const Real ar = low[0], ai = low[m], br = high[0], bi = high[m];
  if (kInverse) {
    const Real dr = ar - br, di = ai - bi;
    low[0] = ar + br, low[m] = ai + bi;
    high[0] = kRoot * (dr + di), high[m] = kRoot * (di - dr);
  } else {
    const Real wr = kRoot * (br - bi), wi = kRoot * (br + bi);
    low[0] = ar + wr, low[m] = ai + wi;
    high[0] = ar - wr, high[m] = ai - wi;
  }
}
