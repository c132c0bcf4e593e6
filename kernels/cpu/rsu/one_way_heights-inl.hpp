// RSU on an open road without trucks, where cars hop for certain on all but a few links.
//
// The road is a path that steps down over a car and up over a hole. A car can cross a link where
// the path has a valley, which then becomes a peak. So an attempt sets the link's height to one
// above its lower neighbour, whether or not a car moves:
//
//     sites       1   1   0   1          after an attempt on link 2:     1   0   1   1
//     heights   5   4   3   4   3                                      5   4   5   4   3
//
// The same holds at the ends, between two walls. Each hop adds 2 to the sum of the heights.
#if defined(CONTRAFLOW_ONE_WAY_HEIGHTS) == defined(HWY_TARGET_TOGGLE)
#ifdef CONTRAFLOW_ONE_WAY_HEIGHTS
#undef CONTRAFLOW_ONE_WAY_HEIGHTS
#else
#define CONTRAFLOW_ONE_WAY_HEIGHTS
#endif

#include <numeric>
#include <span>

#include "kernels/cpu/rsu/link_judge-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace contraflow::HWY_NAMESPACE {

class OneWayHeights {
 public:
  static constexpr bool leaves_room_for_philox = true;

  static bool suits(const Plan& plan, const Ring& ring) {
    constexpr u32 fewest_picks_per_rare_one = 12;
    return plan.is_open && !may_have_trucks(plan, ring) && plan.probabilities.car.certain != 0 &&
           plan.gates.count <= 1 && plan.choices() / fewest_picks_per_rare_one >= rare_picks(plan);
  }

  OneWayHeights(const Plan& plan, const Ring& ring, const HostStream& stream)
      : plan_(plan),
        stream_(stream),
        cells_(plan.words() * u64{word_bits} + 5, ~0U),
        heights_(&cells_[1], plan.links()) {
    heights_[0] = plan.sites;
    for (u32 index = 0; index < plan.sites; ++index) {
      allow_interruption(index);
      heights_[index + 1] = heights_[index] + 1 - 2 * static_cast<u32>(bit_at(ring.cars, index));
    }
    take_hops();
  }

  /// A link offers only one kind of move, so the attempts that need a uniform can be decided at
  /// once. Those that fail are sent to a spare cell.
  HWY_NOINLINE void turn_to(const VectorPhilox& /*philox*/, u64 page, AttemptPage& picks) {
    const u32 sites = plan_.sites;
    for (const u32 index : find_rare(picks)) {
      const u32 link = Plan::link_picked(picks[index], sites);
      const std::array hops{Probability{0, all_bits}.through(plan_.gates.of_link(link)),
                            plan_.left_end.car, plan_.right_end.car};
      const bool passes =
          RoadSites::passes(hops[int{link == 0} + 2 * int{link == sites}], stream_, page + index);
      picks.replace(index, std::array{sites + 2, link}[passes ? 1 : 0]);
    }
  }

  template <bool Prefetch, class Loop>
  HWY_NOINLINE void make(const AttemptPage& picks, Loop loop) {
    const u32* const cells = cells_.data();
    u32* const heights = in_own_register(heights_.data());
    loop([&](std::size_t index) __attribute__((always_inline)) {
      if constexpr (Prefetch) __builtin_prefetch(cells + picks[index + AttemptPage::margin]);
      const std::size_t link = picks[index];
      heights[link] = std::min(cells[link], cells[link + 2]) + 1;
    });
  }

  /// Also lowers the path again. The engine asks long before it could outgrow 32 bits.
  Hops take_hops() {
    const u32 rise = heights_[0] - plan_.sites;
    const u64 sum = std::accumulate(heights_.begin(), heights_.end(), u64{0});
    for (u32& height : heights_) height -= rise;
    return {(sum - std::exchange(sum_, sum - u64{rise} * heights_.size())) / 2, 0};
  }

  HWY_INLINE void pack(const Plan& plan, const Ring& ring) const {
    const HalfTag tag;
    for (u32 word = 0; word < plan.words(); ++word) {
      u64 cars = 0;
      for (u32 bit = 0; bit < word_bits; bit += hn::Lanes(tag)) {
        const u32* const left = heights_.data() + (word * word_bits + bit);
        cars |= bits_of(hn::Lt(hn::LoadU(tag, left + 1), hn::LoadU(tag, left))) << bit;
      }
      ring.cars[word] = cars & low_bits(plan.sites - word * word_bits);
    }
  }

 private:
  HWY_INLINE static u64 bits_of(hn::Mask<HalfTag> mask) {
    std::array<u8, 8> bytes{};
    hn::StoreMaskBits(HalfTag{}, mask, bytes.data());
    return bytes[0] | u64{bytes[1]} << 8;
  }

  /// The attempts on an end or on the bottleneck.
  HWY_INLINE std::span<const u32> find_rare(const AttemptPage& picks) {
    const HalfTag tag;
    const Halves ends = hn::Set(tag, plan_.sites - 1);
    const Halves odd = hn::Set(tag, plan_.gates.count == 0 ? 0 : plan_.gates.first);
    std::size_t count = 0;
    for (u32 first = 0; first < page_attempts; first += word_bits) {
      u64 rare = 0;
#pragma GCC unroll 8
      for (u32 offset = 0; offset < word_bits; offset += hn::Lanes(tag)) {
        const Halves pick = hn::LoadU(tag, picks.as<u32>() + first + offset);
        const Halves before = hn::Sub(pick, hn::Set(tag, 1));
        rare |= bits_of(hn::Or(hn::Eq(hn::Max(before, ends), before), hn::Eq(pick, odd))) << offset;
      }
      // The first two take no branch, which would be mispredicted.
      for (u32 found = 0; found < 2 || rare != 0; ++found, rare &= rare - 1) {
        rare_[count] = first + lowest_bit(rare | u64{1} << 63);
        count += rare != 0 ? 1 : 0;
      }
    }
    return std::span(rare_).first(count);
  }

  const Plan& plan_;
  HostStream stream_;
  std::vector<u32> cells_;  // a wall, the heights, a wall, and the spare cell
  std::span<u32> heights_;
  std::array<u32, page_attempts + 1> rare_{};
  u64 sum_ = 0;
};

}  // namespace contraflow::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
