// Decides the links of a block of words with vector instructions.
//
// Every word gets the first few pairs of binary digits. The few words that still have an undecided
// link that matters are then packed together, pair after pair, so that no element draws in vain.
// With vectors of four words, and eight words of which `x` marks those still undecided:
//
//     digit pairs   words drawn for     calls of Philox   undecided afterwards
//     0 and 1       0 1 2 3 4 5 6 7     4                 . x . . x x . .
//     2             1 4 5               1                   .     x .
//     3             4                   1                         .
//
// Without the packing, the last two rows would take four calls.
#if defined(CONTRAFLOW_LINK_MASKS) == defined(HWY_TARGET_TOGGLE)
#ifdef CONTRAFLOW_LINK_MASKS
#undef CONTRAFLOW_LINK_MASKS
#else
#define CONTRAFLOW_LINK_MASKS
#endif

#include "kernels/cpu/steppers.hpp"
#include "kernels/cpu/vector_philox-inl.hpp"
#include "kernels/rules/bernoulli_links.hpp"

HWY_BEFORE_NAMESPACE();
namespace contraflow::HWY_NAMESPACE {

/// Vector loops may run this far past the end of their data: by four of the widest vectors.
inline constexpr u32 overrun_words = 4 * (512 / word_bits);

struct alignas(64) BlockArray : std::array<u64, block_words + overrun_words> {};

inline constexpr int element_bits = 4;

/// For each set of elements to keep, their numbers in `element_bits` each. Highway 1.0's own
/// Compress copies such a table to the stack at every call.
inline constexpr auto kept_elements = [] {
  std::array<u64, 1U << elements> table{};
  for (u32 keep = 0; keep < table.size(); ++keep) {
    for (u32 element = elements; element-- > 0;) {
      if ((keep >> element & 1) != 0) table[keep] = table[keep] << element_bits | element;
    }
  }
  return table;
}();

/// `Kinds` is 1 to decide only the cars' hops, or else all kinds_of_move.
template <class Order, u32 Kinds>
class LinkMasks {
 public:
  /// The slots of a block hold the rings end to end, or `interleaved`: all first words, then all
  /// second words, and so on.
  LinkMasks(const Plan& plan, u32 first_replica, u32 rings, bool interleaved)
      : philox_(plan.key),
        probabilities_{plan.probabilities.car, plan.probabilities.truck, plan.probabilities.swap,
                       plan.probabilities.truck.halved()},
        sites_(plan.sites),
        ring_words_(plan.words()),
        first_replica_(first_replica) {
    for (u32 kind = 0; kind < Kinds; ++kind) {
      digit_pairs_ = std::max(digit_pairs_, digit_pairs_needed(probabilities_[kind].digits));
    }
    // One digit pair settles probabilities like 1/2 and 3/4, and then only the trucks' words need
    // more.
    const bool few_trucks = 2 * plan.trucks <= ring_words_;
    if (digit_pairs_ <= 1 || (few_trucks && digit_pairs_needed(plan.probabilities.car.digits) <= 1))
      common_pairs_ = 1;
    // Where trucks lead, one may arrive in any word.
    if (digit_pairs_ == 0 ||
        (few_trucks && Order::cars_lead && plan.probabilities.car.certain != 0))
      common_pairs_ = 0;
    for (u32 digit_pair = 0; digit_pair < most_common_pairs; ++digit_pair) {
      blind_digits_[digit_pair] = digits_of(digit_pair);
    }
    for (u32 digit_pairs = 0; digit_pairs <= most_common_pairs; ++digit_pairs)
      can_pass_[digit_pairs] = can_pass_after(plan.probabilities, digit_pairs);
    for (u64 slot = 0; slot < std::min<u64>(block_words, u64{rings} * ring_words_); ++slot) {
      const auto word = static_cast<u32>(interleaved ? slot / rings : slot % ring_words_);
      const u64 ring = interleaved ? slot % rings : slot / ring_words_;
      tags_[slot] = ring << ring_shift | slot << slot_shift | word;
      links_[slot] = inner_links(sites_, word);
    }
  }

  [[nodiscard]] HWY_INLINE u64 links(u32 slot) const { return links_[slot]; }
  [[nodiscard]] HWY_INLINE const u64* open(u32 kind) const { return open_[kind % Kinds].data(); }

  /// `cars` and `trucks` point at the block, which begins `first_word` words into the rings.
  void draw(u64 sweep, u32 first_word, u32 count, const u64* cars, const u64* trucks) {
    if (ring_words_ > block_words) {
      links_[last_slot_] = all_bits;
      last_slot_ = count - 1;
      links_[0] = inner_links(sites_, first_word);
      links_[last_slot_] = inner_links(sites_, first_word + last_slot_);
    }
    const u32 blind = common_pairs_;
    for (u32 slot = 0; blind == 0 && slot < count; slot += elements) begin_words<0>(slot, nullptr);
    if (blind == 1) draw_for_all<1>(sweep, first_word, count);
    if (blind == 2) draw_for_all<2>(sweep, first_word, count);
    if (blind == 3) draw_for_all<3>(sweep, first_word, count);
    if (digit_pairs_ <= blind) return;
    keep_links_in_play(can_pass_[blind], count, cars, trucks);
    u32 waiting = pack(tags_.data(), count);
    // A third digit pair for all words is cheaper than packing two thirds of them.
    if (blind == 2 && 3 * waiting > 2 * count) common_pairs_ = most_common_pairs;
    if (blind == most_common_pairs && 6 * waiting < count) common_pairs_ = 2;
    for (u32 digit_pair = blind; waiting != 0 && digit_pair < digit_pairs_;) {
      // When few words are left, a round's overhead outweighs a wasted draw.
      digit_pair += waiting > few_words
                        ? draw_for_waiting<1>(sweep, first_word, digit_pair, waiting)
                        : draw_for_waiting<2>(sweep, first_word, digit_pair, waiting);
      waiting = pack(waiting_tags_.data(), waiting);
    }
  }

 protected:
  static constexpr u32 most_common_pairs = 3;
  static constexpr u32 ways = VectorPhilox::ways;
  static constexpr u32 few_words = 4 * elements;
  // A tag holds a word's ring, its slot in the block and its position in the ring.
  static constexpr int ring_shift = 48;
  static constexpr int slot_shift = 32;

  using Digits = std::array<VectorBits, Kinds>;
  using Open = std::array<Words, Kinds>;

  [[nodiscard]] HWY_INLINE Digits digits_of(u32 digit_pair) const {
    Digits digits{};
    for (u32 kind = 0; kind < Kinds; ++kind) {
      const auto digit = [&](u32 index) {
        return digit_pair < max_digit_pairs ? probabilities_[kind].digit(index) : 0;
      };
      digits[kind] = {broadcast(digit(2 * digit_pair)), broadcast(digit(2 * digit_pair + 1))};
    }
    return digits;
  }

  [[nodiscard]] HWY_INLINE VectorCounter counter(Purpose purpose, u64 sweep, u32 first_word,
                                                 u32 digit_pair, Words tags) const {
    return {broadcast(sweep), tags + broadcast(counter_place(purpose, digit_pair, first_word)),
            broadcast(sweep >> 32), hn::ShiftRight<ring_shift>(tags) + broadcast(first_replica_)};
  }

  HWY_INLINE static void settle(VectorBits heads, const Digits& digits, Open& open,
                                Words& undecided) {
    const Words first = undecided & heads.first;
    const Words rest = hn::AndNot(heads.first, undecided);
    const Words second = rest & heads.second;
    undecided = hn::AndNot(heads.second, rest);
#pragma GCC unroll 4
    for (u32 kind = 0; kind < Kinds; ++kind) {
      open[kind] =
          hn::OrAnd(hn::OrAnd(open[kind], first, digits[kind].first), second, digits[kind].second);
    }
  }

  template <std::size_t DigitPairs>
  HWY_INLINE void begin_words(u32 slot, const VectorBits* heads) {
    Words undecided = load(&links_[slot]);
    Open open{};
#pragma GCC unroll 4
    for (u32 kind = 0; kind < Kinds; ++kind)
      open[kind] = undecided & broadcast(probabilities_[kind].certain);
#pragma GCC unroll 3
    for (u32 digit_pair = 0; digit_pair != DigitPairs; ++digit_pair)
      settle(heads[digit_pair], blind_digits_[digit_pair], open, undecided);
#pragma GCC unroll 4
    for (u32 kind = 0; kind < Kinds; ++kind) store(open[kind], &open_[kind][slot]);
    store(undecided, &undecided_[slot]);
  }

  /// The random bits of `DigitPairs` digit pairs for each of `Vectors` vectors of words.
  template <u32 DigitPairs, u32 Vectors, Purpose For = Purpose::links>
  HWY_INLINE auto draw_digit_pair(u64 sweep, u32 first_word, u32 digit_pair,
                                  const u64* tags) const {
    std::array<VectorCounter, DigitPairs * Vectors> counters{};
#pragma GCC unroll 4
    for (u32 way = 0; way < DigitPairs * Vectors; ++way) {
      counters[way] = counter(For, sweep, first_word, digit_pair + way % DigitPairs,
                              load(tags + way / DigitPairs * elements));
    }
    return philox_.generate(counters);
  }

  template <u32 DigitPairs>
  HWY_NOINLINE void draw_for_all(u64 sweep, u32 first_word, u32 count) {
    constexpr u32 vectors = ways / DigitPairs;
    for (u32 slot = 0; slot < count; slot += vectors * elements) {
      const auto heads = draw_digit_pair<DigitPairs, vectors>(sweep, first_word, 0, &tags_[slot]);
#pragma GCC unroll 4
      for (u32 vector = 0; vector < vectors; ++vector)
        begin_words<DigitPairs>(slot + vector * elements, &heads[vector * DigitPairs]);
    }
  }

  [[nodiscard]] HWY_INLINE OpenLinks open_at(std::size_t slot) const {
    return {open_[0][slot], open_[1 % Kinds][slot], open_[2 % Kinds][slot], open_[3 % Kinds][slot]};
  }

  /// Plain loops, which the compiler vectorises.
  HWY_NOINLINE void keep_links_in_play(OpenLinks can_pass, u32 count, const u64* HWY_RESTRICT cars,
                                       const u64* HWY_RESTRICT trucks) {
    if (Kinds > 1 && probabilities_[0].certain != 0) {
      for (std::size_t slot = 0; slot < count; ++slot)
        undecided_[slot] &= Order::truck_links(
            {cars[slot], trucks[slot]}, open_at_most(open_at(slot), undecided_[slot], can_pass));
      return;
    }
    for (std::size_t slot = 0; slot < count; ++slot) {
      OpenLinks at_most = open_at_most(open_at(slot), undecided_[slot], can_pass);
      if constexpr (Kinds == 1) at_most = {at_most.car, 0, 0};
      undecided_[slot] &= Order::links_in_play({cars[slot], Kinds > 1 ? trucks[slot] : 0}, at_most);
    }
  }

  /// Moves the words that have undecided links to the front, and returns their number.
  HWY_NOINLINE u32 pack(const u64* tags, u32 count) {
    store(broadcast(0), &undecided_[count]);
    const Words nibbles =
        hn::ShiftLeft<std::countr_zero(u32{element_bits})>(hn::Iota(WordTag{}, 0));
    std::size_t waiting = 0;
    for (std::size_t slot = 0; slot < count; slot += elements) {
      const Words undecided = load(&undecided_[slot]);
      std::array<u8, 8> decided{};
      hn::StoreMaskBits(WordTag{}, hn::Eq(undecided, broadcast(0)), decided.data());
      const u64 keep = decided[0] ^ low_bits(elements);
      const auto order = hn::IndicesFromVec(
          WordTag{}, broadcast(kept_elements[keep]) >> nibbles & broadcast(elements - 1));
      store(hn::TableLookupLanes(load(tags + slot), order), &waiting_tags_[waiting]);
      store(hn::TableLookupLanes(undecided, order), &undecided_[waiting]);
      waiting += count_bits(keep);
    }
    return static_cast<u32>(waiting);
  }

  /// Returns `DigitPairs`.
  template <u32 DigitPairs>
  HWY_NOINLINE u32 draw_for_waiting(u64 sweep, u32 first_word, u32 digit_pair, u32 waiting) {
    constexpr u32 vectors = DigitPairs == 1 ? ways : 1;
    const std::array<Digits, 2> digits{digits_of(digit_pair), digits_of(digit_pair + 1)};
    for (u32 first = 0; first < waiting; first += vectors * elements) {
      const auto heads = draw_digit_pair<DigitPairs, vectors>(sweep, first_word, digit_pair,
                                                              &waiting_tags_[first]);
#pragma GCC unroll 4
      for (u32 vector = 0; vector < vectors; ++vector) {
        const u32 run = first + vector * elements;
        Words undecided = load(&undecided_[run]);
        Open open{};
        for (Words& links : open) links = broadcast(0);
        for (u32 step = 0; step < DigitPairs; ++step)
          settle(heads[vector * DigitPairs + step], digits[step], open, undecided);
        store(undecided, &undecided_[run]);
        for (u32 kind = 0; kind < Kinds; ++kind) store(open[kind], &newly_open_[kind][run]);
      }
    }
    for (u32 run = 0; run < waiting; ++run) {
      const auto slot = static_cast<std::uint16_t>(waiting_tags_[run] >> slot_shift);
      for (u32 kind = 0; kind < Kinds; ++kind) open_[kind][slot] |= newly_open_[kind][run];
    }
    return DigitPairs;
  }

  VectorPhilox philox_;
  std::array<Digits, most_common_pairs> blind_digits_{};
  BlockArray tags_{};
  BlockArray links_{};
  BlockArray undecided_{};
  BlockArray waiting_tags_{};
  std::array<BlockArray, Kinds> open_{};
  std::array<BlockArray, Kinds> newly_open_{};
  std::array<Probability, 4> probabilities_;
  u32 sites_;
  u32 ring_words_;
  u32 first_replica_;
  std::array<OpenLinks, most_common_pairs + 1> can_pass_{};  // after so many digit pairs
  u32 digit_pairs_ = 0;
  u32 common_pairs_ = 2;
  u32 last_slot_ = 0;
};

}  // namespace contraflow::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
