// Random sequential update on the CPU: vector code draws the attempts, scalar code makes them.
#include <span>
#include <utility>

#include "kernels/cpu/steppers.hpp"
#include "kernels/shared/attempt_rules.hpp"
#include "kernels/shared/host_philox.hpp"
#include "kernels/shared/sampling.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/cpu/attempt_stepper.cpp"
#include <hwy/foreach_target.h>

#include "kernels/cpu/attempt_verdicts-inl.hpp"
#include "kernels/cpu/certain_hops-inl.hpp"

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
  static constexpr bool one_lane = std::is_same_v<Rule, OneLane>;
  using Pair = hwy::UnsignedFromSize<2 * sizeof(Cell)>;

 public:
  explicit AttemptStepper(Bundle& bundle)
      : philox_(bundle.plan().key),
        verdicts_(bundle.plan().chances),
        certain_(verdicts_.transitions()),
        plan_(bundle.plan()),
        ring_(bundle.ring(0)),
        stream_{plan_.key, bundle.first_replica},
        storage_(Rule::cell_count(plan_) + 1),
        cells_(std::span(storage_).subspan(1)),
        anchor_(static_cast<u32>(*ring_.anchor)),
        mostly_certain_(plan_.chances.car.certain != 0 &&
                        (plan_.trucks + u64{1}) * cells_per_branch <= cells_.size()) {
    Rule::unpack(plan_, ring_, cells_.data());
    if constexpr (one_lane) positions_ = certain_.sum_of_positions(cells_, 0);
  }

  void run(u64 clock, u64 until) override { follow_schedule(plan_.schedule, clock, until, *this); }

  HWY_NOINLINE void store() override {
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
          cells_.size_bytes() > cached_bytes ? make<true>(first, last) : make<false>(first, last);
      hops_.cars += hops % Transition::truck_hop;
      hops_.trucks += hops / Transition::truck_hop;
      attempt = page_ + last;
    }
  }

  void collect_hops(u64 clock) {
    if constexpr (one_lane) {
      // A truck's hop lowers the sum by one. A swap leaves it, and counts for both.
      const u64 now = certain_.sum_of_positions(cells_, anchor_travel_);
      hops_.cars = now - std::exchange(positions_, now) + hops_.trucks;
    }
    Sampler(plan_, ring_, SoloTeam{}).add_hops(clock, std::exchange(hops_, {}));
  }

  void sample(u64 clock) {
    if (plan_.trucks == 0 && ring_.film == nullptr) return;
    store();
    sample_alone(plan_, ring_, clock);
  }

 private:
  // A mispredicted branch and a lone Philox call cost about as much as this many table look-ups.
  static constexpr u64 cells_per_branch = 12;
  static constexpr u64 cached_bytes = 1 << 18;
  static constexpr Cell first_cell_flag = Cell{1} << (Rule::cell_bits - 1);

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
    certain_.prepare(picks_);
    if (!mostly_certain_) verdicts_.draw(philox_, stream_.replica, page, picks_);
  }

  template <bool Prefetch>
  u64 make(u32 first, u32 last) {
    return mostly_certain_ ? make_mostly_certain<Prefetch>(first, last)
                           : make_by_verdict<Prefetch>(first, last);
  }

  HWY_INLINE void prefetch(const Cell* cells, std::size_t index) const {
    __builtin_prefetch(cells + Rule::cell_of(picks_[index + AttemptPage::margin]));
  }

  /// The first cell wears a flag meanwhile, so that one test finds both it and the trucks.
  template <bool Prefetch>
  HWY_NOINLINE u64 make_mostly_certain(std::size_t first, std::size_t last) {
    constexpr u64 needs_care = Rule::pair_of(0, first_cell_flag | Rule::truck_flag);
    Cell* const cells = cells_.data();
    // With a base of its own, the store is not given a separate instruction for its address.
    Cell* same_cells = cells;
    asm("" : "+r"(same_cells));
    u64 hops = 0;
    u64 changes = 0;
    cells[0] ^= first_cell_flag;
    for_each_attempt(first, last, [&](std::size_t index) __attribute__((always_inline)) {
      if constexpr (Prefetch) prefetch(cells, index);
      const std::size_t cell = certain_.cell(picks_, index);
      u64 pair = load_pair(cells + cell);
      if (HWY_UNLIKELY((pair & needs_care) != 0)) {
        cells[0] ^= first_cell_flag;
        hops += make_with_care(cells, index);
        cells[0] ^= first_cell_flag;
        return;
      }
      certain_.hop(index, pair, changes);
      store_pair(pair, same_cells + cell);
    });
    cells[0] ^= first_cell_flag;
    return hops + certain_.hops_in(changes);
  }

  template <bool Prefetch>
  HWY_NOINLINE u64 make_by_verdict(std::size_t first, std::size_t last) {
    Cell* const HWY_RESTRICT cells = cells_.data();
    u64 hops = 0;
    for_each_attempt(first, last, [&](std::size_t index) __attribute__((always_inline)) {
      if constexpr (Prefetch) prefetch(cells, index);
      const std::size_t verdict = verdicts_[index];
      if (HWY_UNLIKELY(verdict == AttemptVerdicts<Rule>::needs_care)) {
        hops += make_with_care(cells, index);
        return;
      }
      Cell* const own = cells + certain_.cell(picks_, index);
      const u64 pair = load_pair(own);
      const std::size_t outcome = verdict + Rule::situation(pair, 0);
      store_pair(pair + verdicts_.change(outcome), own);
      hops += verdicts_.hops(outcome);
    });
    return hops;
  }

  HWY_NOINLINE u64 make_with_care(Cell* cells, std::size_t index) {
    const u64 attempt = page_ + index;
    const u32 before = anchor_;
    const u64 hops = make_attempt<Rule>(
        plan_, verdicts_.transitions(), stream_, attempt, picks_[index],
        [&] { return stream_.attempt_bits(Purpose::accept, attempt); }, cells, anchor_);
    if (anchor_ != before) anchor_travel_ += hops == Transition::car_hop ? 1 : all_bits;
    return hops;
  }

  VectorPhilox philox_;
  AttemptPage picks_;
  AttemptVerdicts<Rule> verdicts_;
  CertainHops<Rule> certain_;
  const Plan& plan_;
  Ring ring_;
  HostStream stream_;
  std::vector<Cell> storage_;  // with a spare cell in front, so that every pair can be read
  std::span<Cell> cells_;
  u32 anchor_;
  bool mostly_certain_;
  u64 anchor_travel_ = 0;  // modulo 2^64
  u64 positions_ = 0;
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
