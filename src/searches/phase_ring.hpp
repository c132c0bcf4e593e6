// A ring that is filled so that the two phases share it about equally.
#pragma once

#include "src/observables/from_trucks/plateaus.hpp"
#include "src/results/run_state.hpp"

namespace contraflow {

struct PhaseRing {
  Point family;  // without sites and cars
  u32 sites;
  double density;
  double gap;              // between the two densities, as far as it is known
  double warmup_laps = 2;  // one lap forms the phases, and the second is a margin
  bool is_multispin = false;

  static constexpr u32 size_step = 2 * plateau_bins;  // so that bins of an even width fill the ring

  /// The fewest replicas and measured laps that tell something.
  static constexpr u64 fewest_replicas = 8;
  static constexpr double fewest_laps = 4;

  [[nodiscard]] Point point() const;

  /// The sweeps in which the phases spread from the truck over a ring that starts at random.
  [[nodiscard]] double lap() const;

  [[nodiscard]] double sweep_work() const;
  [[nodiscard]] double least_work() const {
    return fewest_replicas * (warmup_laps + fewest_laps) * lap() * sweep_work();
  }

  /// For multi-spin runs, with a ring of at most `most_sites`, unless it has more already.
  [[nodiscard]] PhaseRing in_groups(u32 most_sites) const;
  /// Larger by at least this factor.
  [[nodiscard]] PhaseRing grown(double factor) const;

  /// Spends `work`, but no less than the least.
  const PointRun& order(RunState& state, double work, u64 seed) const;
};

/// The sizes of a measurement, over the smallest. On one lane the plateaus converge exponentially;
/// on two they are extrapolated from three.
inline std::vector<u32> size_ratios(const Point& family) {
  return family.lanes == 1 ? std::vector<u32>{1, 2} : std::vector<u32>{1, 2, 4};
}

}  // namespace contraflow
