#include "src/model/point.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <bit>

#include "contraflow/errors.hpp"

namespace contraflow {
static_assert(std::ranges::all_of(parameters,
                                  [](const Parameter& parameter) {
                                    return parameter.fallback ? parameter.member.get(Point()) ==
                                                                    *parameter.fallback
                                                              : is_original(parameter) ||
                                                                    !parameter.stands_for.empty();
                                  }),
              "a new parameter needs a default, which is also the value of its member in Point");

std::span<const Parameter* const> own_parameters() {
  static const auto own = [] {
    std::vector<const Parameter*> rows;
    for (const Parameter& parameter : parameters) {
      if (parameter.stands_for.empty()) rows.push_back(&parameter);
    }
    return rows;
  }();
  return own;
}

const Parameter* find_parameter(std::string_view name) {
  const auto* const found = std::ranges::find(parameters, name, &Parameter::name);
  return found == parameters.end() ? nullptr : found;
}

const Parameter* rival_of(const Parameter& parameter) {
  const auto* const found = std::ranges::find(parameters, parameter.name, &Parameter::stands_for);
  return found == parameters.end() ? find_parameter(parameter.stands_for) : found;
}

std::string flag_of(const Parameter& parameter) {
  std::string flag(parameter.name);
  std::ranges::replace(flag, '_', '-');
  return flag;
}

std::string text_of(const Parameter& parameter, double value) {
  return parameter.names.empty() ? fmt::to_string(value)
                                 : std::string(parameter.names[static_cast<u32>(value)]);
}

bool Point::has(Theory theory) const {
  return theory <= traits_of(scheme).theory &&
         std::ranges::none_of(own_parameters(), [&](const Parameter* parameter) {
           return parameter->theory < theory && varies(*parameter);
         });
}

Point::Identity Point::identity() const {
  Identity words;
  for (const Parameter* parameter : own_parameters()) {
    if (!is_original(*parameter)) {
      if (!varies(*parameter)) continue;
      words.push_back(parameter - parameters.data());
    }
    const double value = effective(*parameter);
    words.push_back(parameter->member.kind == Parameter::Kind::real ? std::bit_cast<u64>(value)
                                                                    : static_cast<u64>(value));
  }
  return words;
}

std::vector<double> Point::values() const {
  std::vector<double> all;
  for (const Parameter* parameter : own_parameters()) all.push_back(parameter->of(*this));
  return all;
}

std::string describe(const Point& point) {
  std::string text =
      fmt::format("{}{}, {} sites, {} cars, {} trucks", name_of(point.scheme),
                  point.lanes == 2 ? " on two lanes" : "", point.sites, point.cars, point.trucks);
  for (const Parameter* parameter : own_parameters()) {
    const bool is_rate = parameter->member.kind == Parameter::Kind::real;
    if (is_original(*parameter) ? is_rate && point.uses(*parameter) : point.varies(*parameter))
      text += fmt::format(", {} {}", parameter->name, text_of(*parameter, parameter->of(point)));
  }
  return text;
}

std::optional<std::string> rounding_warning(const Point& point) {
  if (point.is_infinite()) return std::nullopt;
  const double cars = point.asked_density.value_or(point.density());
  const double trucks = point.asked_truck_density.value_or(point.truck_density());
  const bool one_lane = point.lanes == 1;
  for (const auto& [kind, asked, count] :
       {std::tuple{"cars", cars, point.cars},
        {"trucks", trucks, point.trucks},
        {"holes", 1 - cars - (one_lane ? trucks : 0),
         one_lane ? point.holes() : point.sites - point.cars},
        {"holes", 1 - trucks - (one_lane ? cars : 0),
         one_lane ? point.holes() : point.sites - point.trucks}}) {
    const double wanted = asked * point.sites;
    if (std::abs(count - wanted) <= 0.05 * wanted + 1e-6) continue;
    return fmt::format(
        "rounding changes the model: {:.4g} {} on {} sites become {}, so their density is {:.4g}, "
        "not {:.4g}",
        wanted, kind, point.sites, count, static_cast<double>(count) / point.sites, asked);
  }
  return std::nullopt;
}

void check_point(const Point& point) {
  if (point.lanes == 2 && !point.is_random()) {
    throw InputError(fmt::format(
        "--lanes 2 with --scheme {}: the two-lane model is defined only for --scheme {}",
        name_of(point.scheme), name_of(random_scheme)));
  }
  if (!point.is_random() && point.rates().truck > 1) {
    throw InputError(
        fmt::format("--eta {} with --gamma {}: under {} a truck hops with probability eta * gamma "
                    "= {:g}, which must be at most 1",
                    point.eta, point.gamma, name_of(point.scheme), point.rates().truck));
  }
  if (traits_of(point.scheme).needs_even_sites && point.sites % 2 != 0) {
    throw InputError(fmt::format("--sites {}: --scheme {} needs an even number of sites",
                                 point.sites, name_of(point.scheme)));
  }
}

void check_filling(const Point& point) {
  if (!point.is_overfull()) return;
  throw InputError(fmt::format(
      "more vehicles than sites: {} cars ({}) and {} trucks ({}) do not fit on --sites {}; {}",
      point.cars,
      point.asked_density ? fmt::format("--density {}", *point.asked_density) : "--cars",
      point.trucks,
      point.asked_truck_density ? fmt::format("--truck-density {}", *point.asked_truck_density)
                                : "--trucks",
      point.sites,
      point.lanes == 1 ? fmt::format("together they may be 0 to {}", point.sites)
                       : fmt::format("each may be 0 to {}", point.sites)));
}

}  // namespace contraflow
