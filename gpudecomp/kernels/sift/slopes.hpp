// The slopes of the local envelopes at their knots. See reference/sift/slopes.py.
#pragma once

#include "envelopes.hpp"

// The slope from knot j to the next of its envelope.
GD_FN double secant(const Envelopes<double>& e, int j) {
  return (e.c0[j + 2] - e.c0[j]) / double(e.time[j + 2] - e.time[j]);
}

GD_FN double pchip_inside(double h0, double h1, double d0, double d1) {
  const double w0 = 2 * h1 + h0, w1 = h1 + 2 * h0;
  const bool is_monotone = ((d0 > 0) & (d1 > 0)) | ((d0 < 0) & (d1 < 0));
  return is_monotone ? (w0 + w1) * d0 * (d1 / (w0 * d1 + w1 * d0)) : 0;
}

// From the outermost piece, of width h0 and slope d0, and the one next to it.
GD_FN double pchip_at_end(double h0, double h1, double d0, double d1) {
  const double slope = ((2 * h0 + h1) * d0 - h0 * d1) / (h0 + h1);
  if (d0 == 0 || (slope > 0) != (d0 > 0)) return 0;
  return absolute(slope) > 3 * absolute(d0) ? 3 * d0 : slope;
}

// For a knot between the pieces of slopes d1 and d2.
GD_FN double akima(double d0, double d1, double d2, double d3) {
  constexpr double kTie = 1e-9;
  const double left = absolute(d1 - d0), both = left + absolute(d3 - d2);
  return d1 + (both > kTie * absolute(d2 - d1) ? left / both : 0.5) * (d2 - d1);
}

// For a knot with two more of its envelope on either side.
GD_FN double inner_slope(const Envelopes<double>& e, int j, int kind) {
  const double before = secant(e, j - 2), after = secant(e, j);
  if (kind == kAkima) return akima(secant(e, j - 4), before, after, secant(e, j + 2));
  const double h0 = e.time[j] - e.time[j - 2], h1 = e.time[j + 2] - e.time[j];
  return pchip_inside(h0, h1, before, after);
}

// For any knot. An envelope has at least three knots.
GD_FN double slope_at(const Envelopes<double>& e, int j, Span span, int kind) {
  if (j < span.first || j > span.last) return 0;
  const int middle = larger(span.first + 2, smaller(j, span.last - 2));
  const double before = secant(e, middle - 2), after = secant(e, middle);
  if (kind == kPchip) {
    const double h0 = e.time[middle] - e.time[middle - 2], h1 = e.time[middle + 2] - e.time[middle];
    if (j == middle) return pchip_inside(h0, h1, before, after);
    return j < middle ? pchip_at_end(h0, h1, before, after) : pchip_at_end(h1, h0, after, before);
  }
  // Beyond an end the slopes go on changing at the same rate, which makes Akima's weights equal.
  if (j != middle) return j < middle ? (3 * before - after) / 2 : (3 * after - before) / 2;
  const double earlier = j - 4 >= span.first ? secant(e, j - 4) : 2 * before - after;
  const double later = j + 4 <= span.last ? secant(e, j + 2) : 2 * after - before;
  return akima(earlier, before, after, later);
}
