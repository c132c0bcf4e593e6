#include "src/results/large_n.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <cmath>
#include <set>

#include "src/stats/extrapolation.hpp"
#include "src/stats/significance.hpp"
#include "src/tables/row.hpp"
#include "src/theory/exchanges.hpp"
#include "src/theory/limit.hpp"

namespace contraflow {
namespace {

constexpr std::size_t fewest_sizes = 3;

struct Family {
  const FiniteResults* results;
  Point limit;
  std::map<u32, std::size_t> by_size{};
  std::set<u32> rounded_sizes{};          // which stand for another model, and are left out
  std::map<u32, std::size_t> withheld{};  // which were not run, and are left out too
  std::vector<std::size_t> rows{};
};

std::vector<Family> families_of(const FiniteResults& results) {
  std::vector<Family> families;
  std::map<std::tuple<std::vector<double>, double, std::optional<double>>, std::size_t> index_of;
  for (std::size_t row = 0; row < results.rows.size(); ++row) {
    const Point& point = results.rows[row].point;
    Point limit = point;
    // The forms of the fit are those of the plain ring.
    const bool is_withheld =
        std::ranges::count(results.warnings[row], Warning::Kind::warmup, &Warning::kind) > 0 &&
        results.values.number(row, "replicas") == 0;
    if ((results.values.number(row, "replicas") < 2 && !is_withheld) || !limit.is_plain_ring())
      continue;
    const double density = limit.asked_density.value_or(limit.density());
    limit.asked_density = density;
    limit.sites = infinite_sites;
    limit.cars = 0;
    if (limit.asked_truck_density) limit.trucks = 0;
    const auto [place, is_new] =
        index_of.try_emplace({limit.values(), density, limit.asked_truck_density}, families.size());
    if (is_new) families.push_back({&results, limit});
    Family& family = families[place->second];
    if (rounding_warning(point)) {
      family.rounded_sizes.insert(point.sites);
    } else if (is_withheld) {
      family.withheld[point.sites] = row;
    } else {
      family.by_size[point.sites] = row;
    }
    family.rows.push_back(row);
  }
  std::erase_if(families, [](const Family& family) {
    return family.by_size.size() + family.rounded_sizes.size() + family.withheld.size() <
           fewest_sizes;
  });
  return families;
}

/// What is extrapolated. The jam's two measures grow with the ring, and are divided by its size.
struct Limited {
  std::string name;
  std::string column;
  bool is_jam = false;
  double exact = unknown;
};

/// On two lanes or with backward moves a jam has holes, and its unbroken row says nothing of how
/// far it reaches.
std::vector<Limited> quantities_of(const Point& limit) {
  const Velocities velocities = limit_velocities(limit);
  std::vector<Limited> quantities{
      {"v_car", "v_car", false, velocities.car},
      {"v_truck", "v_truck", false, velocities.truck},
      {"jam_fraction", "jam_length", true, has_transition(limit) ? jam_fraction(limit) : unknown}};
  if (limit.lanes == 2 || limit.goes_back()) quantities.back().column.clear();
  if (limit.lanes == 2 && limit.trucks == 1)
    quantities.push_back({"jam_excess_per_site", "jam_excess", true});
  return quantities;
}

/// Rounding to whole vehicles shifts each size's density at random, which counts as an error.
/// Nothing here changes faster with the density than (1 - n) / n, relatively, or than the jam does.
std::vector<Sample> samples_of(const Family& family, const Limited& quantity) {
  std::vector<Sample> samples;
  const double n = family.limit.density();
  const Table& values = family.results->values;
  for (const auto& [sites, row] : family.by_size) {
    const Point& point = family.results->rows[row].point;
    Estimate estimate;
    if (values.find(quantity.column) != nullptr)
      estimate = {values.number(row, quantity.column),
                  values.number(row, quantity.column + "_err")};
    const double rho = family.limit.asked_truck_density.value_or(point.truck_density());
    const double truck_rounding = std::abs(point.truck_density() - rho);
    const double rounding = std::abs(point.density() - n) + truck_rounding;
    // A net velocity may pass through zero.
    const double net_slope = point.goes_back() ? point.fastest_plain_rate() * n * (1 - n) * 2 : 0;
    const double slope =
        quantity.is_jam ? std::min<double>(sites, estimate.value * estimate.value / n) / (1 - n)
                        : (std::abs(estimate.value) + net_slope) / (n * (1 - n));
    if (rounding > 0 && std::isfinite(slope))
      estimate.error = std::hypot(estimate.error, slope * rounding);
    // Where trucks are the bottleneck, all goes as a power of their density.
    if (truck_rounding > 0)
      estimate.error = std::hypot(estimate.error, estimate.value * truck_rounding / rho);
    samples.push_back({static_cast<double>(sites), estimate});
  }
  return samples;
}

bool are_known(const std::vector<Sample>& samples) {
  return std::ranges::none_of(samples, [](const Sample& one) { return std::isnan(one.y.value); });
}

Regime regime_of(const Family& family) {
  const Point& limit = family.limit;
  if (is_uniform_ring(limit)) return {};
  if (limit.goes_back() && !limit.asked_truck_density &&
      may_be_near_a_threshold(limit, family.by_size.rbegin()->first))
    return {Regime::Kind::crossover, family.by_size.size() - fewest_sizes, 1};
  // Nothing is known here of the next order, so half of the correction is in doubt.
  if (limit.goes_back()) return {.kind = Regime::Kind::undiagnosed, .doubt = 1.0 / 3};
  if (limit.asked_truck_density) return {Regime::Kind::undiagnosed};
  if (limit.trucks == 0 || limit.density() == 0) return {};
  const std::vector<Sample> jams = samples_of(family, quantities_of(limit).back());
  if (!are_known(jams)) return {Regime::Kind::undiagnosed};
  return limit.lanes == 1 ? diagnose_regime(jams) : diagnose_by_excess(jams, limit.density());
}

/// With backward moves the terms in 1/N and 1/sqrt(N) may cancel on the rings at hand. At a
/// threshold the latter is about 0.4 times the scatter of the density, in units of a rate.
double hidden_shift(const Family& family) {
  const double n = family.limit.density();
  return 0.4 * family.limit.fastest_plain_rate() *
         std::sqrt(n * (1 - n) / family.by_size.rbegin()->first);
}

void add_no_fit(Row& row, const Point& limit) {
  for (const char* name : {"smallest_sites", "largest_sites", "form", "degrees_of_freedom"})
    row.set(name, {});
  for (const Limited& quantity : quantities_of(limit)) {
    row.comparison(quantity.name, {}, quantity.exact);
    row.set(quantity.name + "_chi2", {});
  }
}

/// Returns its warnings.
Warnings add_fit(Row& row, const Family& family) {
  const Regime regime = regime_of(family);
  Warnings warnings;
  if (regime.kind == Regime::Kind::crossover) {
    warnings.push_back(
        {Warning::Kind::fit,
         "the limit is rough: these rings do not show whether the corrections go as 1/N, as away "
         "from the cusp, or as 1/sqrt(N), as at it. The error covers both; larger rings or longer "
         "runs help"});
  }
  row.count(
      "smallest_sites",
      std::next(family.by_size.begin(), static_cast<std::ptrdiff_t>(regime.first_size))->first);
  row.count("largest_sites", family.by_size.rbegin()->first);
  row.text("form", regime.form());
  row.count("degrees_of_freedom", family.by_size.size() - regime.first_size - 2);
  for (const Limited& quantity : quantities_of(family.limit)) {
    std::vector<Sample> samples = samples_of(family, quantity);
    for (Sample& sample : samples) sample.y = sample.y.per(quantity.is_jam ? sample.x : 1);
    // Where the jam ends near the middle of the ring, the excess has a correction in 1/sqrt(N).
    Regime own = regime;
    if (quantity.is_jam && family.limit.lanes == 2 && own.kind == Regime::Kind::off_critical)
      own.kind = Regime::Kind::undiagnosed;
    const bool defined = are_known(samples);
    Extrapolation fit = defined ? extrapolate(samples, own) : Extrapolation{{}, unknown, 0};
    if (family.limit.goes_back() && regime.kind == Regime::Kind::crossover)
      fit.limit.error = std::hypot(fit.limit.error, hidden_shift(family));
    row.comparison(quantity.name, fit.limit, quantity.exact);
    row.number(quantity.name + "_chi2", fit.chi_square);
    if (defined && regime.kind != Regime::Kind::crossover &&
        chi_square_tail(fit.chi_square, fit.degrees_of_freedom) < 1e-3) {
      warnings.push_back(
          {Warning::Kind::fit,
           fmt::format(
               "a straight line fits {} poorly, so its error is enlarged; larger sizes would help",
               quantity.name)});
    }
  }
  return warnings;
}

void add_family(Row& row, const Family& family) {
  row.point(family.limit);
  const bool can_fit = family.by_size.size() >= fewest_sizes;
  Warnings warnings;
  if (can_fit) {
    warnings = add_fit(row, family);
  } else {
    add_no_fit(row, family.limit);
  }
  if (!family.rounded_sizes.empty()) {
    warnings.push_back(
        {Warning::Kind::setting,
         fmt::format(
             "rounding changes the model at {} sites, so {}; take sizes that hold whole numbers of "
             "vehicles",
             fmt::join(family.rounded_sizes, ", "),
             can_fit ? "the fit leaves that out" : "too few sizes are left for a fit")});
  }
  std::map<u32, std::size_t> all_sizes = family.by_size;
  all_sizes.insert(family.withheld.begin(), family.withheld.end());
  for (const auto& [sites, index] : all_sizes) {
    for (const auto& [kind, text] : family.results->warnings[index])
      warnings.push_back({kind, fmt::format("{} (at {} sites)", text, sites)});
  }
  row.warnings(warnings);
}

}  // namespace

std::vector<std::optional<std::size_t>> extrapolate_sizes(const FiniteResults& results,
                                                          Table& table) {
  std::vector<std::optional<std::size_t>> fits(results.rows.size());
  for (const Family& family : families_of(results)) {
    for (const std::size_t index : family.rows) fits[index] = table.rows();
    Row row(table);
    add_family(row, family);
  }
  return fits;
}

}  // namespace contraflow
