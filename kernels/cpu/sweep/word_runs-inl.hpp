// Updates a run of consecutive words in plain loops that the compiler vectorises.
//
// What a word sends on depends on what it receives only if all 64 of its links are passable. So one
// pass for each chain finds the carries of all words at once, and a scalar pass mends the rare
// rest.
#include "kernels/cpu/sweep/link_masks-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace contraflow::HWY_NAMESPACE {

using Carries = std::array<u64, 2>;

struct WordRun {
  u64* HWY_RESTRICT cars;
  u64* HWY_RESTRICT trucks;
  const u64* HWY_RESTRICT car_open;
  const u64* HWY_RESTRICT truck_open;
  const u64* HWY_RESTRICT swap_open;
  const u64* HWY_RESTRICT contest_open;
  std::size_t count;
};

/// Without `Trucks`, the run must hold no truck, and only what matters to cars is carried.
template <class Order, bool Trucks>
class RunMover {
 public:
  HWY_NOINLINE void move(WordRun run, Carries& carries) {
    if constexpr (Order::is_simultaneous) {
      find_marks(run, carries);
    } else {
      if constexpr (matters(0)) find_carries<0>(run, carries[0]);
      if constexpr (matters(1)) find_carries<1>(run, carries[1]);
    }
    CF_INDEPENDENT_TURNS
    for (std::size_t word = 0; word < run.count; ++word) {
      const WordUpdate update = update_word(run, word, [&](int chain, u64 sources, u64 passable) {
        return crossed_links(sources, passable, received(chain, word));
      });
      run.cars[word] = update.sites.cars;
      car_flips_[word] = update.flips_below.cars;
      if constexpr (Trucks) {
        run.trucks[word] = update.sites.trucks;
        truck_flips_[word] = update.flips_below.trucks;
      }
    }
    flip_below(run.cars, car_flips_, run.count);
    if constexpr (Trucks) flip_below(run.trucks, truck_flips_, run.count);
  }

 private:
  // Word 0 of a run stores its carry a whole vector in, which keeps the stores aligned.
  static constexpr std::size_t first_sent = 8;

  static constexpr bool matters(int chain) {
    return Trucks || Order::is_simultaneous || (chain == 0) == Order::cars_lead;
  }

  [[nodiscard]] HWY_INLINE u64 received(int chain, std::size_t word) const {
    return matters(chain) ? sent_[chain][first_sent + word - 1] : 0;
  }

  template <class Travel>
  HWY_INLINE static WordUpdate update_word(const WordRun& run, std::size_t word, Travel travel) {
    if constexpr (!Trucks)
      return Order::update({run.cars[word], 0}, {run.car_open[word], 0, 0}, travel);
    return Order::update(
        {run.cars[word], run.trucks[word]},
        {run.car_open[word], run.truck_open[word], run.swap_open[word], run.contest_open[word]},
        travel);
  }

  /// The sources and the passable links of a chain, which depend on the chains before it.
  template <int Chain>
  [[nodiscard]] HWY_INLINE std::array<u64, 2> chain_of(const WordRun& run, std::size_t word) const {
    std::array<u64, 2> seen{};
    update_word(run, word, [&](int chain, u64 sources, u64 passable) {
      if (chain == Chain) seen = {sources, passable};
      return chain < Chain ? crossed_links(sources, passable, received(chain, word)) : 0;
    });
    return seen;
  }

  template <int Chain>
  HWY_INLINE void find_carries(const WordRun& run, u64& carry) {
    u64* const sent = &sent_[Chain][first_sent];
    sent[-1] = carry;
    u64 passes_through = 0;
    CF_INDEPENDENT_TURNS
    for (std::size_t word = 0; word < run.count; ++word) {
      const auto [sources, passable] = chain_of<Chain>(run, word);
      sent[word] = carry_out(sources, crossed_links(sources, passable, 0));
      passes_through |= passable & ~(passable + 1);
    }
    for (std::size_t word = 0; passes_through >> 63 != 0 && word < run.count; ++word) {
      if (chain_of<Chain>(run, word)[1] == all_bits) sent[word] = received(Chain, word);
    }
    carry = received(Chain, run.count);
  }

  /// Where nothing travels, one pass serves both chains.
  HWY_INLINE void find_marks(const WordRun& run, Carries& carries) {
    for (const int chain : {0, 1}) sent_[chain][first_sent - 1] = carries[chain];
    CF_INDEPENDENT_TURNS
    for (std::size_t word = 0; word < run.count; ++word) {
      update_word(run, word, [&](int chain, u64 sources, u64 /*passable*/) {
        sent_[chain][first_sent + word] = carry_out(sources, 0);
        return u64{0};
      });
    }
    carries = {received(0, run.count), received(1, run.count)};
  }

  HWY_INLINE static void flip_below(u64* plane, const BlockArray& flips, std::size_t count) {
    u64* const below = plane - 1;
    CF_INDEPENDENT_TURNS
    for (std::size_t word = 0; word < count; ++word) below[word] ^= flips[word];
  }

  std::array<BlockArray, 2> sent_{};
  BlockArray car_flips_{};
  BlockArray truck_flips_{};
};

}  // namespace contraflow::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
