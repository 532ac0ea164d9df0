// The radix-4 step of the transform in transform.hpp.
#pragma once

#include "complex.hpp"

// For each node of the tree of moduli, w, w^2 and w^3, where the node's modulus is z^m - w^4.
struct Twiddles {
  double* table;
  int stride;

  GD_FN double* re(int power) const { return table + i64(2 * power - 2) * stride; }
  GD_FN double* im(int power) const { return re(power) + stride; }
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

// One butterfly of plain doubles, on the elements i, i + quarter, ... of re and im.
template <bool kInverse>
GD_FN void butterfly_at(double* re, double* im, int i, int quarter, Twiddles t, int node) {
  using C = Complex<double>;
  const auto w = [=](int power) { return C{t.re(power)[node], t.im(power)[node]}; };
  const auto get = [=](int k) { return C{re[i + k * quarter], im[i + k * quarter]}; };
  const auto put = [=](int k, C z) { re[i + k * quarter] = z.re, im[i + k * quarter] = z.im; };
  C a = get(0), b = get(1), c = get(2), d = get(3);
  butterfly<kInverse>(a, b, c, d, w(1), w(2), w(3));
  put(0, a), put(1, b), put(2, c), put(3, d);
}
