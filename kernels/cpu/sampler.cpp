// The shared measurements, compiled once for each instruction set.
#include "kernels/cpu/steppers.hpp"
#include "kernels/shared/drift_watch.hpp"
#include "kernels/shared/sampling.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/cpu/sampler.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace contraflow::HWY_NAMESPACE {

void sample_alone_here(const Plan& plan, const Ring& ring, u32 replica, u64 clock) {
  const bool has_waves = plan.watches_waves_at(clock);
  for (u32 number = 0; number < plan.rings; ++number) {
    const Ring member = ring.member(plan, number);
    Sampler(plan, member, SoloTeam{}).sample(clock);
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
