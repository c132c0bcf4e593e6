#include <gtest/gtest.h>

#include "kernels/shared/sampling.hpp"
#include "src/simulation/engine_check.hpp"
#include "src/simulation/starter.hpp"

namespace contraflow::testing {
namespace {

struct OneOfThree : SoloTeam {
  static constexpr u32 size = 3;
  u32 rank;
};

/// As the fast engines would count an observable that has no version by words.
TEST(SiteSample, ATeamOnBitPlanesCountsWhatTheWordsDo) {
  for (const Experiment& trial : random_trials(std::vector<u32>(60, 131), 1)) {
    const PointRun run(trial, newest_stream);
    Batch batch = run.batch({0, 1});
    Starter(run.point, run.start, newest_stream).fill(batch, 1);
    const Ring ring = batch.ring(0);
    std::vector<u64> by_sites(run.plan.tally.slots);
    for (const u32 rank : {0, 1, 2}) {
      count_by_sites<counted_by_sites>(run.plan, PlaneSites{run.plan, ring}, by_sites.data(),
                                       OneOfThree{{}, rank});
    }
    Sampler(run.plan, ring, SoloTeam{}).sample(run.schedule.warmup + 1);
    ring.tallies[TallyLayout::scalar_slot(jam_cars, 0)] = 0;
    ASSERT_EQ(by_sites, std::vector(ring.tallies, ring.tallies + by_sites.size()))
        << describe(run.point);
    EXPECT_EQ(std::ranges::max(by_sites) > 0, run.point.trucks > 0);
  }
}

}  // namespace
}  // namespace contraflow::testing
