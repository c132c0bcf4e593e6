// Random sequential update on the CPU: vector code draws the attempts, scalar code makes them.
#include "kernels/cpu/steppers.hpp"
#include "kernels/shared/attempt_rules.hpp"
#include "kernels/shared/host_philox.hpp"
#include "kernels/shared/sampling.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/cpu/attempt_stepper.cpp"
#include <hwy/foreach_target.h>

#include "kernels/cpu/attempt_verdicts-inl.hpp"
#include "kernels/cpu/host_cells-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace contraflow::HWY_NAMESPACE {
namespace {

template <class Attempt>
HWY_INLINE void for_each_attempt(std::size_t index, std::size_t last, const Attempt& attempt) {
  for (; index + 8 <= last; index += 8) {
#pragma GCC unroll 8
    for (std::size_t offset = 0; offset < 8; ++offset) attempt(index + offset);
  }
  for (; index < last; ++index) attempt(index);
}

template <class Rule>
class AttemptStepper final : public Stepper {
  using Cell = typename Rule::Cell;
  using Pair = hwy::UnsignedFromSize<2 * sizeof(Cell)>;

 public:
  explicit AttemptStepper(Batch& batch)
      : philox_(batch.plan().key),
        verdicts_(batch.plan().chances),
        plan_(batch.plan()),
        ring_(batch.ring(0)),
        stream_{plan_.key, batch.first_replica},
        cells_(plan_, ring_),
        mostly_certain_(plan_.chances.car.certain != 0 &&
                        (plan_.trucks + u64{1}) * cells_per_branch <= plan_.choices()) {}

  void run(u64 clock, u64 until) override { follow_schedule(plan_.schedule, clock, until, *this); }

  HWY_NOINLINE void store() override { cells_.store(ring_); }

  void advance(u64 sweep, u64 last_sweep) {
    const u64 end = last_sweep * plan_.attempts_per_sweep;
    for (u64 attempt = sweep * plan_.attempts_per_sweep; attempt < end;) {
      const auto first = static_cast<u32>(attempt % page_attempts);
      turn_to_page(attempt - first);
      const auto last = static_cast<u32>(std::min<u64>(page_attempts, end - page_));
      cells_.count(plan_.choices() > cached_vehicles ? make<true>(first, last)
                                                     : make<false>(first, last));
      attempt = page_ + last;
    }
  }

  void collect_hops(u64 clock) {
    Sampler(plan_, ring_, SoloTeam{}).add_hops(clock, cells_.take_hops());
  }

  void sample(u64 clock) {
    if (plan_.trucks == 0 && ring_.trajectory == nullptr) return;
    store();
    sample_alone(plan_, ring_, clock);
  }

 private:
  // A mispredicted branch and a lone Philox call cost about as much as this many table look-ups.
  static constexpr u64 cells_per_branch = 12;
  static constexpr u64 cached_vehicles = 1 << 16;

  HWY_INLINE static u64 load_pair(const Cell* own) {
    Pair pair = 0;
    std::memcpy(&pair, own - 1, sizeof pair);
    return pair;
  }

  HWY_INLINE static void store_pair(u64 pair, Cell* own) {
    std::memcpy(own - 1, &pair, sizeof(Pair));
  }

  void turn_to_page(u64 page) {
    if (page == page_) return;
    page_ = page;
    picks_.draw_picks(philox_, stream_, plan_.choices(), page);
    if (!mostly_certain_) verdicts_.draw(philox_, stream_.replica, page, picks_, plan_.cars);
  }

  template <bool Prefetch>
  u64 make(u32 first, u32 last) {
    return mostly_certain_ ? make_mostly_certain<Prefetch>(first, last)
                           : make_by_verdict<Prefetch>(first, last);
  }

  /// The cell at the ring's edge wears a flag meanwhile, so that one test finds it and the trucks.
  template <bool Prefetch>
  HWY_NOINLINE u64 make_mostly_certain(std::size_t first, std::size_t last) {
    constexpr u64 needs_care = Rule::pair_of(0, HostCells<Rule>::edge_flag | Rule::truck_flag);
    const auto cursor = cells_.cursor();
    Cell* const cells = cells_.cells().data();
    // With a base of its own, the store is not given a separate instruction for its address.
    Cell* same_cells = cells;
    asm("" : "+r"(same_cells));
    u64 hops = 0;
    cells_.toggle_edge_flag();
    for_each_attempt(first, last, [&](std::size_t index) __attribute__((always_inline)) {
      if constexpr (Prefetch) cells_.prefetch(picks_[index + AttemptPage::margin]);
      const u32 pick = picks_[index];
      const std::size_t cell = cursor.cell(pick);
      u64 pair = load_pair(cells + cell);
      if (HWY_UNLIKELY((pair & needs_care) != 0)) {
        cells_.toggle_edge_flag();
        hops += make_with_care(index);
        cells_.toggle_edge_flag();
        return;
      }
      cursor.hop(pick, pair, hops);
      store_pair(pair, same_cells + cell);
    });
    cells_.toggle_edge_flag();
    return hops;
  }

  template <bool Prefetch>
  HWY_NOINLINE u64 make_by_verdict(std::size_t first, std::size_t last) {
    const auto cursor = cells_.cursor();
    Cell* const cells = cells_.cells().data();
    u64 hops = 0;
    for_each_attempt(first, last, [&](std::size_t index) __attribute__((always_inline)) {
      if constexpr (Prefetch) cells_.prefetch(picks_[index + AttemptPage::margin]);
      const std::size_t verdict = verdicts_[index];
      const u32 pick = picks_[index];
      const std::size_t cell = cursor.cell(pick);
      if (HWY_UNLIKELY(verdict == AttemptVerdicts<Rule>::needs_care || cursor.is_at_edge(cell))) {
        hops += make_with_care(index);
        return;
      }
      const u64 pair = load_pair(cells + cell);
      const std::size_t outcome = verdict + Rule::situation(pair, 0);
      const u64 made = verdicts_.hops(outcome);
      store_pair(pair + verdicts_.change(outcome), cells + cell);
      cursor.follow(pick, made);
      hops += made;
    });
    return hops;
  }

  HWY_NOINLINE u64 make_with_care(std::size_t index) {
    return cells_.make(verdicts_.transitions(), stream_, page_ + index, picks_[index]);
  }

  VectorPhilox philox_;
  AttemptPage picks_;
  AttemptVerdicts<Rule> verdicts_;
  const Plan& plan_;
  Ring ring_;
  HostStream stream_;
  HostCells<Rule> cells_;
  bool mostly_certain_;
  u64 page_ = all_bits;
};

}  // namespace

std::unique_ptr<Stepper> make_attempt_stepper_here(Batch& batch) {
  return with_lane_rule(batch.plan().lanes, [&]<class Rule>(Rule) -> std::unique_ptr<Stepper> {
    return std::make_unique<AttemptStepper<Rule>>(batch);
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

std::unique_ptr<Stepper> make_attempt_stepper(Batch& batch) {
  return HWY_DYNAMIC_DISPATCH(make_attempt_stepper_here)(batch);
}

u64 run_philox_only(u64 calls) { return HWY_DYNAMIC_DISPATCH(run_philox_only_here)(calls); }

}  // namespace contraflow
#endif
