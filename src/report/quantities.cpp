#include "src/report/quantities.hpp"

#include <algorithm>
#include <array>

#include "src/job/text.hpp"

namespace contraflow {
namespace {

struct Quantity {
  std::string_view names;
  std::string_view units;
  std::string_view dimensions{};
};

constexpr auto quantities = std::to_array<Quantity>({
    {"v_car v_truck", "sites/sweep"},
    {"current", "cars/sweep"},
    {"density", "cars/site"},
    {"truck_density", "trucks/site"},
    {"jam_length", "cars"},
    {"sites decay_length bin_width largest_sites smallest_sites", "sites"},
    {"shock_width", "sqrt(sites)"},
    {"sweeps warmup sample_every tau_jam", "sweeps"},
    {"lanes cars trucks replicas beta narrowness gamma eta beta_c narrowness_c beta_c_shift "
     "jam_fraction speedup",
     "1"},
    {"site_updates_per_second textbook_per_second", "1/s"},
    {"seconds_v_car seconds_v_truck", "s"},
    {"profile_x", "sites", "x"},
    {"profile_fraction", "1", "x"},
    {"profile", "cars/site", "x"},
    {"conditional_profile", "cars/site", "case x"},
    {"pair_x", "sites", "x1"},
    {"pair pair_connected", "1", "x1 x2"},
    {"jam_k", "cars", "k"},
    {"jam_distribution", "1", "k"},
    {"distance_r", "sites", "r"},
    {"distance_fraction truck_distance", "1", "r"},
    {"shock_y", "sqrt(sites)", "y1"},
    {"shock_profile", "cars/site", "y1"},
    {"shock_connected", "1", "y1 y2"},
    {"time", "sweeps", "frame"},
    {"series_v_car series_v_truck", "sites/sweep", "frame"},
    {"series_jam_length", "cars", "frame"},
    {"snapshots", "0 hole, 1 car, 2 truck, 3 both", "replica frame site"},
    {"crossing_sites", "sites", "size"},
    {"crossing_beta", "1", "step"},
    {"crossing", "cars/sqrt(sites)", "size step"},
});

}  // namespace

std::string_view base_name(std::string_view name) {
  for (const std::string_view suffix : {"_err", "_exact", "_dev"}) {
    if (name.ends_with(suffix)) return name.substr(0, name.size() - suffix.size());
  }
  return name;
}

Column empty_column(const std::string& name) {
  Column column{name, "", {}, {}};
  for (const Quantity& quantity : quantities) {
    const auto names = split(quantity.names, ' ');
    if (std::ranges::find(names, base_name(name)) == names.end()) continue;
    column.units = name.ends_with("_dev") ? "standard errors" : quantity.units;
    if (quantity.dimensions.empty()) break;
    for (const std::string_view dimension : split(quantity.dimensions, ' '))
      column.dimensions.emplace_back(dimension);
  }
  return column;
}

}  // namespace contraflow
