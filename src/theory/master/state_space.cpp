#include "src/theory/master/state_space.hpp"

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

}  // namespace

StateSpace::StateSpace(const Point& point) : point_(point) {
  const u64 ring = low_bits(point.sites);
  const auto add_states = [&](u32 car_count, u32 truck_count) {
    for_each_subset(ring, car_count, 0, [&](u64 cars) {
      for_each_subset(point.lanes == 1 ? ring & ~cars : ring, truck_count, 0,
                      [&](u64 trucks) { states_.push_back({cars, trucks}); });
    });
  };
  if (!point.is_open()) add_states(point.cars, point.trucks);
  for (u32 cars = 0; point.is_open() && cars <= (point.has_cars() ? point.sites : 0); ++cars) {
    for (u32 trucks = 0; trucks <= (point.has_trucks() ? point.sites - cars : 0); ++trucks)
      add_states(cars, trucks);
  }
  std::ranges::sort(states_);
}

u32 StateSpace::number_of(RingState state) const {
  return static_cast<u32>(std::ranges::lower_bound(states_, state) - states_.begin());
}

/// RSU is uniformised: 2N times the fastest rate is at least the sum of the rates out of any state.
double StateSpace::step_time() const {
  return point_.scheme == Scheme::rsu
             ? 1 / (2 * point_.sites * std::max(1.0, point_.fastest_rate()))
             : 1;
}

u32 StateSpace::link_at(u32 turn) const {
  const u32 sites = point_.sites;
  const u32 links = point_.links();
  if (point_.scheme == Scheme::bsu) return (links + links - 2 - turn) % links;
  if (point_.scheme == Scheme::sublattice && turn < sites)
    return 2 * turn < sites ? 2 * turn : 2 * turn - sites + 1;
  return point_.scheme == Scheme::sublattice ? sites : (turn + links - 1) % links;
}

std::vector<StateSpace::Move> StateSpace::moves_at_end(RingState state, bool is_left) const {
  const u64 site = u64{1} << (is_left ? 0 : point_.sites - 1);
  EndRates rates = is_left ? point_.rates().left_end : point_.rates().right_end;
  if (!point_.is_random()) rates = {std::min(1.0, rates.car), std::min(1.0, rates.truck)};
  const bool has_room = ((state.cars | state.trucks) & site) == 0;
  if (is_left ? has_room && point_.has_cars() : (state.cars & site) != 0)
    return {{{site, 0}, rates.car, {1, 0}}};
  if (is_left ? (state.trucks & site) != 0 : has_room && point_.has_trucks())
    return {{{0, site}, rates.truck, {0, 1}}};
  return {};
}

std::vector<StateSpace::Move> StateSpace::moves_at(RingState state, u32 left_site) const {
  if (left_site >= point_.inner_links()) return moves_at_end(state, left_site == point_.sites);
  const u64 left = u64{1} << left_site;
  const u64 right = u64{1} << (left_site + 1) % point_.sites;
  const u64 link = left | right;
  const Rates rates = point_.rates();
  const bool car_ready = (state.cars & link) == left;
  const bool truck_ready = (state.trucks & link) == right;
  const auto on_link = [&](double rate) {
    rate *= point_.factor_of(left_site);
    return point_.is_random() ? rate : std::min(1.0, rate);
  };
  if (point_.lanes == 1 && car_ready && truck_ready)
    return {{{link, link}, on_link(rates.swap), {1, 1}}};
  const bool car_behind = (state.cars & link) == right;
  const bool truck_behind = (state.trucks & link) == left;
  if (point_.goes_back() && car_behind && truck_behind)
    return {{{link, link}, on_link(rates.swap_back), {-1, -1}}};
  if (point_.goes_back() && car_behind) return {{{link, 0}, on_link(rates.car_back), {-1, 0}}};
  if (point_.goes_back() && truck_behind) return {{{0, link}, on_link(rates.truck_back), {0, -1}}};
  std::vector<Move> moves;
  if (car_ready)
    moves.push_back(
        {{link, 0}, on_link((state.trucks & right) != 0 ? rates.swap : rates.car), {1, 0}});
  if (truck_ready)
    moves.push_back(
        {{0, link}, on_link((state.cars & left) != 0 ? rates.truck_beside : rates.truck), {0, 1}});
  return moves;
}

std::vector<Stage> StateSpace::stages() const {
  if (point_.scheme == Scheme::parallel) return {simultaneous_stage()};
  std::vector<Stage> stages(point_.scheme == Scheme::rsu ? 1 : point_.links());
  for (u32 turn = 0; turn < point_.links(); ++turn) {
    for (u32 from = 0; from < states_.size(); ++from) {
      for (const auto& [flips, rate, hops] : moves_at(states_[from], link_at(turn))) {
        stages[turn % stages.size()].push_back(
            {from, number_of(flipped(states_[from], flips)), rate * step_time(), hops});
      }
    }
  }
  return stages;
}

/// Every set of links that may decide to move, and every fall of the coins.
Stage StateSpace::simultaneous_stage() const {
  Stage stage;
  for (u32 from = 0; from < states_.size(); ++from) {
    std::vector<Move> outcomes{{{0, 0}, 1, {0, 0}}};
    std::vector<Move> earlier;
    for (u32 left = 0; left < point_.links(); ++left) {
      for (const Move& move : moves_at(states_[from], left)) {
        const u64 link = move.flips.cars | move.flips.trucks;
        const auto rival = std::ranges::find_if(earlier, [link](const Move& other) {
          return ((other.flips.cars | other.flips.trucks) & link) != 0;
        });
        for (std::size_t index = outcomes.size(); index-- > 0;) {
          Move moved = outcomes[index];
          const auto toggle = [&moved](const Move& other, int sign) {
            moved.flips = flipped(moved.flips, other.flips);
            for (const int species : {0, 1})
              moved.hops[species] =
                  static_cast<std::int8_t>(moved.hops[species] + sign * other.hops[species]);
          };
          const bool is_contested = ((moved.flips.cars | moved.flips.trucks) & link) != 0;
          if (is_contested) toggle(*rival, -1);
          toggle(move, 1);
          moved.rate *= is_contested ? move.rate / 2 : move.rate;
          outcomes[index].rate -= moved.rate;
          outcomes.push_back(moved);
        }
        earlier.push_back(move);
      }
    }
    for (const auto& [flips, probability, hops] : outcomes)
      stage.push_back({from, number_of(flipped(states_[from], flips)), probability, hops});
  }
  return stage;
}

}  // namespace contraflow
