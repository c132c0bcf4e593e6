// RSU's commonest attempts, in as few instructions as possible: the picked cell holds no truck,
// and a car that has room hops for certain.
#if defined(CONTRAFLOW_CERTAIN_HOPS) == defined(HWY_TARGET_TOGGLE)
#ifdef CONTRAFLOW_CERTAIN_HOPS
#undef CONTRAFLOW_CERTAIN_HOPS
#else
#define CONTRAFLOW_CERTAIN_HOPS
#endif

#include <span>

#include "kernels/cpu/attempt_stream-inl.hpp"
#include "kernels/shared/attempt_rules.hpp"

HWY_BEFORE_NAMESPACE();
namespace contraflow::HWY_NAMESPACE {

template <class Rule>
class CertainHops;

/// A hop takes a hole from the car's own cell, so it is possible unless the subtraction borrows.
template <>
class CertainHops<OneLane> {
 public:
  explicit CertainHops(const Transition* /*transitions*/) {}
  static void prepare(const AttemptPage& /*picks*/) {}
  HWY_INLINE static u32 cell(const AttemptPage& picks, std::size_t index) { return picks[index]; }

  HWY_INLINE static void hop(std::size_t /*index*/, u64& pair, u64& /*changes*/) {
    constexpr u64 step = 0 - OneLane::hole_to_behind;
#ifdef __x86_64__
    // Compilers make this a branch, which is mispredicted every third time.
    u64 moved = pair;
    asm("sub %2, %0; cmovae %0, %1" : "+&r"(moved), "+r"(pair) : "r"(step) : "cc");
#else
    const u64 has_room = (pair - step) >> 63 ^ 1;
    pair -= step & (0 - has_room);

#endif
  }

  static u64 hops_in(u64 /*changes*/) { return 0; }

  /// Hops into holes go uncounted, since they follow from this sum of the vehicles' positions.
  HWY_NOINLINE static u64 sum_of_positions(std::span<const u32> cells, u64 first_position) {
    u64 sum = 0;
    for (const u32 cell : cells) {
      sum += first_position;
      first_position += OneLane::sites_spanned(cell);
    }
    return sum;
  }
};

/// Picks are split beforehand into a cell and a mask that silences the trucks' lane.
template <>
class CertainHops<TwoLanes> {
 public:
  explicit CertainHops(const Transition* transitions) {
    for (u32 pair = 0; pair < changes_.size(); ++pair) {
      const u64 occupants = pair & TwoLanes::pair_of(car | truck, car);
      changes_[pair] = static_cast<u8>(transitions[TwoLanes::situation(occupants, 0)].change);
    }
  }

  HWY_NOINLINE void prepare(const AttemptPage& picks) {
    CF_INDEPENDENT_TURNS
    for (std::size_t index = 0; index < page_attempts; ++index) {
      cells_[index] = TwoLanes::cell_of(picks[index]);
      car_lane_[index] = picks[index] % 2 - 1;
    }
  }

  [[nodiscard]] HWY_INLINE u32 cell(const AttemptPage& /*picks*/, std::size_t index) const {
    return cells_[index];
  }

  HWY_INLINE void hop(std::size_t index, u64& pair, u64& changes) const {
    const u32 change = changes_[pair] & car_lane_[index];
    pair += change;
    changes += change;
  }

  static u64 hops_in(u64 changes) { return changes / TwoLanes::pair_of(-car, car); }

 private:
  std::array<u8, TwoLanes::pair_of(0, truck)> changes_{};  // a hop's change fits a byte
  std::array<u32, page_attempts> cells_{};
  std::array<u32, page_attempts> car_lane_{};
};

}  // namespace contraflow::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
