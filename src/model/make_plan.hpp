// From an experiment to what the engines run.
#pragma once

#include <span>

#include "src/model/experiment.hpp"

namespace contraflow {

inline Key key_of(u64 seed) { return {static_cast<u32>(seed), static_cast<u32>(seed >> 32)}; }

/// A strong hash: neighbouring seeds and different words share nothing.
u64 derive_seed(u64 seed, std::span<const u64> words);

/// A plan, and the table that its gates point to.
struct OwnedPlan : Plan {
  std::shared_ptr<const std::vector<u64>> gate_table;
};

OwnedPlan make_plan(const Experiment& experiment, const TallyLayout& tally);

/// Throws InputError if a clock or a sum could overflow with this many replicas.
void check_no_overflow(const Plan& plan, u64 replicas);

}  // namespace contraflow
