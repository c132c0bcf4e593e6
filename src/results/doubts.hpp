// Why a simulated point's numbers may not be what they seem, and what would cure that.
#pragma once

#include "src/results/run_state.hpp"

namespace contraflow {

struct Lengths {
  u64 warmup = 0;
  u64 sweeps = 0;
  u64 replicas = 0;
  bool takes_groups = false;  // in place of the single rings so far
};

/// Some of the measured quantities, by the names of their columns.
struct QuantitySet {
  std::string names{};
  bool is_complement = false;

  [[nodiscard]] bool contains(std::string_view name) const;
};

/// If the user gave the setting that is too short, a doubt is only a warning. If that was left to
/// the run, the run takes the cure, and until it has done so the doubtful values are missing.
struct Doubt {
  Warning warning;
  Lengths cure{};  // zero for what stays as it is
  QuantitySet withheld{};
};

std::vector<Doubt> doubts_about(const PointRun& run);

/// For a first round without doubts. If its events are just enough, and no slow move tells how many
/// to expect, it may owe them to luck. It then goes on like the unlucky ones, if it can afford to.
Lengths second_look(const PointRun& run);

/// Whether a run could give no value at all, as its search for a warm-up has ended.
bool is_hopeless(const PointRun& run);

/// Such a net flow has no relative error, so a target is taken in units of a car's hop.
bool may_be_zero(const PointRun& run, Scalar hops);

/// The largest relative error of the velocities, and of an open road's currents. Infinite if one
/// rests on too few events.
double relative_error(const PointRun& run);

/// Those that no longer run would cure.
Warnings other_warnings(const PointRun& run, std::optional<double> target_error);

}  // namespace contraflow
