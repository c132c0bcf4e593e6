#include "src/theory/corners.hpp"

#include <cmath>

namespace contraflow {
namespace {

/// An infinite ring has many of whatever it has a density of.
bool has_several(const Point& point, u32 count, double density) {
  return count > 1 || (point.is_infinite() && density > 0);
}

bool is_blocked(const Point& point) {
  return std::isinf(point.beta) && point.has_cars() && point.has_trucks();
}

}  // namespace

bool remembers_its_start(const Point& point) {
  if (!point.has(Theory::master_equation)) return false;
  if (point.scheme == Scheme::rsu || !point.has_cars() || !point.has_trucks()) return false;
  return point.beta == 1 && point.eta == 1 &&
         (point.scheme == Scheme::fsu || point.scheme == Scheme::parallel || point.gamma == 1);
}

std::string_view start_dependence(const Point& point) {
  if (remembers_its_start(point)) return no_steady_state;
  if (!point.has_trucks() || !point.has(Theory::master_equation)) return {};
  const bool cars = has_several(point, point.cars, point.density());
  const bool trucks = has_several(point, point.trucks, point.truck_density());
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
  const bool holes =
      has_several(point, point.is_infinite() ? 0 : point.holes(), point.hole_density());
  if (holes && point.gamma == 0) {
    return "trucks and holes keep their order for ever, so results depend on the start; exact "
           "values are the limit of gamma towards 0";
  }
  if (holes && sure_trucks && !point.has_cars())
    return "the trucks keep their pattern for ever, so their distances depend on the start";
  if (cars && is_blocked(point)) {
    return "cars and trucks keep their order for ever, so profiles and distributions depend on the "
           "start";
  }
  return {};
}

bool stands_still(const Point& point, Occupant species) {
  if (!point.has(Theory::master_equation)) return false;
  const bool fills_its_lane = (species == car ? point.density() : point.truck_density()) == 1;
  const bool is_pushed = point.lanes == 1 && point.has_cars();
  return fills_its_lane || is_blocked(point) ||
         (species == truck && point.gamma == 0 && !is_pushed);
}

}  // namespace contraflow
