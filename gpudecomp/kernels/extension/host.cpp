// Prints this processor's best instruction set, for a build that is for this machine alone.
#include <cstdio>

#include "processor.hpp"

int main() { std::fputs(usable_instruction_sets().front().c_str(), stdout); }
