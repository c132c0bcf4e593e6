// The links of a block of words, less those whose gates are shut.
//
// The gates are drawn as the links are: a few digits for all words, and then more for those that
// still have an undecided gate that matters.
#if defined(CONTRAFLOW_GATED_MASKS) == defined(HWY_TARGET_TOGGLE)
#ifdef CONTRAFLOW_GATED_MASKS
#undef CONTRAFLOW_GATED_MASKS
#else
#define CONTRAFLOW_GATED_MASKS
#endif

#include <utility>
#include <vector>

#include "kernels/cpu/sweep/link_masks-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace contraflow::HWY_NAMESPACE {

template <class Order, u32 Kinds>
class GatedMasks : public LinkMasks<Order, Kinds> {
  using Base = LinkMasks<Order, Kinds>;
  using Base::open_;
  using Base::undecided_;
  using Base::waiting_tags_;
  using Base::ways;

 public:
  GatedMasks(const Plan& plan, u32 first_replica, u32 rings, bool interleaved)
      : Base(plan, first_replica, rings, interleaved),
        gates_(plan.gates),
        rows_(gates_.count == 0            ? 0
              : gates_.count >= plan.sites ? 1 + 2 * common_pairs
                                           : 1) {}

  HWY_INLINE void draw(u64 sweep, u32 first_word, u32 count, const u64* cars, const u64* trucks) {
    Base::draw(sweep, first_word, count, cars, trucks);
    if (gates_.count != 0) shut_gates(sweep, first_word, count, cars, trucks);
  }

 private:
  static constexpr u32 common_pairs = 3;

  HWY_NOINLINE void shut_gates(u64 sweep, u32 first_word, u32 count, const u64* cars,
                               const u64* trucks) {
    if (std::exchange(first_word_, first_word) != first_word) fetch_rows(count);
    const bool is_for_all = rows_.size() > 1;
    if (is_for_all) draw_for_all(sweep, count);
    keep_gates_in_play(is_for_all ? undecided_ : rows_[0], count, cars, trucks);
    u32 waiting = this->pack(this->tags_.data(), count);
    for (u32 digit_pair = is_for_all ? common_pairs : 0;
         waiting != 0 && digit_pair < max_digit_pairs; ++digit_pair) {
      draw_for_waiting(sweep, digit_pair, waiting);
      waiting = this->pack(waiting_tags_.data(), waiting);
    }
  }

  void fetch_rows(u32 count) {
    for (u32 row = 0; row < rows_.size(); ++row) {
      for (u32 slot = 0; slot < count; ++slot) {
        const u32 word = first_word_ + static_cast<u32>(this->tags_[slot]);
        rows_[row][slot] = row == 0 ? gates_.uncertain(word) : gates_.at(row, word);
      }
    }
  }

  HWY_NOINLINE void draw_for_all(u64 sweep, u32 count) {
    const BlockArray* const rows = rows_.data();
    for (u32 slot = 0; slot < count; slot += elements) {
      const auto heads = this->template draw_digit_pair<common_pairs, 1, Purpose::accept>(
          sweep, first_word_, 0, &this->tags_[slot]);
      Words undecided = load(&rows[0][slot]);
      Words shut = broadcast(0);
#pragma GCC unroll 6
      for (u32 digit = 0; digit < 2 * common_pairs; ++digit) {
        const Words head = digit % 2 == 0 ? heads[digit / 2].first : heads[digit / 2].second;
        shut = hn::OrAnd(shut, undecided, hn::AndNot(load(&rows[1 + digit][slot]), head));
        undecided = hn::AndNot(head, undecided);
      }
      for (BlockArray& open : open_) store(hn::AndNot(shut, load(&open[slot])), &open[slot]);
      store(undecided, &undecided_[slot]);
    }
  }

  HWY_NOINLINE void keep_gates_in_play(const BlockArray& undecided, u32 count,
                                       const u64* HWY_RESTRICT cars,
                                       const u64* HWY_RESTRICT trucks) {
    CF_INDEPENDENT_TURNS
    for (std::size_t slot = 0; slot < count; ++slot) {
      const OpenLinks open = Kinds > 1 ? this->open_at(slot) : OpenLinks{open_[0][slot], 0, 0};
      undecided_[slot] = undecided[slot] & open_to_any(open) &
                         Order::links_in_play({cars[slot], Kinds > 1 ? trucks[slot] : 0}, open);
    }
  }

  HWY_NOINLINE void draw_for_waiting(u64 sweep, u32 digit_pair, u32 waiting) {
    for (u32 first = 0; first < waiting; first += ways * elements) {
      const auto heads = this->template draw_digit_pair<1, ways, Purpose::accept>(
          sweep, first_word_, digit_pair, &waiting_tags_[first]);
#pragma GCC unroll 4
      for (u32 way = 0; way < ways; ++way) {
        store(heads[way].first, &heads_[0][first + way * elements]);
        store(heads[way].second, &heads_[1][first + way * elements]);
      }
    }
    const LinkGates gates = gates_;
    for (u32 run = 0; run < waiting; ++run) {
      const u64 tag = waiting_tags_[run];
      const RandomBits heads{heads_[0][run], heads_[1][run]};
      const u64 shut =
          gates.shut_by(heads, first_word_ + static_cast<u32>(tag), digit_pair, undecided_[run]);
      undecided_[run] &= ~heads.first & ~heads.second;
      for (BlockArray& open : open_)
        open[static_cast<std::uint16_t>(tag >> Base::slot_shift)] &= ~shut;
    }
  }

  std::array<BlockArray, 2> heads_{};
  LinkGates gates_;
  std::vector<BlockArray> rows_;  // the table's first ones, by slot
  u32 first_word_ = ~0U;
};

}  // namespace contraflow::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
