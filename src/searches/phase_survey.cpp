#include "src/searches/phase_survey.hpp"

namespace contraflow {
namespace {

constexpr double most_work_of_a_ring = 2.5e9;  // a second or two
constexpr double least_density = 0.01;         // the least that `cusp` accepts
constexpr u32 largest_undivided_ring = 1024;   // trades narrow gaps against a futile search

struct Filling {
  PhaseRing ring;
  Plateaus plateaus;

  /// The gap against the noise of the whole ring. It grows with the size only if there are two
  /// phases.
  [[nodiscard]] double separation() const {
    const double density = ring.point().density();
    return plateaus.gap() * std::sqrt(ring.sites / (density * (1 - density)));
  }
};

/// Of these densities, the one that the truck divides best. Each runs until so many cars have
/// passed the truck, if that is cheap: a survey has many such runs, so each gets a small share.
std::optional<Filling> best_filling(RunState& state, PhaseRing ring,
                                    const std::vector<double>& densities, double passes, u64 seed) {
  const double sweeps = passes * ring.family.beta / ring.family.effective_eta();
  std::vector<Filling> fillings;
  for (const double density : densities) {
    ring.density = std::clamp(density, least_density, 1 - 1.0 / ring.sites);
    const PointRun& run =
        ring.order(state, std::min(sweeps * ring.sweep_work(), most_work_of_a_ring / 50), seed);
    if (run.is_done()) fillings.push_back({ring, read_plateaus(run.measured())});
  }
  if (fillings.size() < densities.size()) return std::nullopt;
  return std::ranges::max(fillings, {}, &Filling::separation);
}

std::string no_two_phases(const Plateaus& plateaus, u32 sites, bool may_be_narrow) {
  return fmt::format(
      "no two phases found: on {} sites the density {} across the truck, and has no two flat "
      "plateaus{}",
      sites, plateaus.gap() > 0 ? fmt::format("falls by {:.2g}", plateaus.gap()) : "does not fall",
      may_be_narrow ? "; a larger --sites may resolve a narrow gap" : "");
}

}  // namespace

std::optional<Survey> survey_phases(RunState& state, const Point& family,
                                    const SearchSettings& settings) {
  Survey survey{
      {family, PhaseRing::size_step, 0.5, 0.25}};  // first guesses of the density and the gap
  PhaseRing& ring = survey.ring;
  if (!(ring.least_work() < most_work_of_a_ring)) {
    survey.obstacle = "no two phases found: cars pass the truck too seldom, or never";
    return survey;
  }
  // As beta nears 1, the gap narrows and moves to high densities. So the trial densities lie closer
  // there, and small betas get more passes, as does any later ring that is not yet divided.
  std::vector<double> densities{0.13, 0.26, 0.39, 0.52, 0.65, 0.74, 0.84, 0.9, 0.94};
  for (double passes = family.beta < 3 ? 1e5 : 3e3;;) {
    const std::optional<Filling> best = best_filling(state, ring, densities, passes, settings.seed);
    if (!best) return std::nullopt;
    const Plateaus& plateaus = best->plateaus;
    const bool is_divided = best->separation() > 3;  // more than noise is likely to give
    for (const Side side : sides) {
      // A tail of 1 / x shifts a window by about twice its tilt.
      const double error = std::hypot(plateaus.density[side].error, 2 * plateaus.tilt[side].value);
      survey.density[side] =
          is_divided ? Estimate{plateaus.density[side].value, error} : Estimate{};
    }
    // On one lane this holds Plateaus::leak() to 2e-7 of the gap. Two lanes are extrapolated and
    // have larger errors, so a leak of about 2e-4 does no harm; this line keeps it below 4e-4.
    const double enough_clearance = family.lanes == 1 ? 4.8 : 2.1 + 1.8 * plateaus.gap();
    const double clearance = std::ranges::min(plateaus.clearance);
    ring.density = std::clamp(plateaus.middle(), least_density, 1 - 1.0 / ring.sites);
    ring.gap = plateaus.gap();
    if (is_divided && clearance >= enough_clearance) return survey;

    // The clearance grows as sqrt(N), and the aim is 5% beyond enough. The limits keep a noisy
    // clearance from causing many small steps, or one far too large.
    const double wanted = clearance > 0 ? std::pow(1.05 * enough_clearance / clearance, 2) : 2;
    const PhaseRing next = ring.grown(std::clamp(wanted, 1.15, 2.5));
    const bool is_affordable =
        settings.largest_sites ? next.sites * size_ratios(family).back() <= *settings.largest_sites
                               : next.least_work() <= most_work_of_a_ring;
    if (!is_affordable || (!is_divided && ring.sites >= largest_undivided_ring)) {
      survey.obstacle = no_two_phases(plateaus, ring.sites, is_divided);
      return survey;
    }
    ring = next;
    // A weak division does not yet hold the density between the two phases. So try two
    // standard deviations of the density of N independent sites to either side as well.
    const double step = 2 * std::sqrt(ring.density * (1 - ring.density) / ring.sites);
    densities = is_divided ? std::vector{ring.density}
                           : std::vector{ring.density - step, ring.density, ring.density + step};
    passes = is_divided ? 2e4 : 1e5;
  }
}

}  // namespace contraflow
