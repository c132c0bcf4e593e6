#include "src/theory/corners.hpp"

#include <cmath>
#include <ranges>

namespace contraflow {
namespace {

constexpr std::string_view rate_of_zero =
    "a rate of zero keeps vehicles from passing, so results may depend on the start";

constexpr std::string_view fixed_order =
    "cars and trucks keep their order for ever, so profiles and distributions depend on the start";

/// Of the cars, the trucks and the holes. An infinite ring has many of whatever it has a density
/// of.
std::array<bool, 3> has_several(const Point& point) {
  if (!point.is_infinite()) return {point.cars > 1, point.trucks > 1, point.holes() > 1};
  return {point.cars > 1 || point.density() > 0, point.trucks > 1 || point.truck_density() > 0,
          point.hole_density() > 0};
}

bool is_blocked(const Point& point) {
  return std::isinf(point.beta) && point.has_cars() && point.has_trucks();
}

/// On a ring, under RSU.
std::string_view exchange_dependence(const Point& point) {
  const auto [cars, trucks, holes] = has_several(point);
  if (trucks && holes && point.gamma == 0 && point.truck_back == 0)
    return "trucks and holes keep their order for ever, so results depend on the start";
  if (trucks && cars && is_blocked(point) && point.swap_back == 0) return fixed_order;
  if (trucks && cars && holes && ends_in_jams(point))
    return "all vehicles end in jams that never move, so results depend on the start";
  return {};
}

/// Whether each move of a sweep either always happens or never does.
bool is_deterministic(const Point& point) {
  if (point.is_random()) return false;
  const std::vector<MoveRule<double>> moves = point.moves();
  if (moves.empty()) return false;
  const auto is_sure_with = [&](double factor) {
    return std::ranges::all_of(moves, [&](const MoveRule<double>& move) {
      return move.is_at_an_end() ? move.rate >= 1 : factor == 0 || move.rate * factor >= 1;
    });
  };
  if (!point.link_rates) return is_sure_with(1) && is_sure_with(point.bottleneck);
  return std::ranges::all_of(std::views::iota(0U, point.inner_links()),
                             [&](u32 link) { return is_sure_with(point.factor_of(link)); });
}

/// On an open road, or a ring with slow links.
std::string_view road_dependence(const Point& point) {
  if (point.goes_back() && !point.is_open())
    return point.has_shut_link() ? rate_of_zero : exchange_dependence(point);
  const bool trucks_are_stuck = point.gamma == 0 && point.has_trucks() &&
                                (point.is_open() ? !point.has_cars() : point.trucks > 1);
  const bool has_shut_exit = point.is_open() && ((point.has_cars() && point.car_exit == 0) ||
                                                 (point.has_trucks() && point.truck_exit == 0));
  if (point.has_shut_link() || has_shut_exit || is_blocked(point) || trucks_are_stuck)
    return rate_of_zero;
  if (is_deterministic(point))
    return "nothing is left to chance, so results may depend on the start";
  return {};
}

}  // namespace

bool remembers_its_start(const Point& point) {
  if (!point.has(Theory::master_equation) || !point.is_plain_ring()) return false;
  if (point.scheme == Scheme::rsu || !point.has_cars() || !point.has_trucks()) return false;
  const Rates rates = point.rates();
  if (rates.swap != 1) return false;
  if (point.beta < 1 && point.hole_density() == 0) return true;
  // The species that a sweep follows goes round the ring at once, if it is sure to pass anything.
  const bool cars_are_sure = rates.car == 1;
  const bool trucks_are_sure = rates.truck == 1;
  return (cars_are_sure && trucks_are_sure) ||
         (cars_are_sure && (point.scheme == Scheme::fsu || point.scheme == Scheme::parallel)) ||
         (trucks_are_sure && (point.scheme == Scheme::bsu || point.scheme == Scheme::parallel));
}

/// Without holes only a swap can move. With them, the rows cars, trucks, holes must be stable.
bool ends_in_jams(const Point& point) {
  const bool is_full = !point.is_open() && point.lanes == 1 && point.hole_density() == 0;
  return is_blocked(point) &&
         (is_full ? point.swap_back == 0 : point.car_back == 0 && point.truck_back == 0);
}

bool mixes_all_orders(const Point& point) {
  return exchange_dependence(point).empty() && !ends_in_jams(point);
}

std::string_view start_dependence(const Point& point) {
  if (!point.is_plain_ring()) return road_dependence(point);
  if (point.goes_back()) return exchange_dependence(point);
  if (remembers_its_start(point)) return sure_swaps;
  if (!point.has(Theory::master_equation)) return {};
  if (!point.has_trucks()) {
    const bool has_patterns = !point.is_infinite() && point.cars > 1 && point.holes() > 1;
    return has_patterns && is_deterministic(point)
               ? "the cars keep their pattern for ever, so their distances depend on the start"
               : "";
  }
  const auto [cars, trucks, holes] = has_several(point);
  if (point.lanes == 2)
    return trucks && (point.gamma == 0 || is_blocked(point)) ? no_steady_state : "";

  const bool sweeps = point.scheme != Scheme::rsu;
  const bool sure_trucks = sweeps && point.rates().truck == 1;
  if (sweeps && point.eta == 1 && point.beta == 1 && cars) return rigid_pattern;
  const bool is_sure_pair = point.eta == 1 && sure_trucks && point.cars == 1 && !trucks;
  if (is_sure_pair && point.scheme == Scheme::parallel && point.sites % 2 == 0)
    return "the car and the truck always meet at the same places, which depend on the start";
  if (is_sure_pair && point.scheme == Scheme::sublattice) {
    return "the car and the truck always meet in the same half of a sweep, so profiles depend on "
           "the start";
  }
  if (!trucks) return {};
  if (holes && point.gamma == 0) {
    return "trucks and holes keep their order for ever, so results depend on the start; exact "
           "values are the limit of gamma towards 0";
  }
  if (sure_trucks && (point.has_cars() ? point.beta < 1 && point.rates().swap == 1 : holes))
    return "the trucks keep their pattern for ever, so their distances depend on the start";
  return cars && is_blocked(point) ? fixed_order : "";
}

bool may_strand_vehicles(const Point& point, Start start) {
  if (!point.is_open()) return false;
  const bool has_both = start == Start::given || start == Start::facing;
  const bool left_cars = !point.has_cars() && (start == Start::cars || has_both);
  const bool left_trucks = !point.has_trucks() && (start == Start::trucks || has_both);
  const bool face_each_other =
      (left_cars || point.has_cars()) && (left_trucks || point.has_trucks());
  const bool is_shut = point.has_shut_link() || (std::isinf(point.beta) && face_each_other);
  return (left_cars && (is_shut || point.car_exit == 0)) ||
         (left_trucks && (is_shut || point.truck_exit == 0 || point.gamma == 0));
}

std::string_view start_dependence(const Point& point, Start start) {
  return may_strand_vehicles(point, start) ? rate_of_zero : start_dependence(point);
}

bool may_be_periodic(const Point& point) {
  if (point.is_random()) return false;
  const Rates rates = point.rates();
  const double fastest =
      std::max({point.has_cars() ? rates.car : 0, point.has_trucks() ? rates.truck : 0,
                point.has_cars() && point.has_trucks() ? rates.swap : 0});
  return is_deterministic(point) ||
         (fastest * point.largest_factor() >= 1 && !start_dependence(point).empty());
}

bool is_symmetric_bridge(const Point& point) {
  const auto is_mirrored = [&](u32 link) {
    return point.factor_of(link) == point.factor_of(point.inner_links() - 1 - link);
  };
  return point.is_open() && point.scheme != Scheme::bsu && point.scheme != Scheme::fsu &&
         point.gamma == 1 && point.car_back == point.truck_back &&
         point.car_entry == point.truck_entry && point.car_exit == point.truck_exit &&
         std::ranges::all_of(std::views::iota(0U, point.inner_links()), is_mirrored);
}

bool stands_still(const Point& point, Occupant species) {
  if (!point.has(Theory::master_equation)) return false;
  const bool fills_its_lane = (species == car ? point.density() : point.truck_density()) == 1;
  const bool is_pushed =
      point.lanes == 1 && point.has_cars() && (!is_blocked(point) || point.swap_back > 0);
  const bool drives = point.gamma > 0 || point.truck_back > 0;
  return fills_its_lane || ends_in_jams(point) || (species == truck && !drives && !is_pushed);
}

}  // namespace contraflow
