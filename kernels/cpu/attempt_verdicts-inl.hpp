// Compares a page of RSU's uniforms with all chances at once, before the ring is looked at.
// The scalar loop then finds each attempt's outcome with one look-up.
#if defined(CONTRAFLOW_ATTEMPT_VERDICTS) == defined(HWY_TARGET_TOGGLE)
#ifdef CONTRAFLOW_ATTEMPT_VERDICTS
#undef CONTRAFLOW_ATTEMPT_VERDICTS
#else
#define CONTRAFLOW_ATTEMPT_VERDICTS
#endif

#include "kernels/cpu/attempt_stream-inl.hpp"
#include "kernels/shared/attempt_rules.hpp"

HWY_BEFORE_NAMESPACE();
namespace contraflow::HWY_NAMESPACE {

/// A verdict plus the situation of the cells is the number of an outcome.
template <class Rule>
class AttemptVerdicts {
 public:
  /// For a uniform that ties with a chance, and for the first vehicle, whose neighbour is the last.
  static constexpr u32 needs_care = 0;

  explicit AttemptVerdicts(const Chances& chances) {
    // A certain chance is listed as 2^32 - 1; the one uniform that this gets wrong is a tie.
    const auto limit_of = [](const Transition& transition) {
      return static_cast<u32>(std::min(transition.threshold, low_bits(32)));
    };
    const std::array all{chances.car, chances.truck, chances.swap, chances.truck_beside};
    std::ranges::transform(all, limits_.begin(),
                           [&](Chance chance) { return limit_of(Transition::of(chance, 0, 0)); });
    for (u32 situation = 0; situation < max_situations; ++situation) {
      const Transition& transition = transitions_[situation] = Rule::transition(chances, situation);
      const auto least_rank = static_cast<u32>(
          std::ranges::count_if(limits_, [&](u32 limit) { return limit >= limit_of(transition); }));
      for (u32 rank = least_rank; rank <= limits_.size(); ++rank) {
        changes_[(rank + 1) * max_situations + situation] = transition.change;
        hops_[(rank + 1) * max_situations + situation] = transition.hops;
      }
    }
  }

  /// A uniform's rank is the number of chances that it passes.
  HWY_NOINLINE void draw(const VectorPhilox& philox, u32 replica, u64 page,
                         const AttemptPage& picks, u32 cars) {
    uniforms_.draw_bits(philox, replica, Purpose::accept, page);
    const std::array limits = limits_;
    CF_INDEPENDENT_TURNS
    for (std::size_t index = 0; index < page_attempts; ++index) {
      const u32 uniform = uniforms_[index];
      u32 verdict = max_situations + Rule::situation(0, picks[index] < cars ? 0 : 1);
      u32 doubt = picks[index];  // zero if care is needed
      for (const u32 limit : limits) {
        verdict += uniform < limit ? max_situations : 0;
        doubt = std::min(doubt, uniform ^ limit);
      }
      verdicts_[index] = doubt == 0 ? needs_care : verdict;
    }
  }

  [[nodiscard]] HWY_INLINE u32 operator[](std::size_t index) const { return verdicts_[index]; }
  [[nodiscard]] HWY_INLINE u64 change(std::size_t outcome) const { return changes_[outcome]; }
  [[nodiscard]] HWY_INLINE u64 hops(std::size_t outcome) const { return hops_[outcome]; }
  [[nodiscard]] const Transition* transitions() const { return transitions_.data(); }

 private:
  static constexpr std::size_t chance_count = 4;
  using Outcomes = std::array<u64, (chance_count + 2) * max_situations>;

  AttemptPage uniforms_;
  std::array<u32, page_attempts> verdicts_{};
  Outcomes changes_{};
  Outcomes hops_{};
  std::array<Transition, max_situations> transitions_;
  std::array<u32, chance_count> limits_{};
};

}  // namespace contraflow::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
