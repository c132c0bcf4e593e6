// The shared measurements, compiled once for each instruction set.
#include "kernels/cpu/by_tables.hpp"
#include "kernels/cpu/profile_transform.hpp"
#include "kernels/cpu/steppers.hpp"
#include "kernels/sampling/drift_watch.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/cpu/sampler.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace contraflow::HWY_NAMESPACE {

HWY_NOINLINE void count_beside_the_sampler(const Plan& plan, const Ring& ring, Occasion occasion,
                                           u32 member) {
  const PlaneSites sites{plan, ring};
  const SoloTeam alone;
  ByTables by_tables;
  count_observables<beside_the_sampler>(
      RingView<PlaneSites, SoloTeam>{plan, sites, ring.tallies, alone, occasion, member},
      by_tables);
}

void sample_alone_here(const Plan& plan, const Ring& ring, u32 replica, u64 clock) {
  const bool has_waves = plan.watches_waves_at(clock);
  const Occasion occasion(plan.schedule, clock);
  const bool has_more = (observables_due(plan.tally, occasion) & beside_the_sampler) != 0;
  const bool transforms = plan.tally.looks_ahead && occasion.is_sample && transform_pays(plan);
  for (u32 number = 0; number < plan.rings; ++number) {
    const Ring member = ring.member(plan, number);
    if (transforms) add_profiles_by_transform(plan, member);
    if (has_more) count_beside_the_sampler(plan, member, occasion, number);
    Sampler(plan, member, SoloTeam{}).sample(clock, occasion, transforms);
    if (has_waves)
      DriftWatch(plan, member, SoloTeam{}).book_waves_alone(replica * plan.rings + number, clock);
  }
  DriftWatch(plan, ring, SoloTeam{}).conclude_histograms(clock);
}

}  // namespace contraflow::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace contraflow {

HWY_EXPORT(sample_alone_here);

void sample_alone(const Plan& plan, const Ring& ring, u32 replica, u64 clock) {
  HWY_DYNAMIC_DISPATCH(sample_alone_here)(plan, ring, replica, clock);
}

}  // namespace contraflow
#endif
