#include "src/study/grid.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <cmath>

#include "contraflow/errors.hpp"
#include "src/base/control_calls.hpp"
#include "src/base/text.hpp"
#include "src/tables/row.hpp"

namespace contraflow {
namespace {

/// An eta of 0.8000000000000002 with a gamma of 1.25 is meant to make a probability of 1.
void keep_probabilities(Point& point) {
  const auto is_just_above_one = [&](double rate) {
    return !point.is_random() && rate > 1 && rate < 1 + 1e-14;
  };
  while (is_just_above_one(point.rates().truck)) point.gamma = std::nextafter(point.gamma, 0);
  if (is_just_above_one(point.rates().swap)) point.beta = point.eta;
}

bool has_trucks_on_open_road(const Settings& settings) {
  return is_on(Road::open, settings) &&
         (std::ranges::any_of(settings.truck_entry, [](double rate) { return rate > 0; }) ||
          settings.start == Start::trucks ||
          settings.configurations.find('2') != std::string::npos);
}

/// In a scan over both roads, each point forgets what only the other one uses.
void fit_to_road(Point& point, const Settings& settings) {
  for (const Parameter* parameter : own_parameters()) {
    if (!parameter->follows.empty() && parameter->list.get(settings).empty())
      parameter->member.set(point, find_parameter(parameter->follows)->of(point));
    if (parameter->road.value_or(point.road) != point.road)
      parameter->member.set(point, point.is_open() ? 0 : parameter->of(Point()));
  }
  if (point.is_open()) point.asked_density = point.asked_truck_density = std::nullopt;
}

[[noreturn]] void refuse_lack(const Parameter& axis, std::string_view command) {
  const Parameter* const rival = rival_of(axis);
  const bool has_rival = rival != nullptr && is_among(command, rival->commands);
  throw InputError(fmt::format("{} needs --{}{}", command, flag_of(axis),
                               has_rival ? " or --" + flag_of(*rival) : ""));
}

std::vector<Point> along_axis(const std::vector<Point>& points, const Parameter& axis,
                              const Question& question) {
  const std::vector<double> values = values_of(axis, question.settings);
  if (values.empty() && axis.name == "beta" && std::ranges::none_of(points, &Point::has_trucks) &&
      !has_trucks_on_open_road(question.settings))
    return points;
  if (values.empty() && axis.name == "beta" && has_trucks_on_open_road(question.settings))
    throw InputError("trucks on the road need --beta or --narrowness, for how they pass cars");
  if (values.empty()) refuse_lack(axis.name == "cars" ? *rival_of(axis) : axis, question.command);
  if (axis.name == "cars" && std::ranges::any_of(points, &Point::is_infinite))
    question.refuse("sites", "inf needs --density, not --cars");
  if (points.size() * values.size() > max_points) {
    question.refuse(flag_of(axis),
                    fmt::format("this makes a grid of at least {} points; the limit is {}",
                                points.size() * values.size(), max_points));
  }
  std::vector<Point> longer;
  for (const Point& point : points) {
    for (const double value : values) axis.member.set(longer.emplace_back(point), value);
  }
  return longer;
}

}  // namespace

Grid expand_grid(const Question& question) {
  Grid grid;
  const Settings& settings = question.settings;
  std::vector<Point> points{{.trucks = is_on(Road::ring, settings) ? 1U : 0U}};
  if (!settings.link_rates.empty())
    points[0].link_rates = std::make_shared<const LinkRates>(settings.link_rates);
  const auto is_given = [&](const Parameter* way) {
    return way != nullptr && !way->list.get(settings).empty();
  };
  std::size_t eta_stride = 1;  // the points from one of its values to the next
  const Parameter* last = &parameters.front();
  for (const Axis& asked : question.axes) {
    const Parameter* const axis = asked.parameter;
    if (is_given(rival_of(*axis)) || rival_of(*axis) == last ||
        (axis->road && !is_on(*axis->road, settings)))
      continue;
    last = axis;
    const std::size_t before = points.size();
    points = along_axis(points, *axis, question);
    const std::size_t length = points.size() / before;
    eta_stride = axis->name == "eta" ? 1 : eta_stride * length;
    if (axis->name == "eta") grid.etas = length;
  }
  std::vector<std::size_t> indices;  // among the points that are kept
  for (Point& point : points) {
    const std::size_t place = indices.size();
    indices.push_back(grid.points.size());
    keep_probabilities(point);
    fit_to_road(point, settings);
    check_point(point);
    if (point.is_overfull() && is_among(question.command, "run exact")) {
      grid.overfull[place] = point;
    } else {
      check_filling(point);
      if (place / eta_stride % grid.etas != 0 && !point.uses_eta())
        grid.repeats[indices.back()] = indices[place - eta_stride];
      grid.points.push_back(point);
    }
  }
  if (grid.points.empty()) check_filling(points.front());
  return grid;
}

void announce_left_out(const Grid& grid, const Control& control) {
  if (!grid.repeats.empty())
    notify(control,
           fmt::format("{} ignores eta, so each of its points is computed once for all {} values",
                       name_of(random_scheme), grid.etas));
  constexpr std::size_t most_names = 8;
  std::vector<std::string> names;
  for (const auto& [place, point] : grid.overfull) {
    std::string name = fmt::format("{} and {} on {} sites", counted(point.cars, "car"),
                                   counted(point.trucks, "truck"), point.sites);
    if (names.size() == most_names) name = "and others";
    if (names.size() <= most_names && std::ranges::find(names, name) == names.end())
      names.push_back(name);
  }
  if (names.empty()) return;
  notify(control,
         fmt::format("{} of {} points are left missing, since their vehicles do not fit: {}",
                     grid.overfull.size(), grid.overfull.size() + grid.points.size(),
                     fmt::join(names, "; ")));
}

void insert_overfull(const Grid& grid, Table& table) {
  if (grid.overfull.empty()) return;
  for (const auto& [place, point] : grid.overfull) {
    Row row(table);
    row.point(point);
    row.warnings({{Warning::Kind::setting, std::string(too_many_vehicles)}});
  }
  for (Column& column : table.columns) {
    std::vector<Value> ordered;
    std::size_t next_valid = 0;
    std::size_t next_overfull = grid.points.size();
    while (ordered.size() < column.values.size())
      ordered.push_back(std::move(
          column.values[grid.overfull.contains(ordered.size()) ? next_overfull++ : next_valid++]));
    column.values = std::move(ordered);
  }
}

}  // namespace contraflow
