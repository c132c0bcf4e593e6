#include "src/theory/times/time_scales.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "src/theory/limit.hpp"

namespace contraflow {
namespace {

/// Of each exchange, in its faster direction.
Rates faster_ways(const Point& point) {
  const Rates rates = point.rates();
  return {std::max(rates.car, rates.car_back), std::max(rates.truck, rates.truck_back),
          std::max(rates.swap, rates.swap_back)};
}

/// On two lanes a truck is slowed for as long as it has cars beside it. It stays beta times longer
/// at such places, but M cars can hinder no more than M trucks.
double truck_rate(const Point& point) {
  if (point.lanes == 1 || point.cars == 0 || std::isinf(point.beta))
    return faster_ways(point).truck;
  const double lingering = point.cars * point.beta;
  const double hindered = std::min(lingering / (lingering + point.sites - point.cars),
                                   static_cast<double>(point.cars) / point.trucks);
  return point.gamma / (1 + (point.beta - 1) * hindered);
}

/// The slowest mode of so many walkers on the ring. The distance between two walkers relaxes by
/// diffusion, in (N / 2 pi)^2 / rate. The last factor joins that to the N^(3/2) of a fixed density.
double mode_time(const Point& point, double walkers, double rate) {
  if (rate == 0) return 0;
  return std::pow(point.sites / (2 * std::numbers::pi), 2) / rate * std::sqrt(2.0 / walkers);
}

/// Of the move that upsets the pattern most often. If a car passes a truck as surely as a hole, the
/// cars keep their pattern whatever the trucks do.
double failure_probability(const Point& point) {
  if (point.is_random() || point.is_open()) return 1;
  const Rates rates = point.rates();
  if (point.cars == 0) return 1 - rates.truck;
  if (point.trucks == 0) return 1 - rates.car;
  const double passing_a_hole = point.holes() == 0 ? 1 : std::max(rates.car, rates.truck);
  return 1 - (point.beta < 1 ? std::min(rates.swap, passing_a_hole) : rates.swap);
}

/// Only what is left to chance spreads walkers: a hop with the probability p has the variance
/// p (1 - p). Each meeting with an opponent adds a random delay, whose weight of 0.5 is a guess.
double mixing_time(const Point& point, u32 walkers, u32 opponents, double rate) {
  if (walkers < 2 || walkers == point.sites) return 0;
  const double meetings = 0.5 * opponents / point.sites / rarity_of_failure(point);
  const double scatter = point.is_random() ? rate : rate * std::min(1.0, 1 - rate + meetings);
  return mode_time(point, walkers * (1 - static_cast<double>(walkers) / point.sites), scatter);
}

/// A wave that goes round and round takes N^(3/2) to die. But one that runs into a jam is gone, and
/// it gains on the truck by 1 - 1 / beta times a car's hop.
double cars_memory(const Point& point) {
  const double mixing = mixing_time(point, point.cars, point.trucks, point.rates().car);
  if (point.trucks != 1 || !point.is_plain_ring() || !has_transition(point)) return mixing;
  constexpr double widths_of_a_lasting_jam = 3;
  const bool lasts =
      jam_fraction(point) * std::sqrt(point.sites) > widths_of_a_lasting_jam * shock_width(point);
  const double lap = point.sites / (point.rates().car - point.rates().swap);
  return lasts ? std::min(mixing, lap / 2) : mixing;
}

}  // namespace

/// Waves move at a speed of the order of eta. The 32 sites are a margin for small rings.
double crossing_time(const Point& point) { return (point.sites + 32.0) / point.effective_eta(); }

double rarity_of_failure(const Point& point) {
  const double failures = failure_probability(point);
  return failures > 0 ? std::max(1.0, 0.5 / failures) : 1;
}

/// Where failures are rare, each vehicle has about N / 4 in this time, but 64 count as enough.
double scattering_time(const Point& point) {
  const double for_each_vehicle =
      std::min(point.sites + 32.0, 256.0) / 2 * rarity_of_failure(point);
  if (point.is_random() || point.trucks == 0) return for_each_vehicle;
  // A car that is blocked cannot fail, so there may be only a few places where anything happens.
  const double events = point.trucks * failure_probability(point) +
                        std::min(point.cars, point.holes()) * (1 - point.eta);
  return std::max(for_each_vehicle, events > 0 ? point.cars / events / 2 : 0);
}

/// At worst, all cars or all holes must pass one truck, one after the other.
double sharing_time(const Point& point) {
  double time = 0;
  const auto wait_for = [&](u32 movers, double rate) {
    if (point.trucks > 1 && movers > 0 && rate > 0)
      time = std::max(time, std::max(movers, point.trucks) / rate);
  };
  wait_for(point.cars, faster_ways(point).swap);
  wait_for(point.lanes == 1 ? point.holes() : point.sites - point.trucks, truck_rate(point));
  return time;
}

double spacing_time(const Point& point) {
  if (point.trucks < 2) return 0;
  double rate = truck_rate(point);
  const double swap = faster_ways(point).swap;
  if (point.lanes == 1 && point.cars > 0 && swap > 0 && (swap < rate || rate == 0)) rate = swap;
  return mode_time(point, point.trucks, rate);
}

/// An exchange that goes both ways at the rates p and q spreads a walker as one of (p + q) / 2
/// does.
double diffusion_time(const Point& point) {
  const Rates rates = point.rates();
  double time = 0;
  const auto wait_for = [&](bool is_there, double forward, double backward) {
    if (is_there) time = std::max(time, mode_time(point, 2, (forward + backward) / 2));
  };
  wait_for(point.has_cars(), rates.car, rates.car_back);
  wait_for(point.has_trucks(), rates.truck, rates.truck_back);
  wait_for(point.has_cars() && point.has_trucks(), rates.swap, rates.swap_back);
  return point.is_open() ? 4 * time : time;
}

double current_memory(const Point& point) {
  const Rates rates = point.rates();
  if (point.goes_back()) {
    const double drift = point.trucks == 0 ? std::abs(rates.car - rates.car_back) : 0;
    const double by_drift = drift > 0 ? mixing_time(point, point.cars, 0, drift) : infinity;
    return std::max(
        {crossing_time(point) / 2, sharing_time(point), std::min(diffusion_time(point), by_drift)});
  }
  const bool can_meet = point.cars > 0 && point.trucks > 0 && rates.swap > 0;
  return std::max({point.sites / rates.car / 2, sharing_time(point), spacing_time(point),
                   rarity_of_failure(point) > 1 ? scattering_time(point) : 0, cars_memory(point),
                   mixing_time(point, point.trucks, point.cars, rates.truck),
                   can_meet ? 1 / rates.swap : 0});
}

}  // namespace contraflow
