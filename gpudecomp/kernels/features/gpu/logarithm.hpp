// See cpu/logarithm.hpp.
#pragma once

#include "basics.hpp"

GD_FN double log_of_normal(double x) { return log(x); }
