// One slow place only gathers a queue, which the fast moves build. It takes a second slow place to
// make vehicles wait in turn, and the slower of the two then does not matter:
//
//     an open road of 100 sites         wait    for each vehicle
//     exit 0.001                        1000    100 x 1
//     exit 0.001 and entry 0.01         1000    100 x 100
//     beta 1000, on every link          1000    100 x 1000
#include "src/theory/times/slow_moves.hpp"

#include <algorithm>
#include <functional>
#include <vector>

namespace contraflow {
namespace {

using Numbers = std::vector<double>;

/// The least two that are not zero, or as many as there are.
Numbers least_two(Numbers numbers) {
  std::erase(numbers, 0);
  Numbers least(std::min<std::size_t>(2, numbers.size()));
  std::ranges::partial_sort_copy(numbers, least);
  return least;
}

Numbers slowest_factors(const Point& point) {
  if (!point.link_rates) return least_two({point.bottleneck, 1, 1});
  Numbers factors(point.inner_links());
  for (u32 link = 0; link < factors.size(); ++link) factors[link] = point.factor_of(link);
  return least_two(std::move(factors));
}

double vehicles_in_turn(const Point& point) {
  if (point.is_open()) return point.sites;
  return point.is_plain_ring() ? point.trucks : point.cars + point.trucks;
}

}  // namespace

std::vector<MoveRule<double>> essential_moves(const Point& point) {
  std::vector<MoveRule<double>> moves = point.moves();
  if (!point.has_trucks() || (point.gamma > 0 && !std::isinf(point.beta)))
    std::erase_if(moves, std::mem_fn(&MoveRule<double>::is_backward));
  return moves;
}

SlowMoves::SlowMoves(const Point& point) {
  const Numbers factors = slowest_factors(point);
  const double fastest_factor = point.largest_factor();
  Numbers entries;
  Numbers moves;
  Numbers places;
  double fastest_hop = 0;
  for (const MoveRule<double>& move : essential_moves(point)) {
    if (move.is_at_an_end() && move.takes(hole)) {
      entries.push_back(move.rate);
    } else if (move.is_at_an_end()) {
      moves.push_back(move.rate);
      places.push_back(move.rate);
    } else {
      for (const double factor : factors) moves.push_back(move.rate * factor);
      moves.push_back(move.rate * fastest_factor);
      places.insert(places.end(), 2, move.rate * fastest_factor);
      if (move.takes(hole)) fastest_hop = std::max(fastest_hop, move.rate);
    }
  }
  // Light traffic from both ends is one slow place, since few vehicles then have to enter.
  if (!entries.empty()) places.push_back(std::ranges::min(entries));
  for (const double factor : factors) places.push_back(fastest_hop * factor);

  std::erase(moves, 0);
  if (!moves.empty()) stay = 1 / std::ranges::min(moves);
  moves.insert(moves.end(), entries.begin(), entries.end());
  if (moves.empty()) return;
  rarest_chance = wait = 1 / std::ranges::min(moves);
  for (const MoveRule<double>& move : point.moves()) {
    if (move.is_backward() && !factors.empty())
      rarest_chance = std::max(rarest_chance, 1 / (move.rate * factors.front()));
  }
  if (const Numbers slowest = least_two(places); slowest.size() == 2)
    for_each_vehicle = vehicles_in_turn(point) / slowest[1];
  for (const double probability : point.is_random() ? Numbers() : moves) {
    has_sure_move = has_sure_move || probability >= 1;
    if (probability < 1) rarest_chance = std::max(rarest_chance, 1 / (1 - probability));
  }
}

}  // namespace contraflow
