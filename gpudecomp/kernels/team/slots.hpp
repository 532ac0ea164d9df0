// Sums over signals. Signal s of the batch adds to slot s % n_slots, and one team adds a slot's
// signals in order. So no two teams write one address, and the bits do not depend on the chunks.
#pragma once

#include "basics.hpp"

// A chunk of n_signals, whose first one adds to first_slot. Its signals `lead`, `lead + n_slots`,
// ... share a slot, for each `lead` below the smaller of n_signals and n_slots.
GD_FN i64 slot_of(i64 lead, i64 first_slot, i64 n_slots) { return (first_slot + lead) % n_slots; }
