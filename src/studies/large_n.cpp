#include "src/studies/large_n.hpp"

#include <fmt/format.h>

#include <cmath>

#include "src/report/row.hpp"
#include "src/run/measurements.hpp"
#include "src/stats/extrapolation.hpp"
#include "src/stats/significance.hpp"
#include "src/theory/limit.hpp"
#include "src/theory/velocities.hpp"

namespace contraflow {
namespace {

struct Family {
  Point limit;
  std::map<u32, const Entry*> by_size{};
  std::vector<std::size_t> rows{};
};

std::vector<Family> families_of(const Ledger& ledger) {
  std::vector<Family> families;
  std::map<std::tuple<Point::Identity, double, double, std::optional<double>>, std::size_t>
      index_of;
  for (std::size_t row = 0; row < ledger.rows.size(); ++row) {
    Point limit = ledger.rows[row].point;
    const Entry& entry = ledger.entries[ledger.rows[row].entry];
    if (entry.replicas() < 2) continue;
    const double density = limit.asked_density.value_or(limit.density());
    limit.asked_density = density;
    limit.sites = infinite_sites;
    limit.cars = 0;
    if (limit.asked_truck_density) limit.trucks = 0;
    const auto [place, is_new] = index_of.try_emplace(
        {limit.identity(), density, limit.eta, limit.asked_truck_density}, families.size());
    if (is_new) families.push_back({limit});
    families[place->second].by_size[entry.point.sites] = &entry;
    families[place->second].rows.push_back(row);
  }
  std::erase_if(families, [](const Family& family) { return family.by_size.size() < 3; });
  return families;
}

/// Rounding to whole vehicles shifts each size's density at random, which counts as an error.
/// Nothing here changes faster with the density than (1 - n) / n, relatively, or than the jam does.
std::vector<Sample> samples_of(const Family& family, Basic basic) {
  std::vector<Sample> samples;
  const double n = family.limit.density();
  for (const auto& [sites, entry] : family.by_size) {
    const Point& point = entry->point;
    Estimate estimate = Measurements(*entry).basic(basic);
    const double truck_density = static_cast<double>(point.trucks) / sites;
    const double rounding =
        std::abs(point.density() - n) +
        std::abs(truck_density - family.limit.asked_truck_density.value_or(truck_density));
    const double slope =
        basic == jam_cars ? std::min<double>(sites, estimate.value * estimate.value / n) / (1 - n)
                          : estimate.value / (n * (1 - n));
    if (rounding > 0 && std::isfinite(slope))
      estimate.error = std::hypot(estimate.error, slope * rounding);
    samples.push_back({static_cast<double>(sites), estimate});
  }
  return samples;
}

Regime regime_of(const Family& family) {
  const Point& limit = family.limit;
  if (limit.asked_truck_density || limit.lanes == 2) return {Regime::Kind::undiagnosed};
  if (limit.trucks == 0 || limit.density() == 0) return {};
  return diagnose_regime(samples_of(family, jam_cars));
}

std::array<double, basic_count> exact_limits(const Point& point) {
  const Velocities velocities = limit_velocities(point);
  return {velocities.car, velocities.truck, has_transition(point) ? jam_fraction(point) : unknown};
}

void add_family(Row& row, const Family& family) {
  const Regime regime = regime_of(family);
  std::vector<std::string> warnings;
  if (regime.kind == Regime::Kind::crossover) {
    warnings.emplace_back(
        "sizes too small for the distance from beta_c, or runs too short to tell: neither 1/N nor "
        "1/sqrt(N) holds, and the error spans both");
  }
  if (std::ranges::any_of(family.by_size, [](const auto& size) {
        return stationarity_warning(*size.second).has_value();
      })) {
    warnings.emplace_back("not stationary at some size, so the limit is in doubt");
  }
  row.point(family.limit);
  row.count(
      "smallest_sites",
      std::next(family.by_size.begin(), static_cast<std::ptrdiff_t>(regime.first_size))->first);
  row.count("largest_sites", family.by_size.rbegin()->first);
  row.text("form", regime.form());
  row.count("degrees_of_freedom", family.by_size.size() - regime.first_size - 2);
  for (const Basic basic : {car_hops, truck_hops, jam_cars}) {
    const std::string name(basic == jam_cars ? "jam_fraction" : basic_names[basic]);
    std::vector<Sample> samples = samples_of(family, basic);
    for (Sample& sample : samples) sample.y = sample.y.per(basic == jam_cars ? sample.x : 1);
    const bool defined = std::ranges::none_of(
        samples, [](const Sample& sample) { return std::isnan(sample.y.value); });
    const Extrapolation fit =
        defined ? extrapolate(samples, regime) : Extrapolation{{}, unknown, 0};
    row.comparison(name, fit.limit, exact_limits(family.limit)[basic]);
    row.number(name + "_chi2", fit.chi_square);
    if (defined && regime.kind != Regime::Kind::crossover &&
        chi_square_tail(fit.chi_square, fit.degrees_of_freedom) < 1e-3) {
      warnings.push_back(fmt::format(
          "the form fits {} poorly, so its error is enlarged; larger sizes would help", name));
    }
  }
  row.set("warnings", warnings);
}

}  // namespace

std::vector<std::optional<std::size_t>> extrapolate_sizes(const Ledger& ledger, Table& table) {
  std::vector<std::optional<std::size_t>> fits(ledger.rows.size());
  for (const Family& family : families_of(ledger)) {
    for (const std::size_t index : family.rows) fits[index] = table.rows();
    Row row(table);
    add_family(row, family);
  }
  return fits;
}

}  // namespace contraflow
