// Multi-spin RSU: the 256 rings of a group lie in the bits of a word, and share their attempts.
//
// An attempt picks a link and one uniform number, and moves whatever can move there. Seen from one
// ring the attempts are independent and uniform, so its dynamics is exact. Under the same attempts
// the rings would soon fall into step. So each is turned by an angle of its own, drawn anew every
// few sweeps: the group's link i is then the ring's link i + angle.
//
// It accepts the forward moves of a ring whose links are alike, on one lane or on two.
//
// With one bit for each of four rings, and a uniform that allows a car's hop but no passing:
//
//                 left site   right site          left site   right site
//     cars          1101         0100      ->       0101         1100
//     trucks        0000         0011      ->       0010         0001
//
// From the left, the rings have a car that hops, a car that is blocked, a truck that hops, and a
// car and a truck that fail to pass.
#pragma once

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
CF_SHARED u32 angle_from(u32 bits, u32 sites) { return static_cast<u32>(u64{bits} * sites >> 32); }

template <class Word>
struct GroupCell {
  Word cars;
  Word trucks;
};

/// One value for each kind of move. A hindered vehicle has an opponent on the site that it wants.
template <class Value>
struct EachMove {
  Value car;
  Value hindered_car;
  Value truck;
  Value hindered_truck;
};

/// On one lane the two hindered moves are one swap, and take the same uniform. On two lanes they
/// must exclude each other, so there the trucks take 1 - uniform.
CF_SHARED EachMove<Probability> probabilities_of_moves(const Plan& plan) {
  const Probabilities& all = plan.probabilities;
  return {all.car, all.swap, all.truck, plan.lanes == 1 ? all.swap : all.truck_beside};
}

/// All ones for the moves that the uniform rejects.
CF_SHARED EachMove<u32> rejected_moves(const Plan& plan, u64 uniform) {
  const EachMove<Probability> moves = probabilities_of_moves(plan);
  const u64 for_trucks = plan.lanes == 1 ? uniform : ~uniform;
  return {moves.car.covers(uniform) ? 0 : ~0U, moves.hindered_car.covers(uniform) ? 0 : ~0U,
          moves.truck.covers(for_trucks) ? 0 : ~0U,
          moves.hindered_truck.covers(for_trucks) ? 0 : ~0U};
}

/// The high half of a uniform rejects a move if it is above this, and cannot tell if it equals it.
CF_SHARED EachMove<u32> high_half_limits(const Plan& plan) {
  const EachMove<Probability> moves = probabilities_of_moves(plan);
  const auto limit = [](Probability move) {
    return static_cast<u32>((move.digits | move.certain) >> 32);
  };
  return {limit(moves.car), limit(moves.hindered_car), limit(moves.truck),
          limit(moves.hindered_truck)};
}

/// Returns the vehicles that hopped. A uniform that rejects a free car also rejects a hindered one.
template <class Word>
CF_SHARED GroupCell<Word> attempt_on_link(GroupCell<Word>& left, GroupCell<Word>& right,
                                          const EachMove<Word>& rejected) {
  const GroupCell<Word> behind = left;
  const GroupCell<Word> ahead = right;
  const Word cars_stay = ahead.cars | rejected.car | (rejected.hindered_car & ahead.trucks);
  const Word trucks_stay =
      behind.trucks | (rejected.truck ^ ((rejected.truck ^ rejected.hindered_truck) & behind.cars));
  const GroupCell<Word> hops{behind.cars & ~cars_stay, ahead.trucks & ~trucks_stay};
  left = {behind.cars ^ hops.cars, behind.trucks ^ hops.trucks};
  right = {ahead.cars ^ hops.cars, ahead.trucks ^ hops.trucks};
  return hops;
}

}  // namespace contraflow
