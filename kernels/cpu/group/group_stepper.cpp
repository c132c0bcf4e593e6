// Multi-spin RSU on the CPU: an attempt is a few logical operations on two cache lines.
#include "kernels/cpu/steppers.hpp"
#include "kernels/rules/attempt_clock.hpp"
#include "kernels/sampling/sampling.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/cpu/group/group_stepper.cpp"
#include <hwy/foreach_target.h>

#include "kernels/cpu/group/group_cells-inl.hpp"
#include "kernels/cpu/rsu/attempt_stream-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace contraflow::HWY_NAMESPACE {
namespace {

using SignedHalves [[gnu::vector_size(group_rings / 8)]] = std::int32_t;

template <u32 Lanes>
class GroupStepper final : public Stepper {
 public:
  explicit GroupStepper(Batch& batch)
      : philox_(batch.plan().key),
        plan_(batch.plan()),
        group_(batch.ring(0)),
        stream_{plan_.key, batch.first_replica},
        limits_(high_half_limits(plan_)),
        cells_(plan_, group_) {}

  void run(u64 clock, u64 until) override { follow_schedule(plan_.schedule, clock, until, *this); }

  void store() override {
    if (!std::exchange(is_loaded_, false)) return;
    add_hops(cells_.positions(), 1);
    cells_.store(angles_);
  }

  void advance(u64 sweep, u64 last_sweep) {
    while (sweep < last_sweep) {
      if (sweep % sweeps_between_turns == 0) store();
      if (!is_loaded_) load(sweep);
      const u64 stop = std::min(last_sweep, next_turn(sweep));
      const AttemptSpan span = next_attempts(plan_, stream_, group_, sweep, stop);
      make_attempts(span.first, span.end);
      count_as_made(plan_, group_, span, stop);
      sweep = stop;
    }
  }

  void collect_hops(u64 clock) {
    store();
    book_hops(plan_, clock, std::exchange(hops_, {}), group_.tallies, SoloTeam{});
  }

  void sample(u64 clock) {
    store();
    sample_alone(plan_, group_, stream_.replica, clock);
  }

 private:
  using Cell = GroupCells::Cell;

  /// Hops follow from the positions, and from the vehicles that cross the closing link.
  HWY_INLINE void add_hops(Hops more, u64 factor) {
    hops_ = {hops_.cars + factor * more.cars, hops_.trucks + factor * more.trucks};
  }

  void load(u64 sweep) {
    static_assert(page_attempts % group_rings == 0);
    const u64 first = angle_number(sweep, 0);
    const u64 page = first - first % page_attempts;
    if (std::exchange(angle_page_, page) != page)
      angle_bits_.draw_bits(philox_, stream_, Purpose::turn, page);
    for (u32 ring = 0; ring < group_rings; ++ring)
      angles_[ring] = angle_from(angle_bits_[first - page + ring], plan_.sites);
    cells_.load(angles_);
    add_hops(cells_.positions(), all_bits);
    is_loaded_ = true;
  }

  void make_attempts(u64 attempt, u64 end) {
    while (attempt < end) {
      const auto first = static_cast<u32>(attempt % page_attempts);
      turn_to_page(attempt - first);
      const auto last = static_cast<u32>(std::min<u64>(page_attempts, end - page_));
      has_tie_ ? make_with_whole_uniforms(first, last) : make_by_high_halves(first, last);
      attempt = page_ + last;
    }
  }

  HWY_NOINLINE void turn_to_page(u64 page) {
    if (std::exchange(page_, page) == page) return;
    picks_.draw_picks(philox_, stream_, plan_.sites, page);
    uniforms_.draw_bits(philox_, stream_, Purpose::accept, page);
    const EachMove<u32> limits = limits_;
    u32 ties = 0;
    for (u32 index = 0; index < page_attempts; ++index) {
      const u32 high = uniforms_[index];
      const u32 for_trucks = Lanes == 1 ? high : ~high;
      ties |= u32{high == limits.car} | u32{high == limits.hindered_car} |
              u32{for_trucks == limits.truck} |
              u32{Lanes == 2 && for_trucks == limits.hindered_truck};
      uniforms_.replace(index, high ^ sign_bit);
      picks_.replace(index, picks_[index] * u32{sizeof(Cell)});
    }
    has_tie_ = ties != 0;
  }

  HWY_NOINLINE void make_by_high_halves(u32 first, u32 last) {
    const u32 for_trucks = Lanes == 1 ? sign_bit : ~sign_bit;
    const SignedHalves car = SignedHalves{} + static_cast<int>(limits_.car ^ sign_bit);
    const SignedHalves hindered_car =
        SignedHalves{} + static_cast<int>(limits_.hindered_car ^ sign_bit);
    const SignedHalves truck = SignedHalves{} + static_cast<int>(limits_.truck ^ for_trucks);
    const SignedHalves hindered_truck =
        SignedHalves{} + static_cast<int>(limits_.hindered_truck ^ for_trucks);
    Cell* const cells = cells_.data();
    const u32 closing_link = (plan_.sites - 1) * sizeof(Cell);
#pragma GCC unroll 4
    for (u64 index = first; index < last; ++index) {
      const SignedHalves high = SignedHalves{} + static_cast<int>(uniforms_[index]);
      const SignedHalves cannot_pass = high > hindered_car;
      make(cells, picks_[index], closing_link,
           {high > car, cannot_pass, Lanes == 1 ? high > truck : high < truck,
            Lanes == 1 ? cannot_pass : high < hindered_truck});
    }
  }

  /// For about one page in a million.
  HWY_NOINLINE void make_with_whole_uniforms(u32 first, u32 last) {
    for (u32 index = first; index < last; ++index) {
      const auto [car, hindered_car, truck, hindered_truck] =
          rejected_moves(plan_, stream_.accept_uniform(uniforms_[index] ^ sign_bit, page_ + index));
      make(cells_.data(), picks_[index], (plan_.sites - 1) * sizeof(Cell),
           {SignedHalves{} + static_cast<int>(car), SignedHalves{} + static_cast<int>(hindered_car),
            SignedHalves{} + static_cast<int>(truck),
            SignedHalves{} + static_cast<int>(hindered_truck)});
    }
  }

  /// Links are counted in bytes.
  HWY_INLINE void make(Cell* cells, u32 link, u32 closing_link,
                       const EachMove<SignedHalves>& rejected) {
    auto* const left =
        reinterpret_cast<GroupCell<SignedHalves>*>(reinterpret_cast<char*>(cells) + link);
    if (HWY_LIKELY(link != closing_link)) {
      attempt_on_link(left[0], left[1], rejected);
      return;
    }
    const GroupCell<SignedHalves> hops =
        attempt_on_link(*left, *reinterpret_cast<GroupCell<SignedHalves>*>(cells), rejected);
    add_hops(GroupCells::count_vehicles(reinterpret_cast<GroupWord>(hops.cars),
                                        reinterpret_cast<GroupWord>(hops.trucks)),
             plan_.sites);
  }

  /// AVX2 compares only signed numbers, so the page holds each high half with this bit flipped.
  static constexpr u32 sign_bit = 1U << 31;

  VectorPhilox philox_;
  AttemptPage picks_;
  AttemptPage uniforms_;
  AttemptPage angle_bits_;
  const Plan& plan_;
  Ring group_;
  HostStream stream_;
  EachMove<u32> limits_;
  GroupCells cells_;
  Angles angles_{};
  Hops hops_;
  u64 page_ = all_bits;
  u64 angle_page_ = all_bits;
  bool has_tie_ = false;
  bool is_loaded_ = false;
};

}  // namespace

std::unique_ptr<Stepper> make_group_stepper_here(Batch& batch) {
  if (batch.plan().lanes == 1) return std::make_unique<GroupStepper<1>>(batch);
  return std::make_unique<GroupStepper<2>>(batch);
}

}  // namespace contraflow::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace contraflow {

HWY_EXPORT(make_group_stepper_here);

std::unique_ptr<Stepper> make_group_stepper(Batch& batch) {
  return HWY_DYNAMIC_DISPATCH(make_group_stepper_here)(batch);
}

}  // namespace contraflow
#endif
