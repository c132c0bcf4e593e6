// RSU for any ring. A page of uniforms is compared with all chances at once, before the ring is
// looked at. The scalar loop then finds each attempt's outcome with one look-up.
#if defined(CONTRAFLOW_ATTEMPT_VERDICTS) == defined(HWY_TARGET_TOGGLE)
#ifdef CONTRAFLOW_ATTEMPT_VERDICTS
#undef CONTRAFLOW_ATTEMPT_VERDICTS
#else
#define CONTRAFLOW_ATTEMPT_VERDICTS
#endif

#include "kernels/cpu/host_cells-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace contraflow::HWY_NAMESPACE {

/// AMD's processors before Zen 3 take dozens of cycles for it.
inline bool has_quick_pext() {
#if HWY_ARCH_X86_64
  return !__builtin_cpu_is("amdfam15h") && !__builtin_cpu_is("amdfam17h");
#else
  return false;
#endif
}

/// A verdict plus the situation of the cells is the number of an outcome.
template <class Rule>
class AttemptsByVerdict {
  using Cells = HostCells<Rule>;
  using Cell = typename Rule::Cell;
  using Pair = hwy::UnsignedFromSize<2 * sizeof(Cell)>;

 public:
  AttemptsByVerdict(const Plan& plan, const Ring& ring, const HostStream& stream)
      : transitions_(plan.chances), cells_(plan, ring), stream_(stream), cars_(plan.cars) {
    for (u32 situation = 0; situation < max_situations; ++situation) {
      const Transition& transition = transitions_[situation];
      const auto known = std::span(limits_).first(limit_count_);
      if (transition.is_in_doubt() && std::ranges::count(known, transition.threshold) == 0)
        limits_[limit_count_++] = static_cast<u32>(transition.threshold);
    }
    // Cells of 0 to 3 meet every situation.
    for (u32 index = 0; index < 4 * 4 * 2; ++index)
      list_outcomes(index % 4, index / 4 % 4, index / 16);
  }

  HWY_INLINE void turn_to(const VectorPhilox& philox, u64 page, const AttemptPage& picks) {
    page_ = page;
    verdicts_.draw_bits(philox, stream_, Purpose::accept, page);
    limit_count_ <= 2 ? judge<2>(picks) : judge<most_limits>(picks);
  }

  template <bool Prefetch>
  void make(const AttemptPage& picks, std::size_t first, std::size_t last) {
    // A large ring waits for its memory either way.
    if (!Prefetch && has_quick_pext()) return look_up<false, true>(picks, first, last);
    look_up<Prefetch, false>(picks, first, last);
  }

  Hops take_hops() { return cells_.take_hops(); }
  HWY_INLINE void pack(const Plan& /*plan*/, const Ring& ring) const { cells_.pack(ring); }

 private:
  /// For a uniform that ties with a chance, and for the first vehicle, whose neighbour is the last.
  static constexpr u32 needs_care = 0;
  static constexpr std::size_t most_limits = 4;
  using Outcomes = std::array<u64, (most_limits + 2) * max_situations>;

  /// A uniform's rank is the number of limits that it lies below.
  HWY_INLINE static u32 verdict_of(u32 rank, u32 lane) {
    return (rank + 1) * max_situations + Rule::situation(0, lane);
  }

  void list_outcomes(u32 behind, u32 own, u32 lane) {
    const Transition& transition = transitions_[Rule::situation(Rule::pair_of(behind, own), lane)];
    const auto least_rank = static_cast<u32>(
        std::ranges::count_if(std::span(limits_).first(limit_count_),
                              [&](u32 limit) { return limit >= transition.threshold; }));
    const u64 situation =
        Cells::template situation<false>(Rule::pair_of(behind + Cells::bias, own + Cells::bias));
    for (u32 rank = least_rank; rank <= most_limits; ++rank) {
      changes_[verdict_of(rank, lane) + situation] = transition.change;
      hops_[verdict_of(rank, lane) + situation] = transition.hops;
    }
  }

  template <std::size_t Limits>
  HWY_NOINLINE void judge(const AttemptPage& picks) {
    const std::array limits = limits_;
    const u32 cars = cars_;
    CF_INDEPENDENT_TURNS
    for (std::size_t index = 0; index < page_attempts; ++index) {
      const u32 uniform = verdicts_[index];
      u32 verdict = verdict_of(0, picks[index] < cars ? 0 : 1);
      u32 doubt = picks[index];  // zero if care is needed
      for (std::size_t limit = 0; limit < Limits; ++limit) {
        verdict += uniform < limits[limit] ? max_situations : 0;
        doubt = std::min(doubt, uniform ^ limits[limit]);
      }
      verdicts_.replace(index, doubt == 0 ? needs_care : verdict);
    }
  }

  template <bool Prefetch, bool Pext>
  HWY_NOINLINE void look_up(const AttemptPage& picks, std::size_t first, std::size_t last) {
    auto cursor = cells_.cursor();
    const Cell* const behind = cells_.cells() - 1;
    Cell* const same_behind = in_own_register(cells_.cells() - 1);
    for_each_attempt(first, last, [&](std::size_t index) __attribute__((always_inline)) {
      if constexpr (Prefetch) cells_.prefetch(picks[index + AttemptPage::margin]);
      const std::size_t verdict = verdicts_[index];
      const u32 pick = picks[index];
      const std::size_t cell = cursor.cell(pick);
      if (HWY_UNLIKELY(verdict == needs_care || cursor.is_at_edge(cell)))
        return make_with_care(picks, index);
      Pair pair = 0;
      std::memcpy(&pair, behind + cell, sizeof pair);
      const std::size_t outcome = verdict + Cells::template situation<Pext>(pair);
      pair += static_cast<Pair>(changes_[outcome]);
      std::memcpy(same_behind + cell, &pair, sizeof pair);
      cursor.follow(pick, hops_[outcome]);
    });
    cells_.finish(cursor);
  }

  HWY_NOINLINE void make_with_care(const AttemptPage& picks, std::size_t index) {
    cells_.make(transitions_, stream_, page_ + index, picks[index]);
  }

  AttemptPage verdicts_;  // the uniforms until they are judged, to spare the cache
  Outcomes changes_{};
  Outcomes hops_{};
  Transitions<Rule> transitions_;
  Cells cells_;
  HostStream stream_;
  u64 page_ = 0;
  u32 cars_;
  u32 limit_count_ = 0;
  std::array<u32, most_limits> limits_{};  // the distinct chances that are not certain
};

}  // namespace contraflow::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
