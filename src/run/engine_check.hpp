// Holds one engine against another, bit for bit.
#pragma once

#include "src/run/ledger.hpp"

namespace contraflow {

struct Trial {
  Point point;
  Protocol protocol;
  u64 replicas;
  u64 seed;
};

/// A short run that observes everything, snapshots included.
Trial make_trial(const Point& point, u64 sweeps, u64 replicas, u64 seed);

/// Every kernel once, in milliseconds.
std::vector<Trial> quick_trials();

/// Random schemes, fillings and parameters, corners included, for each of the sizes.
std::vector<Trial> random_trials(std::span<const u32> sizes, u64 seed);

Ledger ledger_of(const std::vector<Trial>& trials);

/// Runs the ledger to its goals on the calling thread, with no checkpoints.
void complete(Ledger& ledger, Engine& engine);

/// Empty if the accounts agree; else the first point where they do not.
std::string compare_ledgers(const Ledger& one, const Ledger& other);
std::string compare_engines(Engine& one, Engine& other, const std::vector<Trial>& trials);

}  // namespace contraflow
