// Compares a page of uniforms with the probabilities of the links that were picked, before the road
// is looked at.
#if defined(CONTRAFLOW_LINK_JUDGE) == defined(HWY_TARGET_TOGGLE)
#ifdef CONTRAFLOW_LINK_JUDGE
#undef CONTRAFLOW_LINK_JUDGE
#else
#define CONTRAFLOW_LINK_JUDGE
#endif

#include <vector>

#include "kernels/cpu/rsu/attempt_loop-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace contraflow::HWY_NAMESPACE {

inline bool may_have_trucks(const Plan& plan, const Ring& ring) {
  return plan.right_end.truck.covers(0) ||
         std::any_of(ring.trucks, ring.trucks + plan.words(), std::identity());
}

/// Those of an end, or of a link with a gate.
inline u32 rare_picks(const Plan& plan) { return plan.gates.count + 2 * plan.end_picks; }

class LinkJudge {
 public:
  // An acceptance has a bit for the car's move, the truck's and the swap, if the uniform allows
  // them. It fits between the bits of a pair of cells.
  static constexpr u32 needs_care = 0;
  static constexpr u32 none_passes = 4;
  static constexpr u32 car_passes = 8;
  static constexpr u32 all_pass = none_passes + 7 * car_passes;
  static constexpr u32 fewest_picks_per_rare_one = 48;

  LinkJudge(const Plan& plan, bool has_trucks) : plan_(plan), has_trucks_(has_trucks) {
    for (u32 pick = 0; plan.gates.count > 1 && pick < plan.links(); ++pick)
      gates_.push_back(code_of(pick, plan.sites, odd_link(),
                               std::max(rare, static_cast<Digits>(plan.gates.shortened(pick)))));
  }

  HWY_INLINE void turn_to(const VectorPhilox& philox, const HostStream& stream, u64 page,
                          const AttemptPage& picks) {
    if (is_mostly_certain()) return find_rare_links(picks);
    uniforms_.draw_short_uniforms(philox, stream, page);
    find_codes(picks);
    has_trucks_ ? judge<3>() : judge<1>();
  }

  [[nodiscard]] HWY_INLINE std::size_t operator[](std::size_t index) const {
    return acceptances_[index];
  }

 private:
  using Digits = std::uint16_t;

  // A link's code is its shortened gate, or one of these.
  static constexpr Digits left_end = 0;
  static constexpr Digits right_end = 1;
  static constexpr Digits rare = 2;

  /// Whether only a few links need a uniform, so that lone calls of Philox cost less than pages.
  [[nodiscard]] bool is_mostly_certain() const {
    const Probabilities& inner = plan_.probabilities;
    return inner.car.certain != 0 &&
           (!has_trucks_ || (inner.truck.certain & inner.swap.certain) != 0) &&
           plan_.choices() / fewest_picks_per_rare_one >= rare_picks(plan_);
  }

  /// The bottleneck, or else the link of a ring that wraps round. On a ring the two are one.
  [[nodiscard]] u32 odd_link() const {
    return plan_.gates.count == 1 ? plan_.gates.first : plan_.is_open ? ~0U : 0;
  }

  HWY_INLINE static Digits code_of(u32 pick, u32 sites, u32 odd, Digits gate) {
    return pick == odd ? rare : pick == 0 ? left_end : pick == sites ? right_end : gate;
  }

  HWY_NOINLINE void find_rare_links(const AttemptPage& picks) {
    const u32 inner_links = plan_.sites - 1;
    const u32 odd = odd_link();
    CF_INDEPENDENT_TURNS
    for (std::size_t index = 0; index < page_attempts; ++index)
      acceptances_[index] =
          picks[index] - 1 >= inner_links || picks[index] == odd ? needs_care : all_pass;
  }

  HWY_NOINLINE void find_codes(const AttemptPage& picks) {
    if (const Digits* const gates = gates_.data(); !gates_.empty()) {
#pragma GCC unroll 8
      for (std::size_t index = 0; index < page_attempts; ++index)
        acceptances_[index] = in_own_register(gates[picks[index]]);
      return;
    }
    const u32 sites = plan_.sites;
    const u32 odd = odd_link();
    CF_INDEPENDENT_TURNS
    for (std::size_t index = 0; index < page_attempts; ++index)
      acceptances_[index] = code_of(picks[index], sites, odd, 0xffff);
  }

  template <u32 Kinds>
  HWY_NOINLINE void judge() {
    const hn::ScalableTag<Digits> tag;
    const auto limits_of = [](Probability car_move, Probability truck_move, Probability swap) {
      return std::array{car_move.shortened(), truck_move.shortened(), swap.shortened()};
    };
    const Probabilities& all = plan_.probabilities;
    const std::array inner = limits_of(all.car, all.truck, all.swap);
    const std::array left = limits_of(plan_.left_end.car, plan_.left_end.truck, {});
    const std::array right = limits_of(plan_.right_end.car, plan_.right_end.truck, {});
    for (std::size_t index = 0; index < page_attempts; index += hn::Lanes(tag)) {
      const auto code = hn::LoadU(tag, &acceptances_[index]);
      const auto uniform = hn::LoadU(tag, uniforms_.as<Digits>() + index);
      auto acceptance = hn::Set(tag, none_passes);
      auto nearest = hn::Xor(code, hn::Set(tag, rare));
#pragma GCC unroll 3
      for (u32 kind = 0; kind < Kinds; ++kind) {
        auto limit = hn::MulHigh(hn::Set(tag, inner[kind]), code);
        if (kind < 2) {
          limit =
              hn::IfThenElse(hn::Eq(code, hn::Set(tag, left_end)), hn::Set(tag, left[kind]), limit);
          limit = hn::IfThenElse(hn::Eq(code, hn::Set(tag, right_end)), hn::Set(tag, right[kind]),
                                 limit);
        }
        const auto fails = hn::Eq(hn::Min(uniform, limit), limit);
        acceptance =
            hn::Or(acceptance, hn::IfThenZeroElse(fails, hn::Set(tag, car_passes << kind)));
        nearest = hn::Min(nearest, hn::SaturatedSub(hn::Sub(uniform, limit),
                                                    hn::Set(tag, RoadSites::gate_rounding)));
      }
      hn::StoreU(hn::IfThenZeroElse(hn::Eq(nearest, hn::Zero(tag)), acceptance), tag,
                 &acceptances_[index]);
    }
  }

  AttemptPage uniforms_;
  alignas(64) std::array<Digits, page_attempts> acceptances_{};  // the codes until they are judged
  const Plan& plan_;
  std::vector<Digits> gates_;  // the code of each pick, unless only one link has a gate
  bool has_trucks_;
};

}  // namespace contraflow::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
