#include "src/model/point.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <bit>

#include "contraflow/errors.hpp"
#include "src/base/text.hpp"

namespace contraflow {
namespace {

void check_road(const Point& point) {
  if (point.is_plain_ring() && !point.link_rates) return;
  if (point.lanes == 2 && !point.is_plain_ring()) {
    throw InputError(fmt::format(
        "--lanes 2 with {}: two lanes are defined only for a ring whose links are all alike",
        point.is_open()          ? "--road open"
        : point.has_link_rates() ? "--link-rates"
                                 : "--bottleneck"));
  }
  if (point.link_rates &&
      (point.is_infinite() || point.link_rates->factors.size() != point.inner_links())) {
    const std::size_t count = point.link_rates->factors.size();
    if (point.is_open() && count == point.sites) {
      throw InputError(fmt::format(
          "--link-rates has {0} factors, but an open road of {0} sites has {1} links between them. "
          "If these are the rates out of each site, the last is the exit: take it out of the list, "
          "and give --car-exit {2}",
          count, count - 1, point.link_rates->factors.back()));
    }
    if (point.is_open() && count == u64{point.sites} + 1) {
      throw InputError(fmt::format(
          "--link-rates has {} factors, but an open road of {} sites has {} links between them. If "
          "the first and the last are those of the ends, take them out of the list, and give "
          "--car-entry {} --car-exit {}",
          count, point.sites, count - 2, point.link_rates->factors.front(),
          point.link_rates->factors.back()));
    }
    throw InputError(fmt::format(
        "--link-rates has {} factors, which fit {} of {} sites, not of {}; --sites can be left out",
        count, point.is_open() ? "an open road" : "a ring", count + (point.is_open() ? 1 : 0),
        point.is_infinite() ? "inf" : fmt::to_string(point.sites)));
  }
}

void check_exchanges(const Point& point) {
  if (point.lanes == 2 && point.beta < 1) {
    throw InputError(fmt::format(
        "--lanes 2 with --beta {}: on two lanes a vehicle beside the next site can only hinder, so "
        "beta is at least 1",
        point.beta));
  }
  if (!point.goes_back() || (point.is_random() && point.lanes == 1)) return;
  const char* const flag = point.car_back > 0     ? "--car-back"
                           : point.truck_back > 0 ? "--truck-back"
                                                  : "--swap-back";
  if (point.lanes == 2) {
    throw InputError(fmt::format(
        "--lanes 2 with {}: backward moves are exchanges on one lane, and the two-lane model has "
        "none",
        flag));
  }
  throw InputError(fmt::format(
      "--scheme {} with {}: backward moves are defined only in continuous time, so take --scheme "
      "{}; in a sweep the order of the links would give them a drift of its own",
      name_of(point.scheme), flag, name_of(random_scheme)));
}

void check_probabilities(const Point& point) {
  using Cause = std::string_view;
  std::vector<Cause> causes;
  for_each_move(
      1,
      EachRate<Cause>{
          "", "gamma", "beta", "", {"car_entry", "truck_exit"}, {"car_exit", "truck_entry"}},
      [&](const MoveRule<Cause>& move) { causes.push_back(move.rate); });
  auto cause = causes.begin();
  for_each_move(1, point.rates(), [&](const MoveRule<double>& move) {
    const Parameter* const parameter = find_parameter(*cause++);
    const double factor = move.is_at_an_end() ? 1 : point.largest_factor();
    if (move.rate * factor <= 1 + 1e-14 && (move.is_at_an_end() || move.rate <= 1)) return;
    std::vector<std::string> settings;
    if (factor > 1) settings.push_back(fmt::format("a link's factor of {}", factor));
    if (parameter != nullptr)
      settings.push_back(fmt::format("--{} {}", flag_of(*parameter), parameter->of(point)));
    throw InputError(fmt::format(
        "--eta {} with {}: under {} that makes a probability of {:g}, which must be at most 1",
        point.eta, fmt::join(settings, " and "), name_of(point.scheme),
        move.rate * std::max(1.0, factor)));
  });
}

}  // namespace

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

double Point::largest_factor() const {
  if (!link_rates || bottleneck == 1)
    return link_rates ? link_rates->most : std::max(1.0, bottleneck);
  double most = 0;
  for (u32 link = 0; link < inner_links(); ++link) most = std::max(most, factor_of(link));
  return most;
}

double Point::fastest_plain_rate() const {
  double fastest = 0;
  for_each_move(lanes, rates_at(1), [&](const MoveRule<double>& move) {
    if (!move.is_at_an_end()) fastest = std::max(fastest, move.rate);
  });
  return fastest;
}

double Point::fastest_rate() const {
  double fastest = fastest_plain_rate() * largest_factor();
  for_each_move(lanes, rates_at(1), [&](const MoveRule<double>& move) {
    if (move.is_at_an_end()) fastest = std::max(fastest, move.rate);
  });
  return fastest;
}

std::vector<MoveRule<double>> Point::moves() const {
  const bool has_holes = is_open() || lanes == 2 || hole_density() > 0;
  const auto is_there = [&](u32 occupant) {
    if (occupant == hole || (occupant == outside && lanes == 1)) return has_holes;
    return ((occupant & car) == 0 || has_cars()) && ((occupant & truck) == 0 || has_trucks());
  };
  std::vector<MoveRule<double>> possible;
  for_each_move(lanes, rates(), [&](const MoveRule<double>& move) {
    if (move.rate > 0 && is_there(move.before.left) && is_there(move.before.right))
      possible.push_back(move);
  });
  return possible;
}

bool Point::has(Theory theory) const {
  if (has_link_rates() && theory > Theory::master_equation) return false;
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
  if (has_link_rates()) words.push_back(link_rates->checksum);
  return words;
}

std::vector<double> Point::values() const {
  std::vector<double> all;
  for (const Parameter* parameter : own_parameters()) all.push_back(parameter->of(*this));
  if (link_rates) all.push_back(static_cast<double>(link_rates->checksum));
  return all;
}

std::string describe(const Point& point) {
  std::string text = fmt::format("{}{}, {} sites", name_of(point.scheme),
                                 point.lanes == 2 ? " on two lanes" : "", point.sites);
  if (!point.is_open())
    text += fmt::format(", {}, {}", counted(point.cars, "car"), counted(point.trucks, "truck"));
  for (const Parameter* parameter : own_parameters()) {
    const bool is_rate = parameter->member.kind == Parameter::Kind::real;
    if (is_original(*parameter) ? is_rate && point.uses(*parameter) : point.varies(*parameter))
      text += fmt::format(", {} {}", parameter->name, text_of(*parameter, parameter->of(point)));
  }
  return point.link_rates ? text + ", link rates " + point.link_rates->id() : text;
}

std::optional<std::string> rounding_warning(const Point& point) {
  if (point.is_infinite() || point.is_open()) return std::nullopt;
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
  if (traits_of(point.scheme).needs_even_sites && point.sites % 2 != 0) {
    throw InputError(fmt::format("--sites {}: --scheme {} needs an even number of sites",
                                 point.sites, name_of(point.scheme)));
  }
  check_road(point);
  check_exchanges(point);
  if (!point.is_random()) check_probabilities(point);
}

void check_filling(const Point& point) {
  if (!point.is_overfull()) return;
  throw InputError(fmt::format(
      "more vehicles than sites: {} ({}) and {} ({}) do not fit on --sites {}; {}",
      counted(point.cars, "car"),
      point.asked_density ? fmt::format("--density {}", *point.asked_density) : "--cars",
      counted(point.trucks, "truck"),
      point.asked_truck_density ? fmt::format("--truck-density {}", *point.asked_truck_density)
                                : "--trucks",
      point.sites,
      point.lanes == 1 ? fmt::format("together they may be 0 to {}", point.sites)
                       : fmt::format("each may be 0 to {}", point.sites)));
}

}  // namespace contraflow
