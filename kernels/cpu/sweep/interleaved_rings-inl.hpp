// Small rings side by side, so that a vector holds the same word of several. No carry then passes
// between elements, and the closing links fill vectors too. The compiler vectorises the loops.
#include "kernels/cpu/sweep/closing_uniforms-inl.hpp"
#include "kernels/cpu/sweep/gated_masks-inl.hpp"
#include "kernels/rules/open_ends.hpp"

HWY_BEFORE_NAMESPACE();
namespace contraflow::HWY_NAMESPACE {

template <class Order>
class InterleavedRings {
 public:
  /// Empty rings fill the last vector.
  static u32 width_of(const Batch& batch) { return divide_up(batch.count, elements) * elements; }

  static bool suits(const Batch& batch) {
    return u64{width_of(batch)} * batch.plan().words() <= block_words &&
           4 * batch.count >= 3 * width_of(batch);
  }

  explicit InterleavedRings(Batch& batch)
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
    if (Order::begins_at_near_end && plan_.is_open) update_ends<false>(sweep);
    masks_.draw(sweep, 0, plan_.words() * width_, cars_.data(), trucks_.data());
    if constexpr (Order::is_simultaneous) remember_ends();
    move_words<true>(0);
    for (u32 word = 1; word < plan_.words(); ++word) move_words<false>(word * width_);
    if (!plan_.is_open) return close_rings(closing_.of_sweep(sweep));
    if (!Order::begins_at_near_end) update_ends<false>(sweep);
    update_ends<true>(sweep);
  }

  Ring ring(u32 index) {
    store(index);
    return batch_.ring(index);
  }

  /// The hops over the closing link, or off an open road.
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
  [[nodiscard]] HWY_INLINE std::size_t width() const { return width_ / elements * elements; }

  template <bool IsFirst>
  HWY_INLINE void move_words(std::size_t first_slot) {
    const std::size_t width = this->width();
    CF_INDEPENDENT_TURNS
    for (std::size_t index = 0; index < width; ++index) {
      const std::size_t slot = first_slot + index;
      const WordUpdate update = Order::update(
          {cars_[slot], trucks_[slot]},
          {masks_.open(0)[slot], masks_.open(1)[slot], masks_.open(2)[slot], masks_.open(3)[slot]},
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

  [[nodiscard]] HWY_INLINE std::size_t first_slot_of(u32 bit) const {
    return bit / word_bits * width();
  }

  [[nodiscard]] HWY_INLINE Sites ends(std::size_t index, std::size_t last, u64 last_bit) const {
    return ring_ends({cars_[last + index] >> last_bit, trucks_[last + index] >> last_bit},
                     {cars_[index], trucks_[index]});
  }

  HWY_INLINE void remember_ends() {
    const std::size_t width = this->width();
    const std::size_t last = first_slot_of(plan_.sites - 1);
    const u64 last_bit = (plan_.sites - 1) % word_bits;
    CF_INDEPENDENT_TURNS
    for (std::size_t index = 0; index < width; ++index) {
      const Sites old = ends(index, last, last_bit);
      old_ends_[0][index] = old.cars;
      old_ends_[1][index] = old.trucks;
    }
  }

  HWY_INLINE void flip(BlockArray& plane, u32 bit, const BlockArray& flips) {
    const std::size_t width = this->width();
    u64* const words = &plane[first_slot_of(bit)];
    const u64 shift = bit % word_bits;
    CF_INDEPENDENT_TURNS
    for (std::size_t index = 0; index < width; ++index) words[index] ^= flips[index] << shift;
  }

  /// The last sites are flipped in loops of their own, since their word may be the first.
  HWY_INLINE void close_rings(const u64* HWY_RESTRICT uniforms) {
    const Probabilities probabilities = plan_.closing();
    const std::size_t width = this->width();
    const std::size_t last = first_slot_of(plan_.sites - 1);
    const u64 last_bit = (plan_.sites - 1) % word_bits;
    auto& [car_flips, truck_flips] = carries_;
    CF_INDEPENDENT_TURNS
    for (std::size_t index = 0; index < width; ++index) {
      const Closing closing =
          decide_closing<Order>(probabilities, {old_ends_[0][index], old_ends_[1][index]},
                                ends(index, last, last_bit), uniforms[index]);
      cars_[index] ^= closing.flips_of_first_word().cars;
      trucks_[index] ^= closing.flips_of_first_word().trucks;
      car_flips[index] = closing.flips_of_last_bit().cars;
      truck_flips[index] = closing.flips_of_last_bit().trucks;
      if constexpr (Order::is_simultaneous) taken_back_[index] = closing.taken_back.cars;
      car_laps_[index] += closing.hops.cars;
      truck_laps_[index] += closing.hops.trucks;
    }
    flip(cars_, plan_.sites - 1, car_flips);
    flip(trucks_, plan_.sites - 1, truck_flips);
    if constexpr (Order::is_simultaneous) flip(cars_, plan_.sites - 2, taken_back_);
  }

  template <bool IsFar>
  HWY_INLINE void update_ends(u64 sweep) {
    const EndProbabilities left = plan_.probabilities.left_end;
    const EndProbabilities right = plan_.probabilities.right_end;
    const u64* HWY_RESTRICT const uniforms = closing_.of_sweep(sweep, Order::cars_lead == IsFar);
    const std::size_t width = this->width();
    const std::size_t last = first_slot_of(plan_.sites - 1);
    const u64 last_bit = (plan_.sites - 1) % word_bits;
    const std::size_t own = IsFar ? last : 0;
    const u64 own_bit = IsFar ? last_bit : 0;
    CF_INDEPENDENT_TURNS
    for (std::size_t index = 0; index < width; ++index) {
      const EndVisit visit =
          visit_end<Order, IsFar>(left, right, {old_ends_[0][index], old_ends_[1][index]},
                                  ends(index, last, last_bit), {uniforms[index], uniforms[index]});
      cars_[own + index] ^= visit.flips.cars << own_bit;
      trucks_[own + index] ^= visit.flips.trucks << own_bit;
      if constexpr (Order::is_simultaneous)
        taken_back_[index] = visit.inner_flips.cars | visit.inner_flips.trucks;
      car_laps_[index] += visit.departures.cars;
      truck_laps_[index] += visit.departures.trucks;
    }
    if constexpr (Order::is_simultaneous)
      flip(IsFar ? cars_ : trucks_, IsFar ? plan_.sites - 2 : 1, taken_back_);
  }

  GatedMasks<Order, kinds_of_move<Order>> masks_;
  ClosingUniforms closing_;
  BlockArray cars_{};
  BlockArray trucks_{};
  std::array<BlockArray, 2> carries_{};
  std::array<BlockArray, 2> old_ends_{};  // of the cars and of the trucks
  BlockArray taken_back_{};
  BlockArray car_laps_{};
  BlockArray truck_laps_{};
  Batch& batch_;
  const Plan& plan_;
  u32 width_;
};

}  // namespace contraflow::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
