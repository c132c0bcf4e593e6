#include "src/tables/quantities.hpp"

#include <array>

#include "src/base/text.hpp"
#include "src/model/point.hpp"

namespace contraflow {
namespace {

constexpr auto units_by_names = std::to_array<std::pair<std::string_view, std::string_view>>({
    {"v_car v_truck", "sites/sweep"},
    {"diffusion_car diffusion_truck", "sites^2/sweep"},
    {"current current_limit", "cars/sweep"},
    {"current_truck", "trucks/sweep"},
    {"jam_variance", "cars^2"},
    {"cluster_largest cluster_weighted_size", "vehicles"},
    {"cluster_count jam_skewness jam_binder critical_rate", "1"},
    {"density_free density_jam density_car jam_excess_per_site", "cars/site"},
    {"density_truck", "trucks/site"},
    {"jam_length jam_excess", "cars"},
    {"decay_length bin_width largest_sites smallest_sites", "sites"},
    {"beta_c_smallest_sites beta_c_largest_sites", "sites"},
    {"beta_c_site_updates", "site updates"},
    {"shock_width", "sqrt(sites)"},
    {"sweeps warmup sample_every tau_jam diffusion_lag", "sweeps"},
    {"replicas rings beta_c narrowness_c beta_c_shift beta_c_crossing jam_fraction speedup", "1"},
    {"v_car_chi2 v_truck_chi2 jam_fraction_chi2 degrees_of_freedom target_error", "1"},
    {"jam_excess_per_site_chi2", "1"},
    {"site_updates_per_second default_job_per_second textbook_per_second", "1/s"},
    {"seconds_v_car seconds_v_truck", "s"},
});

}  // namespace

std::string_view scalar_units(std::string_view name) {
  if (const Parameter* parameter = find_parameter(name)) return parameter->units;
  const bool is_deviation = name.ends_with("_dev");
  if (is_deviation || name.ends_with("_err") || name.ends_with("_exact"))
    name = name.substr(0, name.rfind('_'));
  for (const auto& [names, units] : units_by_names) {
    if (is_among(name, names)) return is_deviation ? "standard errors" : units;
  }
  return {};
}

}  // namespace contraflow
