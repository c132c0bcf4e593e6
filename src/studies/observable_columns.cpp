#include "src/studies/observable_columns.hpp"

#include <functional>
#include <numeric>

namespace contraflow {
namespace {

/// Sums groups of `width` within each of the `rows`.
std::vector<double> bin_sums(const std::vector<double>& values, u32 width, std::size_t rows = 1) {
  std::vector<double> sums;
  const std::size_t length = values.size() / rows;
  for (std::size_t row = 0; row < rows; ++row) {
    const double* line = values.data() + row * length;
    for (std::size_t first = 0; first < length; first += width) {
      sums.push_back(static_cast<double>(
          std::accumulate(line + first, line + std::min(length, first + width), 0.0L)));
    }
  }
  return sums;
}

std::vector<double> bin_ratios(const std::vector<double>& above, const std::vector<double>& below,
                               u32 width, std::size_t rows = 1) {
  std::vector<double> ratios = bin_sums(above, width, rows);
  std::ranges::transform(ratios, bin_sums(below, width, rows), ratios.begin(),
                         [](double top, double bottom) {
                           constexpr double never = 1e-13;
                           return bottom > never ? top / bottom : unknown;
                         });
  return ratios;
}

std::vector<double> bin_centres(u32 length, u32 width) {
  std::vector<double> centres;
  for (u32 first = 0; first < length; first += width)
    centres.push_back((first + std::min(length, first + width) - 1) / 2.0);
  return centres;
}

std::vector<double> connected_part(const std::vector<double>& pair, std::size_t count) {
  std::vector<double> connected = pair;
  for (std::size_t index = 0; index < pair.size(); ++index) {
    connected[index] -= pair[index / count * (count + 1)] * pair[index % count * (count + 1)];
  }
  return connected;
}

}  // namespace

void add_observables(Row& row, const Point& point, const Observation& observation,
                     const Solution& solution, const Measurements* measured) {
  const u32 width = observation.bin_width;
  const auto add = [&](const std::string& name, std::vector<double> exact, auto measure,
                       std::size_t rows = 0) {
    if (measured != nullptr) row.estimates(name, std::invoke(measure, *measured), rows);
    row.array(measured != nullptr ? name + "_exact" : name, std::move(exact), rows);
  };
  const auto axis = [&](const std::string& name, Observable observable, u32 length) {
    row.array(name, bin_centres(observation.yields(observable, point) ? length : 0, width));
  };
  if (observation.wants(Observable::profile)) {
    axis("profile_x", Observable::profile, point.profile_length());
    add("profile",
        bin_ratios(solution.profile, std::vector<double>(solution.profile.size(), 1), width),
        &Measurements::profile);
  }
  if (observation.wants(Observable::conditional_profile)) {
    axis("profile_x", Observable::conditional_profile, point.profile_length());
    add("conditional_profile",
        bin_ratios(solution.conditional_cars, solution.conditional_sites, width, conditional_cases),
        &Measurements::conditional_profile, conditional_cases);
  }
  if (observation.wants(Observable::pair)) {
    const std::size_t count = observation.pair_x.size();
    row.array("pair_x", {observation.pair_x.begin(), observation.pair_x.end()});
    add("pair", solution.pair, [](const Measurements& all) { return all.pair(false); }, count);
    add(
        "pair_connected", connected_part(solution.pair, count),
        [](const Measurements& all) { return all.pair(true); }, count);
  }
  if (observation.wants(Observable::jam_distribution)) {
    axis("jam_k", Observable::jam_distribution, point.cars + 1);
    add("jam_distribution", bin_sums(solution.jam_distribution, width),
        &Measurements::jam_distribution);
  }
  if (observation.wants(Observable::truck_distance)) {
    axis("distance_r", Observable::truck_distance, truck_distance_count(point));
    add("truck_distance", bin_sums(solution.truck_distance, width), &Measurements::truck_distance);
  }
}

double count_array_cells(const Point& point, const Observation& observation) {
  const auto if_wanted = [&](Observable observable, double cells) {
    return observation.wants(observable) ? cells : 0;
  };
  const double sites = point.sites;
  return (if_wanted(Observable::profile, sites) +
          if_wanted(Observable::conditional_profile, conditional_cases * sites) +
          if_wanted(Observable::jam_distribution, point.cars) +
          if_wanted(Observable::truck_distance, sites / 2)) /
             observation.bin_width +
         2 * static_cast<double>(observation.pair_x.size() * observation.pair_x.size());
}

}  // namespace contraflow
