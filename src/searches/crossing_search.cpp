#include "src/searches/crossing_search.hpp"

#include <bit>
#include <utility>

#include "src/model/make_plan.hpp"

namespace contraflow {
namespace {

constexpr std::size_t scan_steps = 7;  // so each scan narrows the window sixfold
constexpr u64 most_scans = 6;          // enough to narrow the default range to 1.5e-4 in ln(beta)
constexpr std::size_t scan_rung = 1;   // and the next one

struct Step {
  double place;  // in the window
  double share;  // of the work
};

// The flanks only fix the slope and the curvature.
constexpr auto window_steps =
    std::to_array<Step>({{0, 0.08}, {0.35, 0.24}, {0.5, 0.36}, {0.65, 0.24}, {1, 0.08}});

// Chosen to lie near the shares that minimise the error. Large rings are noisier and cost more.
constexpr std::array<double, rung_count> rung_shares{0.004, 0.046, 0.3, 0.65};

constexpr double ladder_span = rung_ratio * rung_ratio * rung_ratio;

/// Smaller rings no longer follow the expansion in the size. As a rule of thumb, it takes 10 sites,
/// 2 cars, and 3.5 sites without a car.
u32 fewest_cars(double density, std::optional<u32> largest_sites) {
  const double smallest_sites = std::max({10.0, 2 / density, 3.5 / (1 - density)});
  return static_cast<u32>(std::max(std::round(density * smallest_sites),
                                   std::floor(density * largest_sites.value_or(0) / ladder_span)));
}

}  // namespace

CrossingSearch::CrossingSearch(RunState& state, const Point& family, const SearchSettings& settings)
    : state_(state),
      family_(family),
      settings_(settings),
      fewest_cars_(fewest_cars(family.density(), {})),
      first_(std::log(settings.least_beta)),
      last_(std::log(settings.most_beta)) {}

void CrossingSearch::begin() {
  order_scan();
  advance();
}

void CrossingSearch::advance() {
  while (!is_over() && std::ranges::all_of(probes_, &JamProbe::is_done)) {
    ++round_;
    is_scanning_ ? read_scan() : read_refinement();
  }
}

u32 CrossingSearch::cars_on(std::size_t rung) const { return fewest_cars_ << (2 * rung); }

/// Site updates that take about a second for every family, from rough speeds of the engines. RSU
/// pays for each car's attempt, and the 0.1 stands for its other costs.
double CrossingSearch::round_work() const {
  if (!family_.is_random()) return 2.2e9;
  const double attempts_per_site = family_.density() + 0.1;
  return 3e8 / attempts_per_site / std::max(1.0, family_.gamma);
}

Point CrossingSearch::largest_ring() const {
  Point largest = family_;
  largest.cars = cars_on(rung_count - 1);
  largest.sites = static_cast<u32>(largest.cars / family_.density());
  return largest;
}

double CrossingSearch::least_refinement() const {
  return window_steps.size() * JamProbe::least_sweeps(largest_ring()) * sweep_work(largest_ring());
}

/// Whether the largest alone take longer than a round should, which is about a second.
bool CrossingSearch::has_dear_rings() const {
  return family_.lanes == 1 && least_refinement() >= 1e9;
}

/// The rings grow as 1 / n or 1 / (1 - n), and their warm-ups with them. Since this is only a
/// check, it may take seconds for a loose target and minutes otherwise, unless the user names the
/// size.
bool CrossingSearch::begin_round() {
  constexpr double loose_target = 3e-3;  // ten times the usual aim
  probes_.clear();
  betas_.clear();
  const double budget = settings_.target_error >= loose_target ? 2e10 : 5e11;
  is_too_dear_ = !settings_.largest_sites && work_ + least_refinement() > budget;
  return !is_too_dear_;
}

void CrossingSearch::order(std::size_t rung, double log_beta, double site_updates) {
  const u64 seed =
      derive_seed(settings_.seed, std::array{round_, std::bit_cast<u64>(family_.density())});
  betas_.push_back(shortened(std::exp(log_beta)));
  probes_.emplace_back(state_, family_,
                       JamProbe::Settings{cars_on(rung), betas_.back(), site_updates, effort_,
                                          !is_scanning_ && has_dear_rings()},
                       seed);
  work_ += probes_.back().work();
}

void CrossingSearch::order_scan() {
  if (!begin_round()) return;
  // A scan needs little more than signs, so all its steps together get 30% of a round's work.
  for (std::size_t step = 0; step < scan_steps; ++step) {
    const double place = std::lerp(first_, last_, static_cast<double>(step) / (scan_steps - 1));
    order(scan_rung, place, 7e-3 * round_work());
    order(scan_rung + 1, place, 3.6e-2 * round_work());
  }
}

void CrossingSearch::order_refinement() {
  if (!begin_round()) return;
  // The smaller rings must keep up with the largest, or they alone would make the error.
  const double for_the_largest =
      window_steps.size() * JamProbe::least_sweeps(largest_ring()) * largest_ring().sites;
  for (std::size_t rung = 0; rung < rung_count; ++rung) {
    const bool keeps_up = has_dear_rings() && rung + 1 < rung_count;
    const double work = std::max(round_work(), keeps_up ? for_the_largest / rung_shares.back() : 0);
    for (const Step& step : window_steps)
      order(rung, std::lerp(first_, last_, step.place), work * rung_shares[rung] * step.share);
  }
}

/// Narrows the window to the step where the larger ring's jam becomes twice the smaller one's.
void CrossingSearch::read_scan() {
  const auto excess = [&](std::size_t step) {
    Estimate difference = probes_[2 * step + 1].jam();
    difference.add(-2, probes_[2 * step].jam());
    return difference;
  };
  const auto jams = [&](std::size_t step) { return excess(step).value > 3 * excess(step).error; };
  std::size_t step = scan_steps;
  while (step > 0 && jams(step - 1)) --step;
  if (round_ == 1 && (step == 0 || step == scan_steps)) return probes_.clear();
  step = std::clamp<std::size_t>(step, 1, scan_steps - 1);
  const double free = std::log(betas_[2 * step - 2]);
  const double jammed = std::log(betas_[2 * step]);
  const double rise =
      std::log(probes_[2 * step + 1].jam().value / probes_[2 * step - 1].jam().value);
  // A step must be narrow against the transition, which at high densities is itself narrow. It
  // is narrow enough once it spans at most 0.25 in ln(beta) and 1.5 in the logarithm of the jam.
  if (round_ == 1 || (round_ < most_scans && (jammed - free > 0.25 || rise > 1.5))) {
    first_ = free;
    last_ = jammed;
    order_scan();
    return;
  }
  const double below = excess(step - 1).value;
  const double share = std::clamp(below / (below - excess(step).value), 0.0, 1.0);
  const double growth = rise / (jammed - free);
  // The critical window narrows as the square root of the size.
  const u32 scanned_cars = cars_on(scan_rung + 1);
  fewest_cars_ = fewest_cars(family_.density(), settings_.largest_sites);
  is_scanning_ = false;
  growth_ = growth * std::sqrt(static_cast<double>(cars_on(rung_count - 1)) / scanned_cars);
  const double centre = std::lerp(free, jammed, std::isnan(share) ? 0.5 : share);
  // The scans can be off by several windows, and each would cost a round.
  if (!has_dear_rings()) return aim_at(centre, growth_);
  resting_at_ = std::exp(centre);
  probes_.clear();
}

void CrossingSearch::go_on_at(double beta) {
  resting_at_.reset();
  aim_at(std::log(beta), growth_);
  advance();
}

/// The window spans a change of the largest ring's jam by about 30% each way. A wider one
/// would fix the slope better, but the parabolas would fit worse.
void CrossingSearch::aim_at(double centre, double growth) {
  const double half_width = 0.3 / (growth > 1 ? growth : 1);
  first_ = std::max(0.0, centre - half_width);
  last_ = first_ + 2 * half_width;
  order_refinement();
}

void CrossingSearch::read_refinement() {
  Curves curves{{}, {betas_.begin(), betas_.begin() + window_steps.size()}, {}};
  for (std::size_t index = 0; index < probes_.size(); ++index) {
    const std::size_t rung = index / window_steps.size();
    curves.jams.push_back(probes_[index].jam());
    probes_[index].add_to(rings_used_);
    ladder_[rung].push_back({std::log(betas_[index]), curves.jams.back()});
    if (index % window_steps.size() == 0) curves.sites.push_back(cars_on(rung) / family_.density());
  }
  curves_ = std::move(curves);
  const Crossing found = find_crossing(ladder_, first_, last_);
  const double half_width = (last_ - first_) / 2;
  const bool central = first_ == 0
                           ? found.place.value < last_ - half_width / 2
                           : std::abs(found.place.value - first_ - half_width) < half_width / 2;
  if (!found.enclosed || !found.is_steep || !central) {
    // The limits on the misses and on the effort bound the time lost where there is no crossing.
    constexpr u32 most_misses = 10;
    if (++misses_ > most_misses) return probes_.clear();
    if (!found.is_steep) effort_ = std::min(2 * effort_, 8U);
    // The window may shrink by half (0.3 / 0.6). If noise hid the slope, it widens (0.3 / 0.25).
    aim_at(found.place.value, std::min(found.growth, (found.is_steep ? 0.6 : 0.25) / half_width));
    return;
  }
  crossing_ = found;
  // On two lanes the profile has tails in 1/x, and no exact expansion is known. At n = 0.5 the
  // crossing lies too high by the change of beta that moves the largest jam by 5%.
  if (family_.lanes == 2) crossing_->unknown_terms = 0.05;
  probes_.clear();
}

}  // namespace contraflow
