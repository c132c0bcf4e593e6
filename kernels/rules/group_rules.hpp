// Multi-spin RSU: the 256 rings of a group lie in the bits of a word, and share their attempts.
//
// An attempt picks a link and one uniform number, and moves whatever can move there. Seen from one
// ring the attempts are independent and uniform, so its dynamics is exact. Under the same attempts
// the rings would soon fall into step. So each is turned by an angle of its own, drawn anew every
// few sweeps: the group's link i is then the ring's link i + angle.
//
// With one bit for each of four rings, and a uniform that allows a car's hop but no passing:
//
//                 left site   right site          left site   right site
//     cars          1101         0100      ->       0101         1100
//     trucks        0000         0011      ->       0010         0001
//
// From the left, the rings have a car that hops, a car that is blocked, a truck that hops, and a
// car and a truck that fail to pass.
//
// An open road is closed to a ring by one more cell after its last site, the reservoir. That holds
// both bits, as `outside` does, never changes, and is turned with the rest. So each road meets its
// ends at other attempts. All inner links must be alike.
#pragma once

#include <type_traits>

#include "kernels/plan/plan.hpp"

namespace contraflow {

/// More frequent turns would cost more time than they save by making the rings less alike.
inline constexpr u64 sweeps_between_turns = 32;

CF_SHARED u64 next_turn(u64 sweep) {
  return (sweep / sweeps_between_turns + 1) * sweeps_between_turns;
}

/// The 32 random bits of an angle have this number among those of Purpose::turn.
CF_SHARED u64 angle_number(u64 sweep, u32 ring) {
  return sweep / sweeps_between_turns * group_rings + ring;
}

/// Any angle would be exact, so the slight bias of this one does no harm.
CF_SHARED u32 angle_from(u32 bits, u32 cells) { return static_cast<u32>(u64{bits} * cells >> 32); }

template <class Word>
struct GroupCell {
  Word cars;
  Word trucks;
};

/// On one lane a car and a truck that pass take the same uniform. On two lanes their moves must
/// exclude each other, so there the trucks take 1 - uniform.
CF_SHARED Probabilities probabilities_in_group(const Plan& plan) {
  Probabilities all = plan.probabilities;
  if (plan.lanes == 1) all.truck_beside = all.swap;
  return all;
}

/// All ones for the moves that the uniform rejects.
CF_SHARED EachRate<u32> rejected_by_uniform(const Plan& plan, u64 uniform) {
  const Probabilities all = probabilities_in_group(plan);
  const u64 for_trucks = plan.lanes == 1 ? uniform : ~uniform;
  EachRate<u32> rejected = map_rates<u32>(
      all, [&](u32& mask, Probability move) { mask = move.covers(uniform) ? 0 : ~0U; });
  rejected.truck = all.truck.covers(for_trucks) ? 0 : ~0U;
  rejected.truck_beside = all.truck_beside.covers(for_trucks) ? 0 : ~0U;
  return rejected;
}

/// The high half of a uniform rejects a move if it is above this, and cannot tell if it equals it.
CF_SHARED EachRate<u32> high_half_limits(const Plan& plan) {
  return map_rates<u32>(probabilities_in_group(plan), [](u32& limit, Probability move) {
    limit = static_cast<u32>((move.digits | move.certain) >> 32);
  });
}

/// A Word has one bit for each of some rings. It is a u32, or a vector of such numbers.
template <class Word>
CF_SHARED EachRate<Word> rejected_by_high_half(const EachRate<Word>& limits, const Word& high_half,
                                               u32 lanes) {
  const auto compare = [](Word& mask, const Word& uniform, const Word& limit)
                           CF_IN_PLACE { mask = uniform > limit ? ~Word{} : Word{}; };
  EachRate<Word> rejected = map_rates<Word>(
      limits, [&](Word& mask, const Word& limit) CF_IN_PLACE { compare(mask, high_half, limit); });
  if (lanes == 1) {
    rejected.truck_beside = rejected.swap;
  } else {  // 1 - uniform > limit
    compare(rejected.truck, ~limits.truck, high_half);
    compare(rejected.truck_beside, ~limits.truck_beside, high_half);
  }
  return rejected;
}

template <class Word>
CF_SHARED u64 count_rings(const Word& rings) {
  if constexpr (std::is_integral_v<Word>) {
    return count_bits(rings);
  } else {
    u64 count = 0;
    for (u32 part = 0; part < sizeof rings / sizeof rings[0]; ++part)
      count += count_bits(
          static_cast<std::make_unsigned_t<std::decay_t<decltype(rings[0])>>>(rings[part]));
    return count;
  }
}

// Two rules for an attempt on the link between two cells. Each returns the vehicles that crossed.

/// The fast way, on one lane or on two.
struct ForwardMoves {
  /// A uniform that rejects a free car must also reject a hindered one.
  static bool accepts(const Plan& plan) {
    const Probabilities& all = plan.probabilities;
    return !plan.is_open && !plan.goes_back &&
           (all.swap.digits | all.swap.certain) <= (all.car.digits | all.car.certain);
  }

  template <class Rate>
  CF_SHARED static bool keeps(const MoveRule<Rate>& move) {
    return !move.is_at_an_end() && !move.is_backward();
  }

  template <class Word>
  CF_SHARED static GroupCell<Word> attempt(GroupCell<Word>& left, GroupCell<Word>& right,
                                           const EachRate<Word>& rejected) {
    const GroupCell<Word> behind = left;
    const GroupCell<Word> ahead = right;
    const Word cars_stay = ahead.cars | rejected.car | (rejected.swap & ahead.trucks);
    const Word trucks_stay =
        behind.trucks | (rejected.truck ^ ((rejected.truck ^ rejected.truck_beside) & behind.cars));
    const GroupCell<Word> hops{behind.cars & ~cars_stay, ahead.trucks & ~trucks_stay};
    left = {behind.cars ^ hops.cars, behind.trucks ^ hops.trucks};
    right = {ahead.cars ^ hops.cars, ahead.trucks ^ hops.trucks};
    return hops;
  }
};

/// Any table of one lane. The compiler turns each row that is kept into three logical operations.
template <bool HasEnds, bool GoesBack, bool HasTrucks = true>
struct MovesByTable {
  template <class Rate>
  CF_SHARED static bool keeps(const MoveRule<Rate>& move) {
    return (HasEnds || !move.is_at_an_end()) && (GoesBack || !move.is_backward()) &&
           (HasTrucks || move.truck_hops == 0);
  }

  template <class Word>
  CF_SHARED static GroupCell<Word> attempt(GroupCell<Word>& left, GroupCell<Word>& right,
                                           const EachRate<Word>& rejected) {
    const Occupants<Word> behind(left);
    const Occupants<Word> ahead(right);
    GroupCell<Word> hops{};
    for_each_move(1, rejected, [&](const MoveRule<Word>& move) CF_IN_PLACE {
      if (!keeps(move)) return;
      const Word made = behind.with[move.before.left] & ahead.with[move.before.right] & ~move.rate;
      if (move.car_hops != 0) hops.cars |= made;
      if (move.truck_hops != 0) hops.trucks |= made;
    });
    behind.flip(left, hops);
    ahead.flip(right, hops);
    return hops;
  }

 private:
  /// For each Occupant and for `outside`, the rings that have it in one cell.
  template <class Word>
  struct Occupants {
    // NOLINTNEXTLINE(modernize-avoid-c-arrays): a template would drop a vector's attributes
    Word with[4]{};

    CF_SHARED explicit Occupants(const GroupCell<Word>& cell) {
      if (HasEnds) with[outside] = HasTrucks ? cell.cars & cell.trucks : cell.trucks;
      with[hole] = HasTrucks ? ~(cell.cars | cell.trucks) : ~cell.cars;
      with[car] = cell.cars ^ with[outside];
      with[truck] = cell.trucks ^ with[outside];
    }

    CF_SHARED void flip(GroupCell<Word>& cell, const GroupCell<Word>& hops) const {
      cell.cars ^= hops.cars & ~with[outside];
      if (HasTrucks) cell.trucks ^= hops.trucks & ~with[outside];
    }
  };
};

/// Hops follow from the vehicles' indices, and from those that cross the link which closes the
/// cells to a ring. These are the latter, from its two cells after the attempt. A vehicle that went
/// forward has left its bit in the cell that it went to, and so has the reservoir.
template <class Word>
CF_SHARED Hops net_crossings(const GroupCell<Word>& left, const GroupCell<Word>& right,
                             const GroupCell<Word>& crossed) {
  return {2 * count_rings<Word>(crossed.cars & right.cars) - count_rings(crossed.cars),
          2 * count_rings<Word>(crossed.trucks & left.trucks) - count_rings(crossed.trucks)};
}

/// On an open road the indices count from the reservoir, which lies in this cell. An entry then
/// raises their sum by one, like any other hop, and so does an exit.
CF_SHARED u32 reservoir_cell(u32 sites, u32 angle) { return sites - angle; }

}  // namespace contraflow
