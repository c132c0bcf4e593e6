#include "src/theory/times/road_times.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "src/theory/times/slow_moves.hpp"

namespace contraflow {
namespace {

/// Of each link from left to right, for one species. The ends of an open road are links too.
std::vector<double> link_rates_for(const Point& point, double rate, double EndRates::* species) {
  std::vector<double> rates;
  if (point.is_open()) rates.push_back(point.rates().left_end.*species);
  for (u32 link = 0; link < point.inner_links(); ++link)
    rates.push_back(rate * point.factor_of(link));
  if (point.is_open()) rates.push_back(point.rates().right_end.*species);
  return rates;
}

/// The walk has as many steps as the pocket has sites. It ends by diffusion or by drift.
double walk_time(double sites, double one_rate, double other_rate) {
  const double by_diffusion =
      2 * std::pow((sites + 1) / std::numbers::pi, 2) / (one_rate + other_rate);
  return one_rate == other_rate ? by_diffusion
                                : std::min(by_diffusion, sites / std::abs(one_rate - other_rate));
}

double slowest_pocket(const Point& point, const std::vector<double>& rates) {
  const double least = std::ranges::min(rates);
  double time = 0;
  if (least == 0) return time;
  // A link that is only a little faster must not hide the pocket between two equal ones.
  for (const double slow : {least * 17 / 16, least * 2}) {
    std::vector<std::size_t> walls;
    for (std::size_t link = 0; link < rates.size(); ++link) {
      if (rates[link] <= slow) walls.push_back(link);
    }
    if (!point.is_open()) walls.push_back(walls.front() + rates.size());
    for (std::size_t wall = 1; wall < walls.size(); ++wall) {
      const std::size_t sites = walls[wall] - walls[wall - 1];
      if (4 * sites > point.sites) continue;  // the pilots see so large a one
      time = std::max(time, walk_time(static_cast<double>(sites), rates[walls[wall - 1]],
                                      rates[walls[wall] % rates.size()]));
    }
  }
  return time;
}

}  // namespace

double pocket_time(const Point& point) {
  // One slow link has no neighbour within a quarter of the road.
  if (!point.has_link_rates()) return 0;
  const auto time_for = [&](Occupant species, double EndRates::* at_ends) {
    double slowest = infinity;
    for (const MoveRule<double>& move : essential_moves(point)) {
      if (!move.is_at_an_end() && move.takes(species)) slowest = std::min(slowest, move.rate);
    }
    return std::isinf(slowest) ? 0 : slowest_pocket(point, link_rates_for(point, slowest, at_ends));
  };
  return std::max(time_for(car, &EndRates::car), time_for(truck, &EndRates::truck));
}

double lockstep_time(const Point& point) {
  if (point.is_random() || point.is_plain_ring()) return 0;
  const auto variance = [](double probability) {
    return probability * std::max(0.0, 1 - probability);
  };
  const std::vector<MoveRule<double>> moves = point.moves();
  const auto at_link = [&](double factor) {
    double most = 0;
    for (const MoveRule<double>& move : moves)
      most = std::max(most, move.is_at_an_end() ? 0 : variance(move.rate * factor));
    return most;
  };
  // One random event in a sweep is plenty.
  double events = 0;
  if (point.link_rates) {
    for (u32 link = 0; link < point.inner_links() && events < 1; ++link)
      events += at_link(point.factor_of(link));
  } else {
    events = (point.inner_links() - 1) * at_link(1) + at_link(point.bottleneck);
  }
  for (const MoveRule<double>& move : moves)
    events += move.is_at_an_end() ? variance(move.rate) : 0;
  return events > 0 && events < 1 ? 1 / events : 0;
}

}  // namespace contraflow
