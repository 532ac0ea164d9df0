// Solves for the c2 of the splines of envelopes.hpp, by partition (Wang, 1981).
//
// Even threads take one envelope and odd threads the other. Each has one row of its own, and
// eliminates the run of rows between that and the next thread's. This leaves a tridiagonal system
// of one row a thread, for parallel cyclic reduction (Hockney and Jesshope, 1981). The rows are
// never stored: each is made from its knots when its turn comes.
#pragma once

#include "mirror.hpp"
#include "slopes.hpp"
#include "widths.hpp"

// below x[before] + x + above x[after] = rhs
template <class Real>
struct Row {
  Real below, above, rhs;
};

// Hands each thread's row to the others. Calls take turns between two halves of the stage, so that
// one synchronisation a call is enough.
template <class Real>
class Board {
 public:
  GD_FN Board(const Team& team, char* stage)
      : team_(team), rows_(reinterpret_cast<Row<Real>*>(stage)) {}

  GD_FN void post(Row<Real> row) {
    half_ ^= team_.size();
    rows_[half_ + team_.rank()] = row;
    team_.sync();
  }

  // The row of the same envelope this many parts on. Beyond either end it is some other row.
  GD_FN Row<Real> at(int offset) const {
    return rows_[half_ + ((team_.rank() + 2 * offset) & (team_.size() - 1))];
  }

 private:
  const Team& team_;
  Row<Real>* rows_;
  int half_ = 0;
};

// Solves the rows that the threads hold, of which neighbours were at least `run` rows apart.
//
// The off-diagonal entries of a spline's inner rows sum to 1/2, so rows that are k apart pull at
// each other by at most 2^-k. The reduction ends when that is below round-off.
template <class Real>
GD_FN Real reduce_cyclically(Board<Real>& board, Row<Real> row, int n_rows, int run) {
  constexpr int kReach = 8 * sizeof(Real);
  GD_UNROLLED_IN_A_WARP
  for (int distance = 1; distance < kMaxThreads / 2; distance *= 2) {
    if (distance >= n_rows || distance * run >= kReach) break;
    board.post(row);
    const Row<Real> before = board.at(-distance), after = board.at(distance);
    const Real factor = 1 / fma(row.below, before.above, fma(row.above, after.below, Real(-1)));
    const Real below = row.below * factor, above = row.above * factor;
    row = {below * before.below, above * after.above,
           fma(below, before.rhs, above * after.rhs) - row.rhs * factor};
  }
  return row.rhs;
}

// A thread's share of an envelope's rows, as knots. There are n_parts - 1 runs of nearly equal
// length, so that the first and the last row, which differ from the rest, are some thread's own.
struct Part {
  int own, next;  // equal for the last row
  bool is_idle;   // there are more threads than rows

  GD_FN Part(const Team& team, Span span) {
    const unsigned part = team.rank() / 2, n_runs = team.size() / 2 - 1;
    const unsigned n_steps = (span.last - span.first - 4) >> 1;
    const unsigned run = n_steps / n_runs, n_longer = n_steps - run * n_runs;
    own = span.first + 2 + 2 * (part * run + smaller(part, n_longer));
    next = smaller(own + 2 * int(run + (part < n_longer)), span.last - 2);
    is_idle = run == 0 && part > n_longer;
  }
};

// From one knot to the next of its envelope.
template <class Real>
struct Chord {
  int end_time;
  Real end_value, slope;
  Width<Real> width;

  static GD_FN Chord between(int time, Real value, int end_time, Real end_value) {
    const Width<Real> width = width_of<Real>(end_time - time);
    return {end_time, end_value, (end_value - value) * width.inverse, width};
  }

  static GD_FN Chord from(const Envelopes<Real>& e, int knot) {
    return between(e.time[knot], e.c0[knot], e.time[knot + 2], e.c0[knot + 2]);
  }

  GD_FN Chord then(int time, Real value) const { return between(end_time, end_value, time, value); }
};

// The rows between a thread's own and the next thread's. With x for c2, and `pull` for x[own] times
// the width after it, elimination turns each into x = z - spike pull - ratio x[following].
template <class Real>
class Run {
 public:
  // The last row in that form, and the first as x = sum_z - sum_spike pull + weight x[next].
  Real z = 0, spike, ratio = 0, sum_z = 0, sum_spike = 0, weight = 1;

  GD_FN Run(const Team& team, const Envelopes<Real>& e, Part part)
      : length_(larger(0, (part.next - part.own) / 2 - 1)),
        stride_(3 * team.size()),
        ratios_(e.work + team.rank()),
        terms_(e.work + team.size() + 2 * team.rank()) {
    const int* time = e.time + part.own + 4;
    const Real* value = e.c0 + part.own + 4;
    Chord<Real> chord = Chord<Real>::from(e, part.own);
    spike = -chord.width.inverse;  // as for the own row itself
    int end_time = *time;          // each knot is loaded a turn ahead
    Real end_value = *value;
    GD_ROLLED
    for (int k = length_; k > 0; --k) {
      const Chord<Real> following = chord.then(end_time, end_value);
      end_time = *(time += 2), end_value = *(value += 2);
      const Real h0 = chord.width.h, h1 = following.width.h;
      const Real inverse = 1 / (h0 * (2 - ratio) + 2 * h1);
      z = fma(-h0, z, 3 * (following.slope - chord.slope)) * inverse;
      spike = weight * inverse, ratio = h1 * inverse;
      sum_z += weight * z, sum_spike += weight * spike, weight *= -ratio;
      *ratios_ = ratio, *reinterpret_cast<Terms*>(terms_) = {z, spike};
      ratios_ += stride_, terms_ += stride_;
      chord = following;
    }
  }

  // Fills in the rows, from x[next] back to own_c2[2].
  GD_FN void substitute(Real x, Real pull, Real* own_c2) {
    Real* to = own_c2 + 2 * length_;
    const auto fill = [&](auto& ratios) {  // all its rows are loaded before any is stored
      constexpr int kRows = sizeof ratios / sizeof(Real);
      Terms kept[kRows];
      for (int k = 0; k < kRows; ++k) {
        ratios[k] = *(ratios_ -= stride_), kept[k] = *reinterpret_cast<Terms*>(terms_ -= stride_);
      }
      for (int k = 0; k < kRows; ++k, to -= 2) {
        *to = x = fma(-ratios[k], x, fma(kept[k].spike, -pull, kept[k].z));
      }
    };
    Real four[4], one[1];
    GD_ROLLED
    for (int k = length_ >> 2; k > 0; --k) fill(four);
    GD_ROLLED
    while (to != own_c2) fill(one);
  }

 private:
  struct alignas(2 * sizeof(Real)) Terms {
    Real z, spike;
  };

  int length_, stride_;
  Real *ratios_, *terms_;  // neighbouring threads keep theirs side by side
};

// Fills in the c2, once the knots are in place.
template <class Real>
GD_FN void solve_splines(Team& team, const Envelopes<Real>& e, Span span) {
  const Part part(team, span);
  const int own = part.own;
  Run<Real> run(team, e, part);
  const Chord<Real> left = Chord<Real>::from(e, own - 2);
  const Chord<Real> right = left.then(e.time[own + 2], e.c0[own + 2]);
  const Real h0 = left.width.h, h1 = right.width.h;
  Board<Real> board(team, e.stage);
  board.post({run.spike * h1, run.ratio, run.z});

  // The thread's own row, with the runs on either side put in. It is taken times h0 + h1, which
  // spares the end rows a division.
  const bool is_top = own == span.first + 2, is_bottom = own == span.last - 2;
  const bool is_zero = part.is_idle || (is_top && is_bottom);
  const Row<Real> before = board.at(-1);
  const Real sum = h0 + h1, inner = is_top ? h1 : is_bottom ? h0 : sum;
  const Real below = is_top ? 0 : is_bottom ? h0 - h1 : h0;
  const Real above = is_bottom ? 0 : is_top ? h1 - h0 : h1;
  const Real diagonal = sum + inner - (below * before.above + above * h1 * run.sum_spike);
  const Real bend = 3 * (right.slope - left.slope) * inner;
  const Real rhs = fma(-sum, below * before.rhs + above * run.sum_z, bend);
  const Real inverse = is_zero ? 0 : 1 / (sum * diagonal), factor = sum * inverse;
  const Row<Real> row{-below * before.below * factor, above * run.weight * factor, rhs * inverse};
  const Real end_ratio = (is_top ? h0 : h1) * (is_top ? right.width.inverse : left.width.inverse);

  const unsigned n_parts = team.size() / 2, n_knots = e.n_knots();
  const int n_rows = smaller(n_parts, (n_knots - 3) / 2);
  const Real x =
      reduce_cyclically(board, row, n_rows, larger(1u, (n_knots / 2 - 3) / (n_parts - 1)));
  board.post({0, 0, x});
  run.substitute(board.at(1).rhs, h1 * x, e.c2 + own);
  if (!part.is_idle) e.c2[own] = x;
  team.sync();

  if (is_top != is_bottom && !part.is_idle) {
    const int inward = is_top ? 2 : -2;
    e.c2[own - inward] = outermost_c2(x, e.c2[own + inward], end_ratio);
  }
  team.sync();
}

GD_FN void prepare_splines(Team& team) { list_short_widths(team); }

// Adds the mirrored knots, and gives the span of this thread's envelope. placed(knot, sample) tells
// whose value each has.
template <class Real, class F>
GD_FN Span mirror_ends(Team& team, const Envelopes<Real>& e, const Real* x, int n, F placed) {
  if (const int which = team.rank(); which < 2 * kMirrored) {
    const End end(e, x, n, which < kMirrored);
    const int k = which % kMirrored;
    placed(end.knot(k), end.place(e, x, k));
    e.c2[end.knot(k)] = 0;  // stays so for stand-ins and constant envelopes
  }
  const int parity = team.rank() & 1, last = e.n_knots() - 1;
  Span span{parity, last - ((last ^ parity) & 1)};
  if (e.n_extrema <= kMirrored) {
    span = {End(e, x, n, true).last_knot(parity), End(e, x, n, false).last_knot(parity)};
  }
  team.sync();
  return span;
}

// Turns the three or more extrema of x, already in `e`, into its two envelopes.
template <class Real>
GD_FN void fit_envelopes(Team& team, const Envelopes<Real>& e, const Real* x, int n) {
  const Span span = mirror_ends(team, e, x, n, [](int, int) {});
  if constexpr (Envelopes<Real>::kMayBeLocal) {
    if (e.kind() != kCubic) {  // a team's size is even, so each thread keeps to its span's envelope
      return team.each(e.n_knots(), [&](int j) { e.c2[j] = slope_at(e, j, span, e.kind()); });
    }
  }
  solve_splines(team, e, span);
}
