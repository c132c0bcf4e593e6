#include "src/searches/phase_ring.hpp"

#include "kernels/rules/group_rules.hpp"
#include "src/model/make_plan.hpp"
#include "src/searches/search_settings.hpp"

namespace contraflow {

Point PhaseRing::point() const {
  Point point = family;
  point.sites = sites;
  const double room = family.lanes == 1 ? sites - 1 : sites;
  point.cars = static_cast<u32>(std::clamp(std::round(density * room), 1.0, room - 1));
  return point;
}

/// Density waves leave the truck at a speed of about the gap. Where that vanishes, noise takes its
/// place. The truck's own surroundings change once in beta sweeps.
double PhaseRing::lap() const {
  const double speed = std::max({gap, std::sqrt(density * (1 - density) / sites), 1.0 / sites});
  return shortened((sites / speed + family.beta) / family.effective_eta());
}

double PhaseRing::sweep_work() const { return contraflow::sweep_work(point(), is_multispin); }

PhaseRing PhaseRing::grown(double factor) const {
  PhaseRing ring = *this;
  ring.sites = static_cast<u32>(std::ceil(sites * factor / size_step)) * size_step;
  return ring;
}

/// A group has only as many streams of attempts for its trucks as it has links, so small rings
/// would share most of their noise. Its small errors would also show more of the start. Two lanes
/// begin with a smaller ring, since their result rests on one that is four times as large.
PhaseRing PhaseRing::in_groups(u32 most_sites) const {
  const u32 wanted = std::min(2 * group_rings / family.lanes, most_sites / size_step * size_step);
  return {family, std::max(sites, wanted), density, gap, 2 * warmup_laps, true};
}

const PointRun& PhaseRing::order(RunState& state, double work, u64 seed) const {
  // More work first buys 32 replicas, for a firm error bar. Then it lengthens them until warm-ups
  // take only 1/24 of it, and then it adds replicas again, up to a round limit.
  const double laps = work / sweep_work() / lap();
  const double wanted =
      std::max(std::min(laps / (warmup_laps + fewest_laps), 32.0), laps / (24 * warmup_laps));
  const u64 replicas = 2 * static_cast<u64>(std::clamp<double>(wanted, fewest_replicas, 16384) / 2);
  const double measured_laps =
      std::max(laps / static_cast<double>(replicas) - warmup_laps, fewest_laps);
  // A wave crosses a window in an eighth of a lap, so more than ten samples a lap would add little.
  // Their number is even, since the test for drift compares two halves.
  // A group is best sampled when its rings are turned, since both need them transposed.
  const u64 step = is_multispin ? sweeps_between_turns : 1;
  const u64 sample_every =
      step *
      divide_up(static_cast<u64>(std::ceil((lap() - family.beta / family.effective_eta()) / 10)),
                step);
  const Schedule schedule{
      .warmup = step * divide_up(static_cast<u64>(warmup_laps * lap()), step),
      .sweeps = 2 * sample_every *
                std::max<u64>(1, static_cast<u64>(measured_laps * lap() / 2 /
                                                  static_cast<double>(sample_every))),
      .sample_every = sample_every};
  seed = derive_seed(seed, std::array{replicas, schedule.warmup, schedule.sweeps, sample_every});
  const PointRun& run = state.runs[state.add({.point = point(),
                                              .schedule = schedule,
                                              .observation = Observation::of(Observable::plateaus),
                                              .goal = replicas,
                                              .seed = seed,
                                              .is_multispin = is_multispin})];
  check_no_overflow(run.plan, replicas);
  return run;
}

}  // namespace contraflow
