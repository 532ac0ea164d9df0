// The slopes of the local envelopes at their knots. See reference/sift/slopes.py.
#pragma once

#include "envelopes.hpp"

// The slope from knot j to the next of its envelope.
template <class Real>
GD_FN Real secant(const Envelopes<Real>& e, int j) {
  return (e.c0[j + 2] - e.c0[j]) / Real(e.time[j + 2] - e.time[j]);
}

template <class Real>
GD_FN Real pchip_inside(Real h0, Real h1, Real d0, Real d1) {
  const Real w0 = 2 * h1 + h0, w1 = h1 + 2 * h0;
  const bool is_monotone = ((d0 > 0) & (d1 > 0)) | ((d0 < 0) & (d1 < 0));
  return is_monotone ? (w0 + w1) * d0 * (d1 / (w0 * d1 + w1 * d0)) : 0;
}

// From the outermost piece, of width h0 and slope d0, and the one next to it.
template <class Real>
GD_FN Real pchip_at_end(Real h0, Real h1, Real d0, Real d1) {
  const Real slope = ((2 * h0 + h1) * d0 - h0 * d1) / (h0 + h1);
  if (d0 == 0 || (slope > 0) != (d0 > 0)) return 0;
  return absolute(slope) > 3 * absolute(d0) ? 3 * d0 : slope;
}

// For a knot between the pieces of slopes d1 and d2.
template <class Real>
GD_FN Real akima(Real d0, Real d1, Real d2, Real d3) {
  constexpr Real kTie = sizeof(Real) == 8 ? 1e-9 : 1e-4;
  const Real left = absolute(d1 - d0), both = left + absolute(d3 - d2);
  return d1 + (both > kTie * absolute(d2 - d1) ? left / both : Real(0.5)) * (d2 - d1);
}

// For a knot with two more of its envelope on either side.
template <class Real>
GD_FN Real inner_slope(const Envelopes<Real>& e, int j, int kind) {
  const Real before = secant(e, j - 2), after = secant(e, j);
  if (kind == kAkima) return akima(secant(e, j - 4), before, after, secant(e, j + 2));
  const Real h0 = e.time[j] - e.time[j - 2], h1 = e.time[j + 2] - e.time[j];
  return pchip_inside(h0, h1, before, after);
}

// For any knot. An envelope has at least three knots.
template <class Real>
GD_FN Real slope_at(const Envelopes<Real>& e, int j, Span span, int kind) {
  if (j < span.first || j > span.last) return 0;
  const int middle = larger(span.first + 2, smaller(j, span.last - 2));
  const Real before = secant(e, middle - 2), after = secant(e, middle);
  if (kind == kPchip) {
    const Real h0 = e.time[middle] - e.time[middle - 2], h1 = e.time[middle + 2] - e.time[middle];
    if (j == middle) return pchip_inside(h0, h1, before, after);
    return j < middle ? pchip_at_end(h0, h1, before, after) : pchip_at_end(h1, h0, after, before);
  }
  // Beyond an end the slopes go on changing at the same rate, which makes Akima's weights equal.
  if (j != middle) return j < middle ? (3 * before - after) / 2 : (3 * after - before) / 2;
  const Real earlier = j - 4 >= span.first ? secant(e, j - 4) : 2 * before - after;
  const Real later = j + 4 <= span.last ? secant(e, j + 2) : 2 * after - before;
  return akima(earlier, before, after, later);
}
