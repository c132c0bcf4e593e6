#include <gtest/gtest.h>

#include <complex>
#include <numbers>

#include "kernels/cpu/profile_transform.hpp"
#include "kernels/cpu/steppers.hpp"
#include "kernels/sampling/word_counts.hpp"
#include "src/simulation/engine_check.hpp"
#include "src/simulation/starter.hpp"

namespace contraflow::testing {
namespace {

struct OneOfThree : SoloTeam {
  static constexpr bool is_alone = false;
  static constexpr u32 size = 3;
  u32 rank;

  static void raise(u64& target, u64 value) { target = std::max(target, value); }
};

/// One sample of a start, by a team of three and by the CPU engine.
template <u32 Observables, class Method>
void expect_team_to_count_like_the_engine(Experiment trial) {
  trial.is_watched = false;
  trial.schedule = {.warmup = 2, .sweeps = 6, .sample_every = 3, .frame_every = 3};
  const PointRun run(trial);
  Batch batch = run.batch({0, 1});
  Starter(run.point, run.start).fill(batch, 1);
  const Ring ring = batch.ring(0);
  std::vector<u64> by_team(run.plan.tally.slots);
  Ring of_team = ring;
  of_team.tallies = by_team.data();
  for (const u64 clock : {2, 5}) {
    const Occasion occasion(run.plan.schedule, clock);
    const PlaneSites sites{run.plan, ring};
    const std::array<OneOfThree, 3> team{{{{}, 0}, {{}, 1}, {{}, 2}}};
    const auto view_of = [&](const OneOfThree& thread) {
      return RingView<PlaneSites, OneOfThree>{run.plan, sites, by_team.data(), thread, occasion};
    };
    Method method;
    for (const OneOfThree& thread : team) count_observables<Observables>(view_of(thread), method);
    for (const OneOfThree& thread : team) conclude_observables(view_of(thread));
    for (const OneOfThree& thread : team) {
      if (Observables != counted_by_sites)
        Sampler(run.plan, of_team, thread).sample(clock, occasion);
    }
    sample_alone(run.plan, ring, 0, clock);
  }
  for (u64* tallies : {by_team.data(), ring.tallies}) {
    tallies[TallyLayout::scalar_slot(jam_cars, 0)] = 0;
    if (run.plan.tally.has(Observable::series))
      tallies[run.plan.tally.series_slot(0, jam_cars)] = 0;
  }
  ASSERT_EQ(by_team, std::vector(ring.tallies, ring.tallies + by_team.size()))
      << describe(run.point);
  EXPECT_EQ(std::ranges::max(by_team) > 0, run.plan.cluster_members() + run.point.trucks > 0);
}

/// As the fast engines would count an observable that has no version by words.
TEST(SiteSample, ATeamOnBitPlanesCountsWhatTheWordsDo) {
  for (const Experiment& trial : random_trials(std::vector<u32>(60, 131), 1))
    expect_team_to_count_like_the_engine<counted_by_sites, BySites>(trial);
}

TEST(SiteSample, ATeamCountsByWordsWhatOneThreadDoes) {
  for (const Experiment& trial : random_trials(std::vector<u32>(100, 400), 2))
    expect_team_to_count_like_the_engine<beside_the_sampler, ByWords>(trial);
}

TEST(SiteSample, ProfilesOfManyTrucksAreTheSameInEveryWay) {
  std::array<int, 2> transforms{};
  for (Experiment trial : trials_of_each_model(1500, 1, 1)) {
    trial.point.trucks = 900;
    for (const u32 width : {1U, 2U, 7U, 64U, 500U, 1500U}) {
      trial.observation = {.bin_width = width};
      trial.observation.choose(Observable::profile);
      if (width < 7) trial.observation.choose(Observable::conditional_profile);
      ++trial.seed;
      ++transforms[transform_pays(PointRun(trial).plan) ? 1 : 0];
      expect_team_to_count_like_the_engine<counted_by_sites, BySites>(trial);
      expect_team_to_count_like_the_engine<beside_the_sampler, ByWords>(trial);
    }
  }
  EXPECT_GE(std::ranges::min(transforms), 12);
}

TEST(FourierMode, IsTheWaveToItsLastDigit) {
  for (const u32 sites : {3U, 10U, 64U, 1000U, 16384U, 999'983U, 1U << 30}) {
    const double digit = std::ldexp(1.0, -static_cast<int>(FourierMode::digits_for(sites)));
    for (const u32 mode : {1U, sites / 3, sites / 2}) {
      for (u64 bit = 0; bit < sites; bit += 1 + sites / 2003) {
        const Phasor found = FourierMode(sites, mode, false).at(static_cast<u32>(bit));
        const auto wanted =
            std::polar(1.0, 2 * std::numbers::pi * static_cast<double>(mode * bit % sites) / sites);
        ASSERT_LT(std::abs(std::complex(static_cast<double>(found.real),
                                        static_cast<double>(found.imaginary)) *
                               digit * digit -
                           wanted),
                  1.6 * digit)
            << sites << ' ' << mode << ' ' << bit;
      }
    }
  }
}

std::vector<u64> ends_of(const LogFrames& frames) {
  std::vector<u64> ends(frames.count);
  for (u32 frame = 0; frame < frames.count; ++frame) ends[frame] = frames.end_of(frame);
  return ends;
}

TEST(LogFrames, EndAtTheRoundedPowersOfOneRatio) {
  EXPECT_EQ(ends_of(LogFrames::spanning(16, 9)), (std::vector<u64>{1, 2, 3, 4, 6, 8, 11, 16}));
  EXPECT_EQ(ends_of(LogFrames::spanning(500, 1)), std::vector<u64>{500});
  for (const u64 sweeps : {1, 2, 7, 100, 10'000, 123'456'789}) {
    for (const u32 most : {2, 3, 5, 40, 256, 5000}) {
      std::vector<u64> wanted(most);
      for (u32 frame = 0; frame < most; ++frame)
        wanted[frame] = std::llround(std::pow(static_cast<double>(sweeps), frame / (most - 1.0)));
      wanted.erase(std::ranges::unique(wanted).begin(), wanted.end());
      const LogFrames frames = LogFrames::spanning(sweeps, most);
      ASSERT_EQ(frames.count, wanted.size()) << sweeps << ' ' << most;
      for (u32 frame = 0; frame < frames.count; ++frame) {
        ASSERT_EQ(frames.end_of(frame), wanted[frame]) << sweeps << ' ' << most;
        ASSERT_EQ(frames.frame_of(wanted[frame]), frame);
        ASSERT_EQ(frames.frame_of(frame == 0 ? 1 : wanted[frame - 1] + 1), frame);
      }
    }
  }
}

}  // namespace
}  // namespace contraflow::testing
