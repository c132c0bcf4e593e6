#include "src/theory/exchanges.hpp"

#include <algorithm>
#include <cmath>

#include "src/theory/corners.hpp"

namespace contraflow {
namespace {

/// Stands in for an infinite one. Platoons move alike in any order, so the limit has their speed.
constexpr double huge_beta = 1e30;

Point without_backward_moves(Point point) {
  point.car_back = point.truck_back = point.swap_back = 0;
  return point;
}

bool is_candidate(const Point& point) {
  return point.goes_back() && without_backward_moves(point).is_solved() &&
         point.hole_density() >= 0;
}

/// Each vehicle meets every kind of site in proportion to its number among the others.
Velocities uniform_velocities(const Point& point) {
  const double others = point.is_infinite() ? 1 : 1 - 1.0 / point.sites;
  const double holes =
      point.is_infinite() ? point.hole_density() : 1.0 * point.holes() / point.sites;
  const double passing = 1 / point.beta - point.swap_back;
  Velocities found;
  if (point.has_cars())
    found.car = ((1 - point.car_back) * holes + passing * point.truck_density()) / others;
  if (point.has_trucks())
    found.truck = ((point.gamma - point.truck_back) * holes + passing * point.density()) / others;
  return found;
}

/// A fixed number of slow vehicles on an infinite ring. Each lets cars by at the rate b = 1 / beta,
/// and takes holes at the rate a. So the density of the cars ahead of it is at most b, and that of
/// the holes behind it at most a. Where b < n < 1 - a, the ring splits into these two regions.
Velocities velocities_with_few_slow_vehicles(const Point& point) {
  const double n = point.density();
  const double a = point.truck_back;
  const double b = 1 / point.beta;
  const double difference = std::min(a, 1 - n) - std::min(b, n);
  const double speed = std::abs(difference) < 1e-15 ? 0 : difference;  // 1 - 0.8 is not 0.2
  const bool holds_up = b < n && n < 1 - a;
  return {holds_up ? speed + b * (1 - a) / n : 1 - n, 0 - speed};
}

}  // namespace

bool is_uniform_ring(const Point& point) {
  if (!is_candidate(point)) return false;
  const double forward = 1 / point.beta + point.car_back + point.truck_back;
  const double backward = point.swap_back + 1 + point.gamma;
  const bool has_three_kinds = point.has_cars() && point.has_trucks() && point.hole_density() > 0;
  return (!has_three_kinds || std::abs(forward - backward) <= 1e-14 * backward) &&
         mixes_all_orders(point);
}

std::optional<Point> renamed_ring(const Point& point) {
  if (!is_candidate(point) || point.gamma != 0 || point.car_back != 0 || point.swap_back != 0 ||
      !point.has_cars() || !point.has_trucks() || point.hole_density() == 0 ||
      is_uniform_ring(point))
    return std::nullopt;
  const double beta = std::min(point.beta, huge_beta);
  Point renamed = without_backward_moves(point);
  renamed.beta = 1 / beta;
  renamed.gamma = point.truck_back * beta;
  renamed.trucks = point.is_infinite() ? 0 : point.holes();
  renamed.asked_truck_density = point.hole_density();
  return renamed;
}

bool is_solved_with_exchanges(const Point& point) {
  return is_uniform_ring(point) || renamed_ring(point);
}

/// What the cars gain and the holes do not lose, the slow vehicles have lost.
Velocities velocities_with_exchanges(const Point& point) {
  const std::optional<Point> renamed = renamed_ring(point);
  if (!renamed) return uniform_velocities(point);
  if (point.truck_density() == 0) return velocities_with_few_slow_vehicles(point);
  const auto [cars, holes] =
      point.is_infinite() ? limit_velocities(*renamed) : ring_velocities(*renamed);
  const double car = cars * renamed->beta;
  if (std::isinf(point.beta)) return {car, -car};
  return {car, (point.density() * cars - renamed->truck_density() * holes) * renamed->beta /
                   point.truck_density()};
}

bool has_no_net_flow(const Point& point) {
  if (point.is_open() || point.is_infinite() || !point.goes_back()) return false;
  const auto is_idle = [](std::array<u32, 2> counts, std::array<double, 2> forward,
                          std::array<double, 2> backward) {
    double gain = 0;
    double size = 0;
    for (const std::size_t kind : {0, 1}) {
      if (counts[kind] == 0) continue;
      const double term = counts[kind] * std::log(forward[kind] / backward[kind]);
      gain += term;
      size += std::abs(term);
    }
    return std::isfinite(gain) && std::abs(gain) <= 1e-14 * size;
  };
  const double swap = 1 / point.beta;
  const bool trucks_are_walls = point.trucks > 0 && point.gamma == 0 && point.truck_back == 0 &&
                                swap == 0 && point.swap_back == 0;
  return trucks_are_walls || point.has_shut_link() ||
         ((point.cars == 0 ||
           is_idle({point.holes(), point.trucks}, {1, swap}, {point.car_back, point.swap_back})) &&
          (point.trucks == 0 || is_idle({point.holes(), point.cars}, {point.gamma, swap},
                                        {point.truck_back, point.swap_back})));
}

bool may_be_near_a_threshold(const Point& limit, double sites) {
  constexpr double widths = 3;
  if (!renamed_ring(limit)) return true;
  const double n = limit.density();
  const double distance =
      std::min(std::abs(1 / limit.beta - n), std::abs(1 - limit.truck_back - n));
  return distance < widths * std::sqrt(limit.trucks * n * (1 - n) / sites);
}

Point forward_twin(Point point) {
  if (!is_uniform_ring(point)) return point;
  point.gamma = 1;
  point.beta = 0.5;
  return without_backward_moves(point);
}

}  // namespace contraflow
