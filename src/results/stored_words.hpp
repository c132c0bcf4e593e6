// Reads the words of a stored state, which may be damaged. Throws std::logic_error if they are.
#pragma once

#include <stdexcept>

#include "kernels/plan/engine.hpp"
#include "src/model/placer.hpp"

namespace contraflow {

inline void require(bool condition, const char* problem) {
  if (!condition) throw std::logic_error(problem);
}

class WordReader {
 public:
  explicit WordReader(std::span<const u64>& words) : words_(words) {}

  std::vector<u64> take(u64 count) {
    require(count <= words_.size(), "the stored state ends early");
    const auto front = words_.first(count);
    words_ = words_.subspan(count);
    return {front.begin(), front.end()};
  }

  u64 next(u64 most = all_bits) {
    const u64 word = take(1).front();
    require(word <= most, "the stored state holds an impossible number");
    return word;
  }

  Moments take_sums(u64 count) {
    const std::vector<u64> halves = take(2 * count);
    Moments sums;
    for (std::size_t low = 0; low < halves.size(); low += 2)
      sums.push_back(u128{halves[low + 1]} << 64 | halves[low]);
    return sums;
  }

 private:
  std::span<const u64>& words_;
};

/// Engines index memory by these counts, so a damaged ring must never reach them.
inline bool is_possible(const Plan& plan, const Ring& ring) {
  u64 cars = 0;
  u64 trucks = 0;
  u64 clashes = 0;
  for (u32 word = 0; word < plan.words(); ++word) {
    cars += count_bits(ring.cars[word]);
    trucks += count_bits(ring.trucks[word]);
    clashes |= (ring.cars[word] | ring.trucks[word]) & ~low_bits(plan.sites - word * word_bits);
    if (plan.lanes == 1) clashes |= ring.cars[word] & ring.trucks[word];
  }
  const bool is_anchored = (*ring.anchor & low_bits(32)) < plan.sites &&
                           *ring.anchor >> 32 < (plan.lanes == 2 ? plan.sites : 1);
  return (plan.is_open || (cars == plan.cars && trucks == plan.trucks)) && clashes == 0 &&
         is_anchored;
}

inline void admit_stored_replica(const Plan& plan, const Ring& ring) {
  for (u32 member = 0; member < plan.rings; ++member) {
    require(is_possible(plan, ring.member(plan, member)),
            "a stored ring does not hold the point's vehicles");
  }
  move_anchor_to_a_vehicle(plan, ring);
}

}  // namespace contraflow
