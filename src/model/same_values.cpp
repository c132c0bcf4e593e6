#include "src/model/same_values.hpp"

#include "src/base/text.hpp"

namespace contraflow {

double KnownValues::match(double value) const {
  // A typed range is rounded to 15 digits.
  constexpr double rounding = 2e-14;
  const double key = key_of(value);
  const double reach = rounding * (is_beta_ ? std::max(1.0, key) : key);
  const auto near = values_.lower_bound({key - reach, 0});
  const bool is_new = near == values_.end() || near->first > key + reach;
  return is_new || values_.contains({key, value}) ? value : near->second;
}

void PointMatcher::match(Point& point) {
  const auto settled = [this](std::string_view name, double value) {
    KnownValues& known = known_.try_emplace(name, name).first->second;
    known.add(value = known.match(value));
    return value;
  };
  for (const Parameter* parameter : own_parameters()) {
    if (parameter->member.kind == Parameter::Kind::real)
      parameter->member.set(point, settled(parameter->name, parameter->of(point)));
  }
  if (point.asked_density) point.asked_density = settled("density", *point.asked_density);
  if (point.asked_truck_density)
    point.asked_truck_density = settled("truck_density", *point.asked_truck_density);
}

Point without_last_digits(const Point& exact) {
  Point point = exact;
  for (const Parameter* parameter : own_parameters()) {
    if (parameter->member.kind != Parameter::Kind::real) continue;
    parameter->member.set(point, with_digits(parameter->of(point), 9));
  }
  if (!point.is_plain_ring() && !point.is_random() && point.eta * point.fastest_rate() > 1)
    return exact;
  if (!point.is_random() && point.rates().truck > 1) point.gamma = std::nextafter(1 / point.eta, 0);
  if (!point.is_random() && point.rates().swap > 1) point.beta = point.eta;
  return point;
}

}  // namespace contraflow
