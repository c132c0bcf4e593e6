// The rings of a run at the end of their warm-up. A trajectory does not depend on how it is
// measured, so a longer run that begins with these gives the digits of one that begins afresh.
#pragma once

#include <map>

#include "kernels/plan/engine.hpp"

namespace contraflow {

class WarmRings {
 public:
  /// Takes the place of what it had of these replicas.
  void keep(Batch& batch);
  void absorb(WarmRings other);

  /// Moves a batch without records to the clock of its first replica, if that one is kept and is
  /// no further than the warm-up. Cuts it short where the next differs.
  void prepare(Batch& batch) const;
  /// Makes the records of such a batch.
  void fill(Batch& batch) const;

  /// By the replicas from `first` up to, but without, `last`.
  [[nodiscard]] u64 sweeps_saved(u64 first, u64 last, u64 warmup) const;

  [[nodiscard]] static u64 bytes_for_each(const Plan& plan) {
    return (plan.tally_offset() + 3) * sizeof(u64);
  }

  void encode(std::vector<u64>& words) const;
  /// Takes them off the front of `words`. Throws std::logic_error if they make no sense.
  static WarmRings decode(const Plan& plan, std::span<const u64>& words);

 private:
  struct Kept {
    u64 clock;
    u64 attempts;
    std::vector<u64> planes;  // and the anchor
  };

  [[nodiscard]] u64 clock_of(u64 replica, u64 warmup) const;

  std::map<u64, Kept> by_replica_;
};

}  // namespace contraflow
