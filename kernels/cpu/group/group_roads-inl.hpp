// Open roads have no jam to sample, so their groups seldom need to leave their cells. This turns
// and counts them there.
#include "kernels/cpu/group/group_cells-inl.hpp"
#include "kernels/plan/scalar_tallies.hpp"

HWY_BEFORE_NAMESPACE();
namespace contraflow::HWY_NAMESPACE {

/// Counts the set bits of many words. Only the carries into the fours are counted one by one.
class BitCounter {
 public:
  HWY_INLINE void add(const GroupWord& first, const GroupWord& second, const GroupWord& third,
                      const GroupWord& fourth) {
    GroupWord early;
    GroupWord late;
    GroupWord fours;
    add_to_digit(ones_, first, second, early);
    add_to_digit(ones_, third, fourth, late);
    add_to_digit(twos_, early, late, fours);
    count_ += 4 * count_rings(fours);
  }
  HWY_INLINE void add(const GroupWord& word) { count_ += count_rings(word); }

  [[nodiscard]] HWY_INLINE u64 total() const {
    return count_ + 2 * count_rings(twos_) + count_rings(ones_);
  }

 private:
  HWY_INLINE static void add_to_digit(GroupWord& digit, const GroupWord& one,
                                      const GroupWord& other, GroupWord& carry) {
    const GroupWord half_sum = digit ^ one;
    carry = (digit & one) | (half_sum & other);
    digit = half_sum ^ other;
  }

  GroupWord ones_{};
  GroupWord twos_{};
  u64 count_ = 0;
};

class GroupRoads {
  using Cell = GroupCells::Cell;

 public:
  explicit GroupRoads(std::span<Cell> cells) : cells_(cells) {}

  [[nodiscard]] Vehicles vehicles() const {
    return {count<false>(&Cell::cars) - group_rings, count<false>(&Cell::trucks) - group_rings};
  }

  /// Returns what the indices of the vehicles gain by it, as GroupCells counts them. Each vehicle
  /// that lies before its reservoir has lost a lap.
  Hops turn(const Angles& from, const Angles& to) {
    const Vehicles before = before_reservoirs();
    const auto size = static_cast<u32>(cells_.size());
    Angles shifts;
    for (u32 ring = 0; ring < group_rings; ++ring)
      shifts[ring] = to[ring] - from[ring] + (to[ring] < from[ring] ? size : 0);
    for (u32 step = 1; step < size; step *= 2) shift_by(step, shifts);
    const Vehicles after = before_reservoirs();
    return {size * (before.cars - after.cars), size * (after.trucks - before.trucks)};
  }

 private:
  [[nodiscard]] Vehicles before_reservoirs() const {
    return {count<true>(&Cell::cars), count<true>(&Cell::trucks)};
  }

  template <bool EndsAtReservoir>
  [[nodiscard]] HWY_NOINLINE u64 count(GroupWord Cell::* species) const {
    BitCounter counter;
    GroupWord has_ended{};
    GroupWord words[4];  // NOLINT(modernize-avoid-c-arrays): a template would drop its attributes
    const auto read = [&](const Cell& cell, GroupWord& word) CF_IN_PLACE {
      if (EndsAtReservoir) has_ended |= cell.cars & cell.trucks;
      word = cell.*species & ~has_ended;
    };
    std::size_t index = 0;
    for (; index + 4 <= cells_.size(); index += 4) {
#pragma GCC unroll 4
      for (u32 part = 0; part < 4; ++part) read(cells_[index + part], words[part]);
      counter.add(words[0], words[1], words[2], words[3]);
    }
    for (; index < cells_.size(); ++index) {
      read(cells_[index], words[0]);
      counter.add(words[0]);
    }
    return counter.total();
  }

  /// Moves those rings down by `step` cells whose shift has that binary digit.
  HWY_NOINLINE void shift_by(u32 step, const Angles& shifts) {
    // As in GroupCells, bit b of part p is the ring 4 b + p.
    GroupWord moves{};
    for (u32 bit = word_bits; bit-- > 0;) {
      const u32* const own = &shifts[4 * bit];
      moves = 2 * moves + ((GroupWord{own[0], own[1], own[2], own[3]} & step) >> lowest_bit(step));
    }
    const auto mix = [&](Cell& own, const Cell& later) CF_IN_PLACE {
      own = {own.cars ^ ((own.cars ^ later.cars) & moves),
             own.trucks ^ ((own.trucks ^ later.trucks) & moves)};
    };
    first_cells_.assign(cells_.begin(), cells_.begin() + step);
    Cell* const cells = cells_.data();
    const Cell* const first_cells = first_cells_.data();
    const std::size_t rest = cells_.size() - step;
    for (std::size_t index = 0; index < rest; ++index) mix(cells[index], cells[index + step]);
    for (std::size_t index = 0; index < step; ++index) mix(cells[rest + index], first_cells[index]);
  }

  std::span<Cell> cells_;
  std::vector<Cell> first_cells_;
};

}  // namespace contraflow::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
