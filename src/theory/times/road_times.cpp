#include "src/theory/times/road_times.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace contraflow {
namespace {

/// Zero for a move that no vehicle makes.
Rates rates_in_use(const Point& point) {
  const Rates rates = point.rates();
  const bool cars = point.has_cars();
  const bool trucks = point.has_trucks();
  return {cars ? rates.car : 0, trucks ? rates.truck : 0, cars && trucks ? rates.swap : 0, 0};
}

/// Of each link from left to right, for one species. The ends of an open road are links too.
std::vector<double> link_rates_for(const Point& point, double rate, double EndRates::* species) {
  std::vector<double> rates;
  if (point.is_open()) rates.push_back(point.left_end().*species);
  for (u32 link = 0; link < point.inner_links(); ++link)
    rates.push_back(rate * point.factor_of(link));
  if (point.is_open()) rates.push_back(point.right_end().*species);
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
  const Rates rates = rates_in_use(point);
  const auto time_for = [&](double rate, double EndRates::* species) {
    const double slowest = rates.swap > 0 ? std::min(rate, rates.swap) : rate;
    return rate == 0 ? 0 : slowest_pocket(point, link_rates_for(point, slowest, species));
  };
  return std::max(time_for(rates.car, &EndRates::car), time_for(rates.truck, &EndRates::truck));
}

double lockstep_time(const Point& point) {
  if (point.is_random() || point.is_plain_ring()) return 0;
  const auto variance = [](double probability) {
    return probability * std::max(0.0, 1 - probability);
  };
  const Rates rates = rates_in_use(point);
  const auto at_link = [&](double factor) {
    return std::max({variance(rates.car * factor), variance(rates.truck * factor),
                     variance(rates.swap * factor)});
  };
  // One random event in a sweep is plenty.
  double events = 0;
  if (point.link_rates) {
    for (u32 link = 0; link < point.inner_links() && events < 1; ++link)
      events += at_link(point.factor_of(link));
  } else {
    events = (point.inner_links() - 1) * at_link(1) + at_link(point.bottleneck);
  }
  if (point.is_open()) {
    for (const EndRates end : {point.left_end(), point.right_end()})
      events += (point.has_cars() ? variance(end.car) : 0) +
                (point.has_trucks() ? variance(end.truck) : 0);
  }
  return events > 0 && events < 1 ? 1 / events : 0;
}

}  // namespace contraflow
