// RSU on a road whose links differ. A page of uniforms is first compared with the probabilities of
// the links that were picked. Each attempt then looks up what becomes of its two sites.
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
  static constexpr bool leaves_room_for_philox = true;

  LinkAttempts(const Plan& plan, const Ring& ring, const HostStream& stream)
      : transitions_(plan),
        plan_(plan),
        stream_(stream),
        cells_(plan.words() * u64{word_bits} + 2),
        has_trucks_(plan.right_end.truck.covers(0) ||
                    std::any_of(ring.trucks, ring.trucks + plan.words(), std::identity())) {
    for (u32 index = 0; index < plan.sites; ++index) {
      allow_interruption(index);
      cells_[1 + index] = ring.occupant(index);
    }
    cells_[0] = cells_[plan.sites + 1] = RoadSites::outside;
    for (u32 state = 0; state < 16; ++state) tabulate(state % 4, state / 4);
    for (u32 pick = 0; plan.gates.count > 1 && pick < plan.choices(); ++pick)
      gates_.push_back(static_cast<Digits>(plan.gates.of_link(pick) >> 48));

    // On a shorter road, lone calls of Philox for the rare links cost more than whole pages.
    constexpr u32 fewest_picks_per_rare_one = 64;
    const Probabilities& inner = plan.probabilities;
    const u32 rare_picks = plan.gates.count + 2 * plan.end_picks;
    is_certain_ = inner.car.certain != 0 &&
                  (!has_trucks_ || (inner.truck.certain & inner.swap.certain) != 0) &&
                  plan.choices() / fewest_picks_per_rare_one >= rare_picks;
  }

  HWY_INLINE void turn_to(const VectorPhilox& philox, u64 page, const AttemptPage& picks) {
    page_ = page;
    if (is_certain_) return find_rare_links(picks);
    uniforms_.draw_bits(philox, stream_, Purpose::accept, page);
    if (gates_.empty()) return has_trucks_ ? judge<false, 3>(picks) : judge<false, 1>(picks);
    has_trucks_ ? judge<true, 3>(picks) : judge<true, 1>(picks);
  }

  template <bool Prefetch, class Loop>
  HWY_NOINLINE void make(const AttemptPage& picks, Loop loop) {
    const u8* const cells = cells_.data();
    u8* const same_cells = in_own_register(cells_.data());
    u64 outcomes = 0;
    loop([&](std::size_t index) __attribute__((always_inline)) {
      if constexpr (Prefetch) __builtin_prefetch(cells + picks[index + AttemptPage::margin]);
      const std::size_t acceptance = acceptances_[index];
      if (HWY_UNLIKELY(acceptance == needs_care)) return make_with_care(picks, index);
      const std::size_t link = picks[index];
      Pair pair = 0;
      std::memcpy(&pair, cells + link, sizeof pair);
      const u64 outcome = outcomes_[acceptance + pair];
      pair = static_cast<Pair>(outcome);
      std::memcpy(same_cells + link, &pair, sizeof pair);
      outcomes += outcome;
    });
    count(outcomes);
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
  using Pair = std::uint16_t;
  /// The first 16 of a uniform or a probability. They settle all but one attempt in 7000.
  using Digits = std::uint16_t;

  // An acceptance has a bit for the car's move, the truck's and the swap, if the uniform allows
  // them. It fits between the bits of a pair of cells.
  static constexpr u32 needs_care = 0;
  static constexpr u32 none_passes = 4;
  static constexpr u32 car_passes = 8;
  static constexpr u32 all_pass = none_passes + 7 * car_passes;

  // An outcome holds the new pair, and above it the hops, so that a page of them can be added.
  static constexpr u32 car_shift = 32;
  static constexpr u32 truck_shift = 48;

  [[nodiscard]] const Transition& transition_of(u32 behind, u32 own) const {
    return transitions_[RoadSites::pair_state(RoadSites::pair_of(behind, own), 0)];
  }

  void tabulate(u32 behind, u32 own) {
    const Transition& move = transition_of(behind, own);
    const auto amount = static_cast<u32>(move.amount());
    const u64 cars = move.hops % Transition::truck_hop;
    const u64 trucks = move.hops / Transition::truck_hop;
    const u64 before = RoadSites::pair_of(behind, own);
    const u64 after = RoadSites::pair_of(behind + RoadSites::share_of(behind, amount),
                                         own - RoadSites::share_of(own, amount));
    const u32 own_bit = car_passes << (trucks + cars * trucks);
    for (u32 acceptance = none_passes; acceptance <= all_pass; acceptance += car_passes)
      outcomes_[acceptance + before] =
          (acceptance & own_bit) == 0 ? before : after | cars << car_shift | trucks << truck_shift;
  }

  /// The bottleneck. A ring's link 0 takes its place if there is none, since it wraps round.
  [[nodiscard]] u32 odd_link() const {
    return plan_.gates.count == 1 ? plan_.gates.first : plan_.is_open ? ~0U : 0;
  }

  HWY_NOINLINE void find_rare_links(const AttemptPage& picks) {
    const u32 inner_links = plan_.sites - 1;
    const u32 odd = odd_link();
    CF_INDEPENDENT_TURNS
    for (std::size_t index = 0; index < page_attempts; ++index)
      acceptances_[index] =
          picks[index] - 1 >= inner_links || picks[index] == odd ? needs_care : all_pass;
  }

  template <bool Gated, u32 Kinds>
  HWY_NOINLINE void judge(const AttemptPage& picks) {
    const auto limits_of = [](Probability car_move, Probability truck_move, Probability swap) {
      const auto limit = [](Probability move) {
        return static_cast<Digits>((move.digits | move.certain) >> 48);
      };
      return std::array{limit(car_move), limit(truck_move), limit(swap)};
    };
    const Probabilities& all = plan_.probabilities;
    const std::array inner = limits_of(all.car, all.truck, all.swap);
    const std::array left = limits_of(plan_.left_end.car, plan_.left_end.truck, all.swap);
    const std::array right = limits_of(plan_.right_end.car, plan_.right_end.truck, all.swap);
    const auto sites = static_cast<int>(plan_.sites);
    const auto odd = static_cast<int>(odd_link());
    const Digits* const gates = gates_.data();
#pragma GCC unroll 8
    for (std::size_t index = 0; Gated && index < page_attempts; ++index)
      acceptances_[index] = in_own_register(gates[picks[index]]);
    CF_INDEPENDENT_TURNS
    for (std::size_t index = 0; index < page_attempts; ++index) {
      const auto pick = static_cast<int>(picks[index]);
      const auto uniform = static_cast<Digits>(uniforms_[index] >> 16);
      Digits acceptance = none_passes;
      Digits nearest = pick > sites || pick == odd ? 0 : 0xffff;
      for (u32 kind = 0; kind < Kinds; ++kind) {
        Digits limit = inner[kind];
        if (kind < 2) limit = pick == 0 ? left[kind] : pick == sites ? right[kind] : limit;
        if constexpr (Gated) limit = static_cast<Digits>(u32{limit} * acceptances_[index] >> 16);
        acceptance |= uniform < limit ? car_passes << kind : 0;
        nearest = std::min(nearest, static_cast<Digits>(uniform - limit));
      }
      acceptances_[index] =
          nearest <= (Gated ? RoadSites::gate_rounding : 0) ? needs_care : acceptance;
    }
  }

  void count(u64 outcomes) {
    hops_.cars += outcomes >> car_shift & low_bits(truck_shift - car_shift);
    hops_.trucks += outcomes >> truck_shift;
  }

  HWY_NOINLINE void make_with_care(const AttemptPage& picks, std::size_t index) {
    const u32 link = Plan::link_picked(picks[index], plan_.sites);
    u8& behind = cells_[link == 0 && !plan_.is_open ? plan_.sites : link];
    u8& own = cells_[link + 1];
    const bool passes =
        RoadSites::passes(plan_, transition_of(behind, own), link, stream_, page_ + index);
    const u64 outcome =
        outcomes_[(passes ? all_pass : none_passes) + RoadSites::pair_of(behind, own)];
    behind = static_cast<u8>(outcome);
    own = static_cast<u8>(outcome >> RoadSites::cell_bits);
    count(outcome);
  }

  AttemptPage uniforms_;
  alignas(64)
      std::array<Digits, page_attempts> acceptances_{};  // the picked gates until they are judged
  std::array<u64, all_pass + RoadSites::pair_of(3, 3) + 1> outcomes_{};
  Transitions<RoadSites> transitions_;
  const Plan& plan_;
  HostStream stream_;
  std::vector<u8> cells_;
  std::vector<Digits> gates_;  // unless there is only one
  bool has_trucks_;
  bool is_certain_ = false;  // every move that an ordinary link can offer
  u64 page_ = 0;
  Hops hops_;
};

}  // namespace contraflow::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
