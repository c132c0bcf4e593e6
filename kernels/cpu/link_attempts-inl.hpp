// RSU on a road whose links differ. An attempt picks a link, and looks up what becomes of its two
// sites.
#if defined(CONTRAFLOW_LINK_ATTEMPTS) == defined(HWY_TARGET_TOGGLE)
#ifdef CONTRAFLOW_LINK_ATTEMPTS
#undef CONTRAFLOW_LINK_ATTEMPTS
#else
#define CONTRAFLOW_LINK_ATTEMPTS
#endif

#include <vector>

#include "kernels/cpu/attempt_loop-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace contraflow::HWY_NAMESPACE {

class LinkAttempts {
 public:
  LinkAttempts(const Plan& plan, const Ring& ring, const HostStream& stream)
      : transitions_(plan),
        plan_(plan),
        stream_(stream),
        cells_(plan.words() * u64{word_bits} + 2),
        way_(way_for(plan, ring)) {
    for (u32 index = 0; index < plan.sites; ++index) {
      allow_interruption(index);
      cells_[1 + index] = ring.occupant(index);
    }
    cells_[0] = cells_[plan.sites + 1] = RoadSites::outside;
    for (u32 state = 0; state < pair_states; ++state) tabulate(state % 4, state / 4);
    for (u32 link = 0; way_ == Way::gated && link <= plan.sites; ++link)
      gates_.push_back(static_cast<u32>(plan.gates.of_link(link) >> 32));
  }

  HWY_INLINE void turn_to(const VectorPhilox& philox, u64 page, const AttemptPage& /*picks*/) {
    page_ = page;
    if (way_ != Way::certain) uniforms_.draw_bits(philox, stream_, Purpose::accept, page);
  }

  template <bool Prefetch>
  void make(const AttemptPage& picks, std::size_t first, std::size_t last) {
    if (way_ == Way::certain) return make_in<Way::certain, Prefetch>(picks, first, last);
    if (way_ == Way::uncertain) return make_in<Way::uncertain, Prefetch>(picks, first, last);
    make_in<Way::gated, Prefetch>(picks, first, last);
  }

  Hops take_hops() { return std::exchange(hops_, {}); }

  HWY_INLINE void pack(const Plan& plan, const Ring& ring) const {
    // The product gathers one bit from each of eight bytes.
    const auto gathered = [](u64 bytes) {
      return (bytes & 0x0101010101010101) * 0x0102040810204080 >> 56;
    };
    for (u32 word = 0; word < plan.words(); ++word) {
      Sites bits{};
      for (u32 bit = 0; bit < word_bits; bit += 8) {
        u64 bytes = 0;
        std::memcpy(&bytes, &cells_[1 + word * word_bits + bit], sizeof bytes);
        bits = {bits.cars | gathered(bytes) << bit, bits.trucks | gathered(bytes >> 1) << bit};
      }
      ring.cars[word] = bits.cars & low_bits(plan.sites - word * word_bits);
      ring.trucks[word] = bits.trucks & low_bits(plan.sites - word * word_bits);
    }
  }

 private:
  /// What an attempt on an inner link needs: no uniform, a uniform, or also the link's gate.
  enum class Way : u8 { certain, uncertain, gated };

  static constexpr u32 pair_states = 16;
  // An outcome holds the two new cells, and above them the hops, so that a page of them can be
  // added.
  static constexpr u32 car_shift = 32;
  static constexpr u32 truck_shift = 48;

  static Way way_for(const Plan& plan, const Ring& ring) {
    // On a shorter road, a lone call of Philox for each attempt at an end costs more than whole
    // pages.
    constexpr u32 fewest_links_per_end_pick = 128;
    if (plan.gates.first + plan.gates.count > 1) return Way::gated;
    const Probabilities& inner = plan.probabilities;
    const bool has_trucks = plan.right_end.truck.covers(0) ||
                            std::any_of(ring.trucks, ring.trucks + plan.words(), std::identity());
    const bool is_certain =
        inner.car.certain != 0 && (!has_trucks || (inner.truck.certain & inner.swap.certain) != 0);
    return is_certain && plan.sites >= fewest_links_per_end_pick * plan.end_picks ? Way::certain
                                                                                  : Way::uncertain;
  }

  HWY_INLINE static std::size_t state_of(std::size_t behind, std::size_t own) {
    return behind + 4 * own;
  }

  [[nodiscard]] const Transition& transition_of(u32 behind, u32 own) const {
    return transitions_[RoadSites::pair_state(RoadSites::pair_of(behind, own), 0)];
  }

  void tabulate(u32 behind, u32 own) {
    const Transition& move = transition_of(behind, own);
    const auto amount = static_cast<u32>(move.amount());
    const std::size_t state = state_of(behind, own);
    outcomes_[2 * state] = RoadSites::pair_of(behind, own);
    outcomes_[2 * state + 1] = RoadSites::pair_of(behind + RoadSites::share_of(behind, amount),
                                                  own - RoadSites::share_of(own, amount)) |
                               move.hops % Transition::truck_hop << car_shift |
                               move.hops / Transition::truck_hop << truck_shift;
    limits_[state] = static_cast<u32>(std::min<u64>(move.threshold, ~0U));
  }

  void count(u64 outcomes) {
    hops_.cars += outcomes >> car_shift & low_bits(truck_shift - car_shift);
    hops_.trucks += outcomes >> truck_shift;
  }

  template <Way How, bool Prefetch>
  HWY_NOINLINE void make_in(const AttemptPage& picks, std::size_t first, std::size_t last) {
    // The other picks need care: a ring's link 0, an end without its uniform, or a fast end.
    const bool takes_ends = plan_.is_open && How != Way::certain;
    const std::size_t least = takes_ends ? 0 : 1;
    const std::size_t usual = takes_ends ? plan_.sites + 1 : plan_.sites - 1;
    u8* const cells = cells_.data() + least;
    const u32* const gates = gates_.data() + (How == Way::gated ? least : 0);
    u64 outcomes = 0;
    for_each_attempt(first, last, [&](std::size_t index) __attribute__((always_inline)) {
      if constexpr (Prefetch) {
        __builtin_prefetch(cells + picks[index + AttemptPage::margin]);
        if constexpr (How == Way::gated)
          __builtin_prefetch(gates + picks[index + AttemptPage::margin]);
      }
      const std::size_t place = picks[index] - least;
      if (HWY_UNLIKELY(place >= usual)) return make_with_care(picks, index);
      const std::size_t state = state_of(cells[place], cells[place + 1]);
      std::size_t passes = 1;
      if constexpr (How != Way::certain) {
        const u32 limit = How == Way::gated ? RoadSites::gated_limit(limits_[state], gates[place])
                                            : limits_[state];
        const u32 uniform = uniforms_[index];
        if (HWY_UNLIKELY(uniform - limit <= (How == Way::gated ? RoadSites::gate_rounding : 0)))
          return make_with_care(picks, index);
        passes = uniform < limit ? 1 : 0;
      }
      const u64 outcome = outcomes_[2 * state + passes];
      const auto pair = static_cast<std::uint16_t>(outcome);
      std::memcpy(cells + place, &pair, sizeof pair);
      outcomes += outcome;
    });
    count(outcomes);
  }

  HWY_NOINLINE void make_with_care(const AttemptPage& picks, std::size_t index) {
    const u32 link = Plan::link_picked(picks[index], plan_.sites);
    u8& behind = cells_[link == 0 && !plan_.is_open ? plan_.sites : link];
    u8& own = cells_[link + 1];
    const bool passes =
        RoadSites::passes(plan_, transition_of(behind, own), link, stream_, page_ + index);
    const u64 outcome = outcomes_[2 * state_of(behind, own) + (passes ? 1 : 0)];
    behind = static_cast<u8>(outcome);
    own = static_cast<u8>(outcome >> RoadSites::cell_bits);
    count(outcome);
  }

  AttemptPage uniforms_;
  std::array<u64, std::size_t{2} * pair_states>
      outcomes_{};  // if the move is refused, and if it is made
  std::array<u32, pair_states> limits_{};
  Transitions<RoadSites> transitions_;
  const Plan& plan_;
  HostStream stream_;
  std::vector<u8> cells_;
  std::vector<u32> gates_;  // their high halves
  Way way_;
  u64 page_ = 0;
  Hops hops_;
};

}  // namespace contraflow::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
