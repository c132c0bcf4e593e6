// Small rings side by side, so that a vector holds the same word of several. No carry then passes
// between lanes, and the closing links fill vectors too. The compiler vectorises the loops.
#if defined(CONTRAFLOW_RINGS_ABREAST) == defined(HWY_TARGET_TOGGLE)
#ifdef CONTRAFLOW_RINGS_ABREAST
#undef CONTRAFLOW_RINGS_ABREAST
#else
#define CONTRAFLOW_RINGS_ABREAST
#endif

#include "kernels/cpu/closing_uniforms-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace contraflow::HWY_NAMESPACE {

template <class Order>
class RingsAbreast {
 public:
  /// Empty rings fill the last vector.
  static u32 width_of(const Batch& batch) { return divide_up(batch.count, lanes) * lanes; }

  static bool suits(const Batch& batch) {
    return u64{width_of(batch)} * batch.plan().words() <= block_words &&
           4 * batch.count >= 3 * width_of(batch);
  }

  explicit RingsAbreast(Batch& batch)
      : masks_(batch.plan(), batch.first_replica, width_of(batch), true),
        closing_(batch.plan().key, batch.first_replica, width_of(batch)),
        batch_(batch),
        plan_(batch.plan()),
        width_(width_of(batch)) {
    for (u32 index = 0; index < batch.count; ++index) {
      const Ring ring = batch.ring(index);
      for (u32 word = 0; word < plan_.words(); ++word) {
        cars_[word * width_ + index] = ring.cars[word];
        trucks_[word * width_ + index] = ring.trucks[word];
      }
    }
  }

  void sweep(u64 sweep) {
    masks_.draw(sweep, 0, plan_.words() * width_, cars_.data(), trucks_.data());
    move_words<true>(0);
    for (u32 word = 1; word < plan_.words(); ++word) move_words<false>(word * width_);
    close_rings(closing_.of_sweep(sweep));
  }

  Ring ring(u32 index) {
    store(index);
    return batch_.ring(index);
  }

  /// The hops over the closing link.
  [[nodiscard]] Hops laps(u32 index) const { return {car_laps_[index], truck_laps_[index]}; }

  void store(u32 index) {
    const Ring ring = batch_.ring(index);
    for (u32 word = 0; word < plan_.words(); ++word) {
      ring.cars[word] = cars_[word * width_ + index];
      ring.trucks[word] = trucks_[word * width_ + index];
    }
  }

 private:
  /// Tells the compiler that no loop has a remainder.
  [[nodiscard]] HWY_INLINE std::size_t width() const { return width_ / lanes * lanes; }

  template <bool IsFirst>
  HWY_INLINE void move_words(std::size_t first_slot) {
    const std::size_t width = this->width();
    CF_INDEPENDENT_TURNS
    for (std::size_t index = 0; index < width; ++index) {
      const std::size_t slot = first_slot + index;
      const WordUpdate update =
          Order::update({cars_[slot], trucks_[slot]},
                        {masks_.open(0)[slot], masks_.open(1)[slot], masks_.open(2)[slot]},
                        [&](int chain, u64 sources, u64 passable) {
                          u64& carry = carries_[chain][index];
                          const u64 crossed = crossed_links(sources, passable, IsFirst ? 0 : carry);
                          carry = carry_out(sources, crossed);
                          return crossed;
                        });
      cars_[slot] = update.sites.cars;
      trucks_[slot] = update.sites.trucks;
      if constexpr (!IsFirst) {
        cars_[slot - width] ^= update.flips_below.cars;
        trucks_[slot - width] ^= update.flips_below.trucks;
      }
    }
  }

  /// Two loops, since the last word may be the first.
  HWY_INLINE void close_rings(const u64* HWY_RESTRICT uniforms) {
    const Chances chances = plan_.chances;
    const std::size_t width = this->width();
    const std::size_t last = (plan_.words() - 1) * width;
    const u64 last_bit = (plan_.sites - 1) % word_bits;
    auto& [car_hops, truck_hops] = carries_;
    CF_INDEPENDENT_TURNS
    for (std::size_t index = 0; index < width; ++index) {
      const Hops hops = closing_hops<Order>(
          chances, {cars_[last + index] >> last_bit, trucks_[last + index] >> last_bit},
          {cars_[index], trucks_[index]}, uniforms[index]);
      cars_[index] ^= car_hops[index] = hops.cars;
      trucks_[index] ^= truck_hops[index] = hops.trucks;
      car_laps_[index] += hops.cars;
      truck_laps_[index] += hops.trucks;
    }
    CF_INDEPENDENT_TURNS
    for (std::size_t index = 0; index < width; ++index) {
      cars_[last + index] ^= car_hops[index] << last_bit;
      trucks_[last + index] ^= truck_hops[index] << last_bit;
    }
  }

  LinkMasks<Order, 3> masks_;
  ClosingUniforms closing_;
  BlockArray cars_{};
  BlockArray trucks_{};
  std::array<BlockArray, 2> carries_{};
  BlockArray car_laps_{};
  BlockArray truck_laps_{};
  Batch& batch_;
  const Plan& plan_;
  u32 width_;
};

}  // namespace contraflow::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
