// Random sequential update on the CPU: vector code draws the attempts, scalar code makes them.
#include <utility>

#include "kernels/cpu/steppers.hpp"
#include "kernels/shared/attempt_rules.hpp"
#include "kernels/shared/host_philox.hpp"
#include "kernels/shared/sampling.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/cpu/attempt_stepper.cpp"
#include <hwy/foreach_target.h>

#include "kernels/cpu/attempt_stream-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace contraflow::HWY_NAMESPACE {
namespace {

template <class Rule>
class AttemptStepper final : public Stepper {
 public:
  explicit AttemptStepper(Bundle& bundle)
      : philox_(bundle.plan().key),
        plan_(bundle.plan()),
        ring_(bundle.ring(0)),
        stream_{plan_.key, bundle.first_replica},
        cells_(Rule::cell_count(plan_)),
        anchor_(static_cast<u32>(*ring_.anchor)),
        mostly_certain_(plan_.chances.car.certain != 0 &&
                        (plan_.trucks + u64{1}) * cells_per_branch <= cells_.size()) {
    for (u32 situation = 0; situation < max_situations; ++situation) {
      table_[situation] = Rule::transition(plan_.chances, situation);
    }
    Rule::unpack(plan_, ring_, cells_.data());
  }

  void run(u64 clock, u64 until) override { follow_schedule(plan_.schedule, clock, until, *this); }

  void store() override {
    std::fill_n(ring_.cars, plan_.plane_words(), 0);
    pack_cells<Rule>(cells_.data(), 0, Rule::cell_count(plan_), anchor_, plan_.sites, ring_,
                     SoloTeam{});
    *ring_.anchor = anchor_;
  }

  void advance(u64 sweep, u64 last_sweep) {
    const u64 end = last_sweep * plan_.attempts_per_sweep;
    for (u64 attempt = sweep * plan_.attempts_per_sweep; attempt < end;) {
      const auto first = static_cast<u32>(attempt % page_attempts);
      turn_to_page(attempt - first);
      const auto last = static_cast<u32>(std::min<u64>(page_attempts, end - page_));
      const u64 hops =
          cells_.size() > cached_cells ? make<true>(first, last) : make<false>(first, last);
      hops_.cars += hops % Transition::truck_hop;
      hops_.trucks += hops / Transition::truck_hop;
      attempt = page_ + last;
    }
  }

  void collect_hops(u64 clock) {
    Sampler(plan_, ring_, SoloTeam{}).add_hops(clock, std::exchange(hops_, {}));
  }

  void sample(u64 clock) {
    if (plan_.trucks == 0 && ring_.film == nullptr) return;
    store();
    Sampler(plan_, ring_, SoloTeam{}).sample(clock);
  }

 private:
  // A mispredicted branch and a lone Philox call cost about as much as this many table look-ups.
  static constexpr u64 cells_per_branch = 12;
  static constexpr u64 cached_cells = 1 << 16;

  void turn_to_page(u64 page) {
    if (page == page_) return;
    page_ = page;
    picks_.draw_picks(philox_, stream_, plan_.choices(), page);
    if (!mostly_certain_) uniforms_.draw_bits(philox_, stream_.replica, Purpose::accept, page);
  }

  template <bool Prefetch>
  u64 make(u32 first, u32 last) {
    return mostly_certain_ ? make_by_arithmetic<Prefetch>(first, last)
                           : make_by_table<Prefetch>(first, last);
  }

  HWY_INLINE void prefetch(const u32* cells, std::size_t index) const {
    __builtin_prefetch(cells + Rule::cell_of(picks_[index + AttemptPage::margin]));
  }

  template <bool Prefetch>
  HWY_NOINLINE u64 make_by_arithmetic(std::size_t first, std::size_t last) {
    u32* const HWY_RESTRICT cells = cells_.data();
    u64 hops = 0;
    u64 units = 0;
#pragma GCC unroll 4
    for (std::size_t index = first; index < last; ++index) {
      if constexpr (Prefetch) prefetch(cells, index);
      const u32 pick = picks_[index];
      const std::size_t cell = Rule::cell_of(pick);
      if (HWY_UNLIKELY(cell == 0 || Rule::involves_truck(cells[cell]))) {
        hops += make_with_care(cells, pick, page_ + index);
      } else {
        units += Rule::hop_car(cells[cell - 1], cells[cell], pick);
      }
    }
    return hops + units / Rule::units_per_hop;
  }

  template <bool Prefetch>
  HWY_NOINLINE u64 make_by_table(std::size_t first, std::size_t last) {
    u32* const HWY_RESTRICT cells = cells_.data();
    u64 hops = 0;
    for (std::size_t index = first; index < last; ++index) {
      if constexpr (Prefetch) prefetch(cells, index);
      const u32 pick = picks_[index];
      const std::size_t cell = Rule::cell_of(pick);
      if (HWY_UNLIKELY(cell == 0)) {
        hops += make_with_care(cells, pick, page_ + index);
        continue;
      }
      const Transition& transition = table_[Rule::situation(cells[cell - 1], cells[cell], pick)];
      const u64 accepted = 0 - u64{transition.accepts(uniforms_[index], stream_, page_ + index)};
      cells[cell - 1] += transition.behind & static_cast<u32>(accepted);
      cells[cell] += transition.own & static_cast<u32>(accepted);
      hops += transition.hops & accepted;
    }
    return hops;
  }

  HWY_NOINLINE u64 make_with_care(u32* cells, u32 pick, u64 attempt) {
    return make_attempt<Rule>(plan_, table_.data(), stream_, attempt, pick, cells, anchor_);
  }

  VectorPhilox philox_;
  AttemptPage picks_;
  AttemptPage uniforms_;
  std::array<Transition, max_situations> table_;
  const Plan& plan_;
  Ring ring_;
  HostStream stream_;
  std::vector<u32> cells_;
  u32 anchor_;
  bool mostly_certain_;
  u64 page_ = all_bits;
  Hops hops_;
};

}  // namespace

std::unique_ptr<Stepper> make_attempt_stepper_here(Bundle& bundle) {
  return with_lane_rule(bundle.plan().lanes, [&]<class Rule>(Rule) -> std::unique_ptr<Stepper> {
    return std::make_unique<AttemptStepper<Rule>>(bundle);
  });
}

u64 run_philox_only_here(u64 calls) {
  const VectorPhilox philox({1, 2});
  AttemptPage page;
  u64 checksum = 0;
  for (u64 attempt = 0; attempt < calls * attempts_per_call; attempt += page_attempts) {
    page.draw_bits(philox, 0, Purpose::pick, attempt);
    checksum += page[0];
  }
  return checksum;
}

}  // namespace contraflow::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace contraflow {

HWY_EXPORT(make_attempt_stepper_here);
HWY_EXPORT(run_philox_only_here);

std::unique_ptr<Stepper> make_attempt_stepper(Bundle& bundle) {
  return HWY_DYNAMIC_DISPATCH(make_attempt_stepper_here)(bundle);
}

u64 run_philox_only(u64 calls) { return HWY_DYNAMIC_DISPATCH(run_philox_only_here)(calls); }

}  // namespace contraflow
#endif
