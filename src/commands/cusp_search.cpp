#include "src/commands/cusp_search.hpp"

#include <fmt/format.h>

#include <bit>
#include <utility>

#include "src/model/make_plan.hpp"

namespace contraflow {
namespace {

constexpr std::size_t scan_steps = 7;
constexpr std::size_t scan_rung = 1;  // and the next one
constexpr double pilot_effort = 1.0 / 36;
constexpr double most_effort = 1e5;

struct Step {
  double place;  // in the window
  double share;  // of the work
};

// The flanks only fix the slope and the curvature.
constexpr auto window_steps =
    std::to_array<Step>({{0, 0.08}, {0.35, 0.24}, {0.5, 0.36}, {0.65, 0.24}, {1, 0.08}});

// Near the shares that minimise the error of the crossing.
constexpr std::array<double, rung_count> rung_shares{0.004, 0.046, 0.3, 0.65};

constexpr double ladder_span = rung_ratio * rung_ratio * rung_ratio;

/// Smaller rings no longer follow the expansion in the size.
u32 fewest_cars(double density, std::optional<u32> largest_sites) {
  const double smallest_sites = std::max({10.0, 2 / density, 3.5 / (1 - density)});
  return static_cast<u32>(std::max(std::round(density * smallest_sites),
                                   std::floor(density * largest_sites.value_or(0) / ladder_span)));
}

/// Short numbers, so that a last digit of exp() or of a fit seldom changes what is simulated.
double rounded(double number) { return std::stod(fmt::format("{:.6g}", number)); }

}  // namespace

CuspSearch::CuspSearch(RunState& state, const Point& family, const SearchSettings& settings)
    : state_(state),
      family_(family),
      settings_(settings),
      fewest_cars_(fewest_cars(family.density(), {})),
      first_(std::log(settings.least_beta)),
      last_(std::log(settings.most_beta)) {
  order_scan();
}

void CuspSearch::advance() {
  while (!is_over() && std::ranges::all_of(probes_, &Probe::is_done)) {
    ++round_;
    effort_ == 0 ? read_scan() : read_refinement();
  }
}

u32 CuspSearch::cars_on(std::size_t rung) const { return fewest_cars_ << (2 * rung); }

/// Site updates that take about the same time for every family.
double CuspSearch::default_work() const {
  if (!family_.is_random()) return 8e10;
  const double attempts_per_site = family_.lanes == 2 ? 2.4 : family_.density() + 0.1;
  return 1.1e10 / attempts_per_site / std::max(1.0, family_.gamma);
}

void CuspSearch::order(std::size_t rung, double log_beta, double site_updates) {
  const u64 seed =
      derive_seed(settings_.seed, std::array{round_, std::bit_cast<u64>(family_.density())});
  betas_.push_back(rounded(std::exp(log_beta)));
  probes_.emplace_back(state_, family_, Probe::Settings{cars_on(rung), betas_.back(), site_updates},
                       seed);
}

void CuspSearch::order_scan() {
  probes_.clear();
  betas_.clear();
  for (std::size_t step = 0; step < scan_steps; ++step) {
    const double place = std::lerp(first_, last_, static_cast<double>(step) / (scan_steps - 1));
    order(scan_rung, place, 2e-4 * default_work());
    order(scan_rung + 1, place, 1e-3 * default_work());
  }
}

void CuspSearch::order_refinement() {
  probes_.clear();
  betas_.clear();
  for (std::size_t rung = 0; rung < rung_count; ++rung) {
    for (const Step& step : window_steps) {
      order(rung, std::lerp(first_, last_, step.place),
            effort_ * default_work() * rung_shares[rung] * step.share);
    }
  }
}

/// Narrows the window to the step where the larger ring's jam becomes twice the smaller one's.
void CuspSearch::read_scan() {
  const auto excess = [&](std::size_t step) {
    Estimate difference = probes_[2 * step + 1].jam();
    difference.add(-2, probes_[2 * step].jam());
    return difference;
  };
  const auto jams = [&](std::size_t step) { return excess(step).value > 3 * excess(step).error; };
  std::size_t step = scan_steps;
  while (step > 0 && jams(step - 1)) --step;
  if (round_ == 1 && (step == 0 || step == scan_steps)) {
    give_up(step == 0 ? "the ring is jammed throughout" : "the ring does not jam");
    return;
  }
  step = std::clamp<std::size_t>(step, 1, scan_steps - 1);
  const double free = std::log(betas_[2 * step - 2]);
  const double jammed = std::log(betas_[2 * step]);
  if (round_ == 1 || jammed - free > 0.25) {
    first_ = free;
    last_ = jammed;
    order_scan();
    return;
  }
  const double below = excess(step - 1).value;
  const double share = std::clamp(below / (below - excess(step).value), 0.0, 1.0);
  const double growth =
      std::log(probes_[2 * step + 1].jam().value / probes_[2 * step - 1].jam().value) /
      (jammed - free);
  // The critical window narrows as the square root of the size.
  const u32 scanned_cars = cars_on(scan_rung + 1);
  fewest_cars_ = fewest_cars(family_.density(), settings_.largest_sites);
  effort_ = pilot_effort;
  aim_at(std::lerp(free, jammed, std::isnan(share) ? 0.5 : share),
         growth * std::sqrt(static_cast<double>(cars_on(rung_count - 1)) / scanned_cars));
}

/// The window spans a change of the largest ring's jam by about 30% each way.
void CuspSearch::aim_at(double centre, double growth) {
  const double half_width = 0.3 / (growth > 1 ? growth : 1);
  first_ = std::max(0.0, centre - half_width);
  last_ = first_ + 2 * half_width;
  order_refinement();
}

void CuspSearch::read_refinement() {
  Curves curves{{}, {betas_.begin(), betas_.begin() + window_steps.size()}, {}};
  for (std::size_t index = 0; index < probes_.size(); ++index) {
    const std::size_t rung = index / window_steps.size();
    curves.jams.push_back(probes_[index].jam());
    ladder_[rung].push_back({std::log(betas_[index]), curves.jams.back()});
    if (index % window_steps.size() == 0) curves.sites.push_back(cars_on(rung) / family_.density());
  }
  curves_ = std::move(curves);
  const double scale = static_cast<double>(fewest_cars_) / fewest_cars(family_.density(), {});
  const Crossing found = find_crossing(ladder_, first_, last_, least_bias(family_.lanes, scale));
  const double half_width = (last_ - first_) / 2;
  const bool central = first_ == 0
                           ? found.place.value < last_ - half_width / 2
                           : std::abs(found.place.value - first_ - half_width) < half_width / 2;
  if (!found.enclosed || !central) {
    constexpr u32 most_misses = 10;
    if (++misses_ > most_misses) {
      give_up("the curves of different sizes do not cross clearly; try a larger --sites");
      return;
    }
    aim_at(found.place.value, std::min(found.growth, 0.6 / half_width));
    return;
  }
  crossing_ = found;
  const u32 cars_before = fewest_cars_;
  if (raise_effort(found)) {
    aim_at(found.place.value,
           found.growth * std::sqrt(static_cast<double>(fewest_cars_) / cars_before));
  } else {
    probes_.clear();
  }
}

/// False if the search is over.
bool CuspSearch::raise_effort(const Crossing& crossing) {
  const std::optional<double> target = settings_.target_error;
  if (target ? crossing.total_error() <= *target : effort_ >= 1) return false;
  if (effort_ < 1) {
    effort_ = effort_ < 0.1 ? 6 * pilot_effort : 1;
    return true;
  }
  const bool sizes_too_small = crossing.finite_size_error() > 0.7 * target.value_or(0) &&
                               crossing.finite_size_error() > crossing.place.error / 2;
  if (effort_ >= most_effort || (sizes_too_small && settings_.largest_sites)) {
    warnings_.push_back(fmt::format(
        "target error not reached: it is {:.2g}, {}", crossing.total_error(),
        sizes_too_small ? "and needs a larger --sites" : "after 100000 times the default effort"));
    return false;
  }
  effort_ *= 2;
  if (sizes_too_small) {
    fewest_cars_ *= 2;
    ladder_ = {};
  }
  return true;
}

void CuspSearch::give_up(const std::string& reason) {
  warnings_.push_back(fmt::format("no transition found for beta from {:g} to {:g}: {}",
                                  settings_.least_beta, settings_.most_beta, reason));
  crossing_.reset();
  probes_.clear();
}

}  // namespace contraflow
