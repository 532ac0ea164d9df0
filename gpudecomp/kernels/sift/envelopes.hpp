// The upper and lower envelope of a signal, stored interleaved.
//
// Maxima and minima alternate, so one list of knots serves both splines: the even knots belong to
// one and the odd knots to the other. Every pass over the knots is then one contiguous loop.
//
// Piece j spans time[j] to time[j + 2], and is a cubic in u = t - time[j]. From time[j] to
// time[j + 1], which is segment j, the two envelopes are pieces j - 1 and j.
//
// The local envelopes follow from their slopes at the knots, in slopes.hpp.
//
// The splines are not-a-knot, and their unknowns are the c2. With the widths h0, h1 and the slopes
// d0, d1 on either side of knot j,
//   h0 c2[j - 2] + 2 (h0 + h1) c2[j] + h1 c2[j + 2] = 3 (d1 - d0).
// At an envelope's second knot, `outermost_c2` takes the first knot's unknown out:
//   (h0 + 2 h1) c2[j] + (h1 - h0) c2[j + 2] = 3 (d1 - d0) h1 / (h0 + h1),
// and likewise at the other end. An envelope of three knots has one row for both ends. Its knots
// are all images of one extremum, so it is constant.
#pragma once

#include "team.hpp"

// A step between neighbouring samples below this is flat. Signals are scaled to a range of 2, so it
// is some hundred roundings: round-off can neither break a plateau nor make an extremum.
constexpr double kFlat = 0x1p-44;

// The mirrored knots at each end. The extrema lie between them.
constexpr int kMirrored = 4;

// Spare elements after every signal and knot array, which whole vectors or warps may run into.
constexpr int kPadding = 32;

// The shared memory in which a warp passes knots, rows or segments among its lanes.
constexpr int kStageBytes = 3328;

enum EnvelopeKind { kCubic, kPchip, kAkima };  // in the order of ENVELOPES

// The first and the last of some knots, such as the outermost ones of an envelope.
struct Span {
  int first, last;
};

// The extrema among 32 samples, a bit for each, and the number of those before them.
struct alignas(8) TileOfExtrema {
  unsigned bits;
  int n_before;
};

template <class Real>
struct Envelopes {
  int* time;
  Real *c0, *c2;         // on a GPU, a local envelope has its slopes in c2
  Real *c1, *c3;         // on the CPU; a GPU works them out as it needs them
  Real* work;            // on a GPU, for the solver: the memory of c1, c3 and the spare signals
  TileOfExtrema* tiles;  // on a GPU; the CPU keeps bits of its own here
  char* stage;           // on a GPU
  int n_extrema;
  int envelope = kCubic;

  // The local envelopes exist in float64 alone.
  static constexpr bool kMayBeLocal = sizeof(Real) == 8;

  GD_FN int kind() const { return GD_FIXED(envelope); }
  GD_FN int n_knots() const { return n_extrema + 2 * kMirrored; }
};

// A signal, its envelopes and two spare signals, in either precision. The spare ones do not outlast
// `fit_envelopes`. `sift_scratch` in sifting.py lists the same arrays.
class SiftScratch {
 public:
  GD_FN SiftScratch(Team& team, int n)
      : length_(round_up(n + kPadding, kArrayMultiple)),
        reals_(team.slow<double>(kArrays * i64(length_))),
        time_(team.slow<int>(length_)),
        tiles_(team.slow<TileOfExtrema>(length_ / 32)),
        stage_(team.stage(kStageBytes)) {}

  template <class Real>
  GD_FN Real* signal() const {
    return array<Real>(0);
  }

  template <class Real>
  GD_FN Real* spare(int which) const {
    return array<Real>(anew(5 + which));
  }

  template <class Real>
  GD_FN Envelopes<Real> envelopes() const {
    Real *c0 = array<Real>(1), *c2 = array<Real>(2), *c1 = array<Real>(3), *c3 = array<Real>(4);
    return {time_, c0, c2, c1, c3, c1, tiles_, stage_, 0};
  }

 private:
  static constexpr int kArrays = 7;

  template <class Real>
  GD_FN Real* array(int k) const {
    return reinterpret_cast<Real*>(reals_ + k * i64(length_));
  }

  int length_;
  double* reals_;
  int* time_;
  TileOfExtrema* tiles_;
  char* stage_;
};
