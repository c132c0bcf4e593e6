// The uniforms of the closing links or the open ends, drawn for as many sweeps at once as fill a
// block.
#if defined(CONTRAFLOW_CLOSING_UNIFORMS) == defined(HWY_TARGET_TOGGLE)
#ifdef CONTRAFLOW_CLOSING_UNIFORMS
#undef CONTRAFLOW_CLOSING_UNIFORMS
#else
#define CONTRAFLOW_CLOSING_UNIFORMS
#endif

#include "kernels/cpu/sweep/link_masks-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace contraflow::HWY_NAMESPACE {

class ClosingUniforms {
 public:
  HWY_INLINE ClosingUniforms(Key key, u32 first_replica, u32 rings)
      : philox_(key), rings_(rings), sweeps_(divide_up(2 * ways * elements, rings)) {
    for (u32 slot = 0; slot < sweeps_ * rings; ++slot) {
      delays_[slot] = slot / rings;
      replicas_[slot] = first_replica + slot % rings;
    }
  }

  /// One for each ring. The right ends of open roads take the `second`.
  HWY_INLINE const u64* of_sweep(u64 sweep, bool second = false) {
    if (sweep - first_sweep_ >= sweeps_) draw(sweep);
    return &uniforms_[second ? 1 : 0][(sweep - first_sweep_) * rings_];
  }

 private:
  static constexpr u32 ways = VectorPhilox::ways;

  HWY_NOINLINE void draw(u64 sweep) {
    first_sweep_ = sweep;
    for (u32 slot = 0; slot < sweeps_ * rings_; slot += ways * elements) {
      std::array<VectorCounter, ways> counters{};
#pragma GCC unroll 4
      for (u32 way = 0; way < ways; ++way) {
        const Words time = broadcast(sweep) + load(&delays_[slot + way * elements]);
        counters[way] = {time, broadcast(counter_place(Purpose::closing_link)),
                         hn::ShiftRight<32>(time), load(&replicas_[slot + way * elements])};
      }
      const auto bits = philox_.generate(counters);
#pragma GCC unroll 4
      for (u32 way = 0; way < ways; ++way) {
        store(bits[way].first, &uniforms_[0][slot + way * elements]);
        store(bits[way].second, &uniforms_[1][slot + way * elements]);
      }
    }
  }

  VectorPhilox philox_;
  BlockArray delays_{};
  BlockArray replicas_{};
  std::array<BlockArray, 2> uniforms_{};
  u32 rings_;
  u32 sweeps_;
  u64 first_sweep_ = u64{1} << 63;  // never reached
};

}  // namespace contraflow::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
