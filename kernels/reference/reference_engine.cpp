#include "kernels/reference/reference_engine.hpp"

#include "kernels/reference/plain_ring.hpp"
#include "kernels/reference/plain_tallies.hpp"
#include "kernels/rules/attempt_clock.hpp"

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
      const u64 time = schedule.origin + clock - 1;
      traits_of(plan_.scheme).is_random ? make_attempts(time, clock) : rings_.front().sweep(time);
      for (u32 member = 0; member < plan_.rings; ++member) {
        PlainTallies(plan_, rings_[member].sites(), stored_.tallies)
            .book(replica_ * plan_.rings + member, clock, rings_[member].take_hops());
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
  /// With whole uniforms, and without the tables' guides.
  [[nodiscard]] u64 count_attempts(const HostStream& stream, u64 time) const {
    u64 attempts = 0;
    for (u32 part = 0; part < plan_.clock_parts(); ++part) {
      const std::span<const u64> words = plan_.clock_tables[part == 0 ? 0 : 1].all_words();
      const std::span<const u64> thresholds = words.subspan(PoissonTable::first_threshold);
      const u64 uniform =
          u64{stream.clock_bits(time, part).quarter(time % 4)} << 32 | stream.clock_tie(time, part);
      attempts += words[PoissonTable::least_value_word] +
                  (std::ranges::lower_bound(thresholds, uniform) - thresholds.begin());
    }
    return attempts;
  }

  /// Those of one sweep, which ends at `clock`.
  void make_attempts(u64 time, u64 clock) {
    const HostStream stream{plan_.key, replica_};
    const u64 attempts = count_attempts(stream, time);
    const Glance glance = Glance::among(plan_, stream, time, time + 1);
    for (u64 made = 0; made <= attempts; ++made) {
      if (glance.weight != 0 && made == glance.attempts_before(attempts)) {
        for (const PlainRing& ring : rings_) {
          book_vehicle_time(plan_, clock,
                            PlainTallies(plan_, ring.sites(), stored_.tallies).vehicles(),
                            2 * glance.weight, stored_.tallies, SoloTeam{});
        }
      }
      if (made == attempts) break;
      const u64 attempt = stored_.attempts(plan_)++;
      for (PlainRing& ring : rings_) ring.make_attempt(attempt, time);
    }
    book_attempts(plan_, clock, attempts, stored_.tallies);
  }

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
