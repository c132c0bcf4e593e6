// Compares a page of uniforms with the probabilities of the links that were picked, before the road
// is looked at. An attempt keeps only its rank: how many of its link's probabilities the uniform
// lies below. With 1, 0.7 and 0.4, the uniform 0.5 has the rank 2, and allows the first two moves.
#include <vector>

#include "kernels/cpu/rsu/attempt_loop-inl.hpp"
#include "kernels/cpu/steppers.hpp"

HWY_BEFORE_NAMESPACE();
namespace contraflow::HWY_NAMESPACE {

class LinkJudge {
 public:
  // An acceptance grows with the rank, and fits between the bits of a pair of cells.
  static constexpr u32 needs_care = 0;
  static constexpr u32 none_passes = 4;
  static constexpr u32 one_rank = 8;
  static constexpr u32 all_pass = none_passes + 7 * one_rank;
  static constexpr u32 fewest_picks_per_rare_one = 48;

  LinkJudge(const Plan& plan, const Ring& ring) : plan_(plan) {
    const bool has_trucks = may_have_trucks(plan, ring);
    for_each_move(1, plan.probabilities, [&](const MoveRule<Probability>& move) {
      if (!move.rate.is_possible() || (move.takes(truck) && !has_trucks)) return;
      Limits& limits = limits_[place_of(move.before)];
      const auto limit = static_cast<Digits>(move.rate.shortened());
      if (std::ranges::count(limits, limit) == 0) limits.push_back(limit);
      is_mostly_certain_ = is_mostly_certain_ && (move.is_at_an_end() || move.rate.certain != 0);
    });
    const std::size_t kinds = std::ranges::max_element(limits_, {}, &Limits::size)->size();
    for (Limits& limits : limits_) limits.resize(kinds);  // no uniform lies below zero
    for (u32 pick = 0; plan.gates.count > 1 && pick < plan.links(); ++pick)
      gates_.push_back(code_of(pick, plan.sites, odd_link(),
                               std::max(rare, static_cast<Digits>(plan.gates.shortened(pick)))));
  }

  HWY_INLINE void turn_to(const VectorPhilox& philox, const HostStream& stream, u64 page,
                          const AttemptPage& picks) {
    if (is_mostly_certain_) return find_rare_links(picks);
    uniforms_.draw_short_uniforms(philox, stream, page);
    find_codes(picks);
    judge();
  }

  /// The least at which this pair moves.
  [[nodiscard]] u32 acceptance_for(SitePair pair, Probability move) const {
    const auto rank = static_cast<u32>(std::ranges::count_if(
        limits_[place_of(pair)], [&](Digits limit) { return limit >= move.shortened(); }));
    return none_passes + std::max(1U, rank) * one_rank;
  }

  [[nodiscard]] HWY_INLINE std::size_t operator[](std::size_t index) const {
    return acceptances_[index];
  }

 private:
  using Digits = std::uint16_t;
  using Limits = std::vector<Digits>;

  // A link's code is its shortened gate, or one of these.
  static constexpr Digits left_end = 0;
  static constexpr Digits right_end = 1;
  static constexpr Digits rare = 2;

  static constexpr Digits inside = 2;
  static Digits place_of(SitePair pair) {
    return pair.left == outside ? left_end : pair.right == outside ? right_end : inside;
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

  HWY_NOINLINE void judge() {
    const hn::ScalableTag<Digits> tag;
    const std::size_t kinds = limits_[inside].size();
    for (std::size_t index = 0; index < page_attempts; index += hn::Lanes(tag)) {
      const auto code = hn::LoadU(tag, &acceptances_[index]);
      const auto uniform = hn::LoadU(tag, uniforms_.as<Digits>() + index);
      const auto at_left = hn::Eq(code, hn::Set(tag, left_end));
      const auto at_right = hn::Eq(code, hn::Set(tag, right_end));
      auto acceptance = hn::Set(tag, none_passes);
      auto nearest = hn::Xor(code, hn::Set(tag, rare));
      for (std::size_t kind = 0; kind < kinds; ++kind) {
        const auto at = [&](Digits place) { return hn::Set(tag, limits_[place][kind]); };
        const auto limit =
            hn::IfThenElse(at_left, at(left_end),
                           hn::IfThenElse(at_right, at(right_end), hn::MulHigh(at(inside), code)));
        const auto fails = hn::Eq(hn::Min(uniform, limit), limit);
        acceptance = hn::Add(acceptance, hn::IfThenZeroElse(fails, hn::Set(tag, one_rank)));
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
  std::vector<Digits> gates_;     // the code of each pick, unless only one link has a gate
  std::array<Limits, 3> limits_;  // at the two ends, and inside
  // Whether only a few links need a uniform, so that lone calls of Philox cost less than pages.
  bool is_mostly_certain_ =
      plan_.choices() / fewest_picks_per_rare_one >= plan_.gates.count + 2 * plan_.end_picks;
};

}  // namespace contraflow::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
