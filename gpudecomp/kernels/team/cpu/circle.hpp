// What CUDA has built in, without branches or calls, so that loops over it vectorise.
#pragma once

// The Taylor series of cos(y) for kFirst = 0, and of sin(y) / y for 1, from the square of y.
template <int kFirst>
GD_FN double taylor_series(double square) {
  double sum = 1;
#pragma GCC unroll 8
  for (int k = 16 + kFirst; k > 1; k -= 2) sum = 1 - square * (1.0 / (k * (k - 1))) * sum;
  return sum;
}

// The sine and cosine of pi x, good to 2e-16, for |x| below 2^50.
GD_FN void sincospi(double x, double* sine, double* cosine) {
  constexpr double kWhole = 0x1.8p52;  // adding it rounds to a whole number
  const double turned = x - 2 * ((0.5 * x + kWhole) - kWhole);  // from -1 to 1, exactly
  const double quarters = (2 * turned + kWhole) - kWhole;
  const double y = 3.14159265358979323846 * (turned - 0.5 * quarters);
  const double s = y * taylor_series<1>(y * y), c = taylor_series<0>(y * y);
  const bool is_odd = fabs(quarters) == 1;
  const double sign = 1 - fabs(quarters);
  *sine = is_odd ? quarters * c : sign * s;
  *cosine = is_odd ? -quarters * s : sign * c;
}
