#include "src/theory/state_space.hpp"

#include <algorithm>

namespace contraflow {
namespace {

template <class Visit>
void for_each_subset(u64 allowed, u32 count, u64 chosen, const Visit& visit) {
  if (count == 0) return visit(chosen);
  while (count_bits(allowed) >= count) {
    const u64 lowest = allowed & (0 - allowed);
    allowed ^= lowest;
    for_each_subset(allowed, count - 1, chosen | lowest, visit);
  }
}

RingState flipped(RingState state, RingState flips) {
  return {state.cars ^ flips.cars, state.trucks ^ flips.trucks};
}

/// No two hops of a species in one jump share a site.
std::array<u8, 2> hops_of(RingState flips) {
  return {static_cast<u8>(count_bits(flips.cars) / 2),
          static_cast<u8>(count_bits(flips.trucks) / 2)};
}

}  // namespace

StateSpace::StateSpace(const Point& point) : point_(point) {
  const u64 ring = low_bits(point.sites);
  for_each_subset(ring, point.cars, 0, [&](u64 cars) {
    for_each_subset(point.lanes == 1 ? ring & ~cars : ring, point.trucks, 0,
                    [&](u64 trucks) { states_.push_back({cars, trucks}); });
  });
  std::ranges::sort(states_);
}

u32 StateSpace::number_of(RingState state) const {
  return static_cast<u32>(std::ranges::lower_bound(states_, state) - states_.begin());
}

/// RSU is uniformised: 2N max(1, gamma) is at least the sum of the rates out of any state.
double StateSpace::step_time() const {
  return point_.scheme == Scheme::rsu ? 1 / (2 * point_.sites * std::max(1.0, point_.gamma)) : 1;
}

u32 StateSpace::left_site_at(u32 turn) const {
  const u32 sites = point_.sites;
  if (point_.scheme == Scheme::bsu) return (2 * sites - 2 - turn) % sites;
  if (point_.scheme == Scheme::sublattice)
    return 2 * turn < sites ? 2 * turn : 2 * turn - sites + 1;
  return (turn + sites - 1) % sites;
}

std::vector<StateSpace::Move> StateSpace::moves_at(RingState state, u32 left_site) const {
  const u64 left = u64{1} << left_site;
  const u64 right = u64{1} << (left_site + 1) % point_.sites;
  const u64 link = left | right;
  const Rates rates = point_.rates();
  const bool car_ready = (state.cars & link) == left;
  const bool truck_ready = (state.trucks & link) == right;
  if (point_.lanes == 1 && car_ready && truck_ready) return {{{link, link}, rates.swap}};
  std::vector<Move> moves;
  if (car_ready) moves.push_back({{link, 0}, (state.trucks & right) != 0 ? rates.swap : rates.car});
  if (truck_ready)
    moves.push_back({{0, link}, (state.cars & left) != 0 ? rates.truck_beside : rates.truck});
  return moves;
}

std::vector<Stage> StateSpace::stages() const {
  if (point_.scheme == Scheme::parallel) return {simultaneous_stage()};
  std::vector<Stage> stages(point_.scheme == Scheme::rsu ? 1 : point_.sites);
  for (u32 turn = 0; turn < point_.sites; ++turn) {
    for (u32 from = 0; from < states_.size(); ++from) {
      for (const auto& [flips, rate] : moves_at(states_[from], left_site_at(turn))) {
        stages[turn % stages.size()].push_back(
            {from, number_of(flipped(states_[from], flips)), rate * step_time(), hops_of(flips)});
      }
    }
  }
  return stages;
}

/// Every set of links that may decide to move, and every fall of the coins.
Stage StateSpace::simultaneous_stage() const {
  Stage stage;
  for (u32 from = 0; from < states_.size(); ++from) {
    std::vector<Move> outcomes{{{0, 0}, 1}};
    std::vector<Move> earlier;
    for (u32 left = 0; left < point_.sites; ++left) {
      for (const Move& move : moves_at(states_[from], left)) {
        const u64 link = move.flips.cars | move.flips.trucks;
        const auto rival = std::ranges::find_if(earlier, [link](const Move& other) {
          return ((other.flips.cars | other.flips.trucks) & link) != 0;
        });
        for (std::size_t index = outcomes.size(); index-- > 0;) {
          Move moved{flipped(outcomes[index].flips, move.flips), outcomes[index].rate * move.rate};
          const RingState made = outcomes[index].flips;
          if (((made.cars | made.trucks) & link) != 0)
            moved = {flipped(moved.flips, rival->flips), moved.rate / 2};
          outcomes[index].rate -= moved.rate;
          outcomes.push_back(moved);
        }
        earlier.push_back(move);
      }
    }
    for (const auto& [flips, probability] : outcomes)
      stage.push_back(
          {from, number_of(flipped(states_[from], flips)), probability, hops_of(flips)});
  }
  return stage;
}

}  // namespace contraflow
