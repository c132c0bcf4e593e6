#include "src/searches/phase_rounds.hpp"

#include "src/model/make_plan.hpp"
#include "src/results/drift.hpp"

namespace contraflow {
namespace {

constexpr double default_work = 1.4e11;  // one to two minutes on two cores
constexpr double work_for_a_target = 1e4 * default_work;

/// The rings of a group tell about as much as half as many independent ones.
double measured_sweeps(const PointRun& run) {
  return static_cast<double>(run.goal * divide_up(run.plan.rings, 2U)) *
         static_cast<double>(run.schedule.sweeps);
}

/// How far something that should vanish lies beyond three errors, which chance seldom exceeds.
double beyond_chance(Estimate residue) {
  return std::max(0.0, std::abs(residue.value) - 3 * residue.error);
}

PhaseRound read_round(const std::vector<const PointRun*>& runs) {
  // Two sizes are averaged and should agree. Three are extrapolated: on the sizes N, 2N and 4N, the
  // weights turn a + b / N into a, and the check turns it into zero.
  const bool extrapolates = runs.size() == 3;
  const double share =
      measured_sweeps(*runs[0]) / (measured_sweeps(*runs[0]) + measured_sweeps(*runs[1]));
  const std::vector<double> weights =
      extrapolates ? std::vector{-1.0 / 3, 0.0, 4.0 / 3} : std::vector{share, 1 - share};
  const std::vector<double> check =
      extrapolates ? std::vector{1.0 / 3, -1.0, 2.0 / 3} : std::vector{1.0, -1.0};
  std::vector<Plateaus> readings;
  double variance = 0;
  for (const PointRun* run : runs) {
    variance += std::pow(weights[readings.size()], 2) / measured_sweeps(*run);
    readings.push_back(read_plateaus(run->measured()));
    // Few replicas give Student's t, which is this much wider.
    const auto replicas = static_cast<double>(run->goal);
    for (Estimate& density : readings.back().density)
      density.error *= std::sqrt((replicas - 1) / (replicas - 3));
  }
  PhaseRound round{runs[0]->point.beta, 1 / variance, {}, {}};
  for (const Side side : sides) {
    const auto combine = [&](const std::vector<double>& factors,
                             BothSides<Estimate> Plateaus::* member) {
      Estimate sum{0, 0};
      for (std::size_t size = 0; size < runs.size(); ++size)
        sum.add(factors[size], (readings[size].*member)[side]);
      return sum;
    };
    round.density[side] = combine(weights, &Plateaus::density);
    double& bias = round.bias[side];
    bias = beyond_chance(combine(check, &Plateaus::density)) +
           beyond_chance(combine(weights, &Plateaus::tilt));
    for (std::size_t size = 0; size < runs.size(); ++size)
      bias += std::abs(weights[size]) * readings[size].leak(side);
    if (!extrapolates) continue;
    // The term in 1 / N^2 is smaller than that in 1 / N by the shift over half the gap, and by a
    // few sites over the window's distance. Tilts give the shift with less noise than sizes do: a
    // tail in 1 / x shifts a window by 2.1 times its tilt. The weights leave 1/4 of that term.
    const double shift = 2 * std::abs(readings[0].tilt[side].value);
    bias += shift / 4 *
            (2 * shift / std::abs(readings[0].gap()) + 2.0 / plateau_width(runs[0]->point.sites));
  }
  return round;
}

}  // namespace

/// Each size with its work. An extrapolation has the least error if the work goes as |weight| times
/// sqrt(size), or 1 : 8 for N and 4N. The size 2N gets little, since it is mainly a check.
std::vector<std::pair<PhaseRing, double>> PhaseRounds::next_rings() const {
  // The first round is small, and the total triples while rounds take a fraction of a second. Then
  // it grows by 35% a round, which trades the number of warm-ups against overshooting the target.
  const double work = std::max(1e7, work_ * (work_ < 3e8 ? 2 : 0.35));
  const std::vector<u32> ratios = size_ratios(ring_.family);
  const std::vector<double> shares =
      ratios.size() == 2 ? std::vector{0.8, 0.2} : std::vector{0.12, 0.08, 0.8};
  // All sizes take groups or none does, so that each can still check the others.
  const PhaseRing groups =
      ring_.in_groups(settings_.largest_sites.value_or(max_multispin_sites) / ratios.back());
  double least_for_groups = 0;
  for (const u32 ratio : ratios) least_for_groups += groups.grown(ratio).least_work();
  // Two lanes need much work for any aim. So they change as soon as a round of groups costs no more
  // than all rounds so far, if the default work has room for it.
  const bool changes_early = ring_.family.lanes == 2 && work_ >= least_for_groups &&
                             work_ + least_for_groups <= default_work;
  const bool takes_groups = ring_.family.is_random() && (work >= least_for_groups || changes_early);
  std::vector<std::pair<PhaseRing, double>> rings;
  for (const u32 ratio : ratios) {
    const PhaseRing ring = (takes_groups ? groups : ring_).grown(ratio);
    rings.emplace_back(ring, std::max(ring.least_work(), shortened(work * shares[rings.size()])));
  }
  return rings;
}

bool PhaseRounds::measure(double beta) {
  ring_.family.beta = beta;
  const u64 seed = derive_seed(settings_.seed, std::array{++tries_});
  std::vector<const PointRun*> runs;
  for (const auto& [ring, work] : next_rings()) {
    runs.push_back(&ring.order(state_, work, seed));
    work_ += work;
  }
  if (!std::ranges::all_of(runs, &PointRun::is_done)) return false;
  if (std::ranges::any_of(runs, [](const PointRun* run) { return drift_of(*run).has_value(); })) {
    ring_.warmup_laps *= 2;
    return true;
  }
  last_run_ = runs.back();
  for (const PointRun* run : runs) rings_used_.add(*run);
  rounds_.push_back(read_round(runs));
  adapt_ring();
  return true;
}

/// Keeps the front in the middle, and the bias below half the statistical error.
void PhaseRounds::adapt_ring() {
  const Estimate free = density(free_side);
  const Estimate jam = density(jam_side);
  ring_.density = (free.value + jam.value) / 2;
  ring_.gap = jam.value - free.value;
  constexpr double growth = 1.3;        // modest, since a replica costs N^2
  constexpr u32 most_sites = 1U << 24;  // a backstop where --sites gives none
  const PhaseRing larger = ring_.grown(growth);
  if (std::ranges::max(rounds_.back().bias) > std::max(free.error, jam.error) / 2 &&
      larger.sites * size_ratios(ring_.family).back() <=
          settings_.largest_sites.value_or(most_sites))
    ring_ = larger;
}

bool PhaseRounds::needs_more(double error, Warnings& warnings) const {
  constexpr std::size_t fewest_rounds = 3;  // for an error bar that can end the search
  if (rounds_.size() >= fewest_rounds && error <= settings_.target_error.value_or(default_error_))
    return false;
  double work = work_;
  for (const auto& ring : next_rings()) work += ring.second;
  // With a bias of four statistical errors, more work could lower the total error by only 3%.
  const bool is_cramped = rounds_.size() >= fewest_rounds &&
                          std::max(bias(free_side), bias(jam_side)) >
                              4 * std::max(density(free_side).error, density(jam_side).error);
  if (tries_ == 0 ||
      (!is_cramped && work <= (settings_.target_error ? work_for_a_target : default_work)))
    return true;
  if (rounds_.empty()) {
    warnings.push_back(
        {Warning::Kind::drift,
         "not stationary: the rings did not settle; --target-error allows more time"});
  } else if (is_cramped) {
    warnings.push_back(
        {Warning::Kind::search,
         "the sizes limit the error, since their plateaus are not flat or do not agree; raise "
         "--sites"});
  } else if (settings_.target_error) {
    warnings.push_back(
        {Warning::Kind::statistics,
         fmt::format("target error not reached: it is {:.2g} after 10000 times the default work",
                     error)});
  }
  return false;
}

Estimate PhaseRounds::mean(const std::function<Estimate(const PhaseRound&)>& term) const {
  Estimate sum{0, 0};
  double weights = 0;
  for (const PhaseRound& round : rounds_) {
    sum.add(round.weight, term(round));
    weights += round.weight;
  }
  return sum.per(weights);
}

Estimate PhaseRounds::density(Side side) const {
  return mean([&](const PhaseRound& round) { return round.density[side]; });
}

double PhaseRounds::bias(Side side) const {
  return mean([&](const PhaseRound& round) { return Estimate{round.bias[side], 0}; }).value;
}

}  // namespace contraflow
