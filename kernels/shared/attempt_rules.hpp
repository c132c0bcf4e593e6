// Random sequential update. A ring is an array of cells, and an attempt changes only its own cell
// and the one behind it, by amounts that a small table gives.
#pragma once

#include "kernels/shared/plan.hpp"

namespace contraflow {

/// Two neighbouring cells as one word, so that an attempt is one load and one store.
template <class SmallestCell>
struct CellPairs {
  using Cell = SmallestCell;
  static constexpr u32 cell_bits = 8 * sizeof(Cell);

  CF_SHARED static constexpr u64 pair_of(std::int64_t behind, std::int64_t own) {
    return static_cast<u64>(behind) + (static_cast<u64>(own) << cell_bits);
  }
};

struct Transition {
  u64 threshold = 0;  // the high half of the chance's digits, or 2^32 if it is certain
  u64 change = 0;     // added to the pair of cells
  u64 hops = 0;       // cars in the low half, trucks in the high half
  u64 digits = 0;

  static constexpr u64 car_hop = 1;
  static constexpr u64 truck_hop = u64{1} << 32;

  [[nodiscard]] CF_SHARED static Transition of(const Chance& chance, u64 change, u64 hops) {
    return {chance.certain != 0 ? u64{1} << 32 : chance.digits >> 32, change, hops, chance.digits};
  }

  [[nodiscard]] CF_SHARED bool is_in_doubt() const { return hops != 0 && threshold >> 32 == 0; }

  /// The low half of the uniform is drawn only when the high half ties.
  template <class Philox>
  [[nodiscard]] CF_SHARED bool accepts(u32 high_half, const Stream<Philox>& stream,
                                       u64 attempt) const {
    if (high_half == threshold) [[unlikely]] {
      return stream.accept_uniform(high_half, attempt) < digits;
    }
    return high_half < threshold;
  }
};

inline constexpr u32 max_situations = 32;

/// A cell is a vehicle: twice the number of holes on its right, plus one for a truck.
/// A swap is the truck's move, so that a car need not look at its neighbour.
struct OneLane : CellPairs<u32> {
  static constexpr u32 one_hole = 2;
  static constexpr u64 hole_to_behind = pair_of(one_hole, -std::int64_t{one_hole});

  CF_SHARED static u32 cell_count(const Plan& plan) { return plan.cars + plan.trucks; }
  CF_SHARED static u32 cell_of(u32 pick) { return pick; }

  CF_SHARED static u32 situation(u64 pair, u32 /*pick*/) {
    // Adding this sets a cell's top bit if it has a hole; the product gathers the four bits.
    constexpr u32 to_top = (1U << 31) - one_hole;
    const u64 flags =
        (pair & pair_of(1, 1)) | ((pair + pair_of(to_top, to_top)) >> 29 & pair_of(4, 4));
    return static_cast<u32>(flags * pair_of(1, 2) >> 32);
  }

  CF_SHARED static Transition transition(const Chances& chances, u32 situation) {
    const bool is_truck = (situation & 1) != 0;
    const bool truck_behind = (situation & 2) != 0;
    const bool room_ahead = (situation & 4) != 0;
    const bool room_behind = (situation & 8) != 0;
    if (!is_truck && room_ahead)
      return Transition::of(chances.car, hole_to_behind, Transition::car_hop);
    if (is_truck && room_behind)
      return Transition::of(chances.truck, 0 - hole_to_behind, Transition::truck_hop);
    if (is_truck && !truck_behind) {
      return Transition::of(chances.swap, pair_of(1, -1),
                            Transition::car_hop + Transition::truck_hop);
    }
    return {};
  }

  static constexpr u32 truck_flag = 1;

  /// Where vehicle 0 stands after a transition of its own.
  CF_SHARED static u32 move_anchor(u32 anchor, const Transition& transition, u32 sites) {
    const u32 moved = anchor + static_cast<u32>(static_cast<int>(transition.change) / 2);
    if (moved < sites) return moved;
    return moved == sites ? 0 : sites - 1;
  }

  CF_SHARED static u32 sites_spanned(u32 cell) { return cell / one_hole + 1; }
  CF_SHARED static u32 occupant(u32 cell) { return car + (cell & 1); }

  static void unpack(const Plan& plan, const Ring& ring, u32* cells) {
    const u32 count = cell_count(plan);
    const auto anchor = static_cast<u32>(*ring.anchor);
    u32 before_anchor = 0;
    for (u32 word = 0; word * word_bits < anchor; ++word) {
      const u64 vehicles = ring.cars[word] | ring.trucks[word];
      before_anchor += count_bits(vehicles & low_bits(anchor - word * word_bits));
    }
    // First each vehicle's distance from the anchor, then the differences.
    u32 next = before_anchor == 0 ? 0 : count - before_anchor;
    for (u32 word = 0; word < plan.words(); ++word) {
      for_each_bit(ring.cars[word] | ring.trucks[word], [&](u32 bit) {
        const u32 index = word * word_bits + bit;
        const u32 distance = index < anchor ? index + plan.sites - anchor : index - anchor;
        cells[next] = distance * one_hole + static_cast<u32>(ring.trucks[word] >> bit & 1);
        if (++next == count) next = 0;
      });
    }
    for (u32 cell = 0; cell < count; ++cell) {
      const u32 ahead = cell + 1 < count ? cells[cell + 1] / one_hole : plan.sites;
      cells[cell] = (ahead - cells[cell] / one_hole - 1) * one_hole + (cells[cell] & 1);
    }
  }
};

/// A cell is a site's Occupant. A pick is twice the site on the right of the link, plus the lane.
struct TwoLanes : CellPairs<u8> {
  CF_SHARED static u32 cell_count(const Plan& plan) { return plan.sites; }
  CF_SHARED static u32 cell_of(u32 pick) { return pick / 2; }

  CF_SHARED static u32 situation(u64 pair, u32 pick) {
    return static_cast<u8>(pair * pair_of(1, 4) >> cell_bits) + 16 * (pick & 1);
  }

  CF_SHARED static Transition transition(const Chances& chances, u32 situation) {
    const u32 own = situation % 4;
    const u32 behind = situation / 4 % 4;
    const bool truck_lane = situation >= 16;
    if (!truck_lane && (behind & ~own & car) != 0) {
      return Transition::of((own & truck) != 0 ? chances.swap : chances.car, pair_of(-car, car),
                            Transition::car_hop);
    }
    if (truck_lane && (own & ~behind & truck) != 0) {
      return Transition::of((behind & car) != 0 ? chances.truck_beside : chances.truck,
                            pair_of(truck, -truck), Transition::truck_hop);
    }
    return {};
  }

  static constexpr u32 truck_flag = truck;

  CF_SHARED static u32 move_anchor(u32 anchor, const Transition& /*transition*/, u32 /*sites*/) {
    return anchor;
  }

  CF_SHARED static u32 sites_spanned(u32 /*cell*/) { return 1; }
  CF_SHARED static u32 occupant(u32 cell) { return cell; }

  template <class Stored>
  static void unpack(const Plan& plan, const Ring& ring, Stored* cells) {
    for (u32 index = 0; index < plan.sites; ++index) cells[index] = ring.occupant(index);
  }
};

template <class Use>
auto with_lane_rule(u32 lanes, Use use) {
  if (lanes == 1) return use(OneLane{});
  return use(TwoLanes{});
}

CF_SHARED u32 cell_behind(u32 cell, u32 count) { return (cell == 0 ? count : cell) - 1; }

/// Makes one attempt and returns its hops, packed as in Transition. `high_half()` gives the high
/// half of its uniform, and is called only if the outcome is in doubt.
template <class Rule, class Philox, class Cell, class HighHalf>
CF_SHARED u64 make_attempt(const Plan& plan, const Transition* table, const Stream<Philox>& stream,
                           u64 attempt, u32 pick, HighHalf high_half, Cell* cells, u32& anchor) {
  const u32 own = Rule::cell_of(pick);
  const u32 behind = cell_behind(own, Rule::cell_count(plan));
  const u64 pair = Rule::pair_of(cells[behind], cells[own]);
  const Transition& transition = table[Rule::situation(pair, pick)];
  if (transition.is_in_doubt() && !transition.accepts(high_half(), stream, attempt)) return 0;
  const u64 changed = pair + transition.change;
  // A lone vehicle stands behind itself, and its gap never changes.
  if (behind != own) {
    cells[behind] = static_cast<typename Rule::Cell>(changed);
    cells[own] = static_cast<Cell>(changed >> Rule::cell_bits);
  }
  if (own == 0) anchor = Rule::move_anchor(anchor, transition, plan.sites);
  return transition.hops;
}

/// Draws cells `first` to `last` into cleared planes. The first of them stands at `index`.
template <class Rule, class Team, class Cell>
CF_SHARED void pack_cells(const Cell* cells, u32 first, u32 last, u32 index, u32 sites,
                          const Ring& ring, const Team& team) {
  for (u32 cell = first; cell < last;) {
    if (index >= sites) index -= sites;
    const u32 word = index / word_bits;
    const u32 word_end = std::min(sites, (word + 1) * word_bits);
    u64 cars = 0;
    u64 trucks = 0;
    for (; cell < last && index < word_end; ++cell) {
      const u64 occupant = Rule::occupant(cells[cell]);
      cars |= (occupant & car) << index % word_bits;
      trucks |= occupant / truck << index % word_bits;
      index += Rule::sites_spanned(cells[cell]);
    }
    team.merge_bits(ring.cars[word], cars);
    team.merge_bits(ring.trucks[word], trucks);
  }
}

}  // namespace contraflow
