#include "kernels/reference/reference_engine.hpp"

#include "kernels/reference/plain_ring.hpp"
#include "kernels/reference/plain_tallies.hpp"

namespace contraflow {
namespace {

class ReferenceStepper final : public Stepper {
 public:
  explicit ReferenceStepper(Batch& batch)
      : plan_(batch.plan()), replica_(batch.first_replica), stored_(batch.ring(0)) {
    for (u32 member = 0; member < plan_.rings; ++member)
      rings_.emplace_back(plan_, replica_, member, stored_.member(plan_, member));
  }

  void run(u64 clock, u64 until) override {
    const Schedule& schedule = plan_.schedule;
    while (clock++ < until) {
      for (u32 member = 0; member < plan_.rings; ++member) {
        const Hops hops = rings_[member].sweep(schedule.origin + clock - 1);
        PlainTallies(plan_, rings_[member].sites(), stored_.tallies)
            .book(replica_ * plan_.rings + member, clock, hops);
      }
      if (stored_.trajectory != nullptr && schedule.ends_frame_at(clock))
        write_planes(rings_.front(),
                     stored_.trajectory + schedule.frame_of(clock) * plan_.plane_words());
    }
  }

  void store() override {
    for (u32 member = 0; member < plan_.rings; ++member)
      write_planes(rings_[member], stored_.member(plan_, member).cars);
    *stored_.anchor = rings_.front().anchor();
  }

 private:
  void write_planes(const PlainRing& ring, u64* planes) const {
    std::fill_n(planes, plan_.plane_words(), 0);
    const Ring target = Ring::in_planes(plan_, planes);
    for (u32 index = 0; index < plan_.sites; ++index) {
      target.place(plan_.bit_of(index), ring.sites()[index]);
    }
  }

  const Plan& plan_;
  u32 replica_;
  Ring stored_;
  std::vector<PlainRing> rings_;
};

}  // namespace

std::unique_ptr<Stepper> make_reference_stepper(Batch& batch) {
  return std::make_unique<ReferenceStepper>(batch);
}

std::unique_ptr<Engine> make_reference_engine(u32 threads) {
  return make_threaded_engine(
      {"scalar code", u64{1} << 20, [](const Plan&) { return 1; }, make_reference_stepper,
       [](const Plan& plan) { return 1e-8 * static_cast<double>(plan.rings * sweep_cost(plan)); }},
      threads);
}

}  // namespace contraflow
