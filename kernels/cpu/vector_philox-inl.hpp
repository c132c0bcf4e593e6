// Philox4x32-10 with one call in each 64-bit lane. The multiplication reads only a lane's low half,
// so the high halves may hold anything and no shuffle is needed.
//
// Highway includes this file once for each instruction set, hence the toggling guard.
#if defined(CONTRAFLOW_VECTOR_PHILOX) == defined(HWY_TARGET_TOGGLE)
#ifdef CONTRAFLOW_VECTOR_PHILOX
#undef CONTRAFLOW_VECTOR_PHILOX
#else
#define CONTRAFLOW_VECTOR_PHILOX
#endif

#include <hwy/highway.h>

#include <array>

#include "kernels/shared/stream.hpp"

// Lets the compiler vectorise the next loop without checking whether its arrays overlap.
#ifdef __clang__
#define CF_INDEPENDENT_TURNS
#else
#define CF_INDEPENDENT_TURNS _Pragma("GCC ivdep")
#endif

HWY_BEFORE_NAMESPACE();
namespace contraflow::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

using WordTag = hn::ScalableTag<u64>;
using Words = hn::Vec<WordTag>;
using HalfTag = hn::ScalableTag<u32>;
using Halves = hn::Vec<HalfTag>;
inline constexpr u32 lanes = hn::MaxLanes(WordTag{});

HWY_INLINE Words broadcast(u64 value) { return hn::Set(WordTag{}, value); }
HWY_INLINE Words load(const u64* from) { return hn::LoadU(WordTag{}, from); }
HWY_INLINE void store(Words words, u64* to) { hn::StoreU(words, WordTag{}, to); }

HWY_INLINE Words multiply_low_halves(Words left, Words right) {
  return hn::MulEven(hn::BitCast(HalfTag{}, left), hn::BitCast(HalfTag{}, right));
}

/// Leaves anything in the high halves. Shuffles run on another port than shifts and products.
HWY_INLINE Words high_halves_by_shuffle(Words words) {
#if HWY_TARGET == HWY_SCALAR
  return hn::ShiftRight<32>(words);
#else
  return hn::BitCast(WordTag{}, hn::Shuffle2301(hn::BitCast(HalfTag{}, words)));
#endif
}

struct VectorCounter {
  Words time_low;
  Words place;
  Words time_high;
  Words replica;
};

struct VectorBits {
  Words first;
  Words second;
};

class VectorPhilox {
 public:
  explicit VectorPhilox(Key key) {
    for (RoundKey& round : keys_) {
      round = {broadcast(key.low), broadcast(key.high)};
      key.low += 0x9E3779B9;
      key.high += 0xBB67AE85;
    }
  }

  /// Independent calls side by side hide the latency of the multiplications.
  template <std::size_t Ways>
  [[nodiscard]] HWY_INLINE std::array<VectorBits, Ways> generate(
      std::array<VectorCounter, Ways> state) const {
    const Words multiplier0 = broadcast(0xD2511F53);
    const Words multiplier1 = broadcast(0xCD9E8D57);
#pragma GCC unroll 9
    for (u32 round = 0; round + 1 < rounds; ++round) {
#pragma GCC unroll 4
      for (auto& [x0, x1, x2, x3] : state) {
        const Words product0 = multiply_low_halves(x0, multiplier0);
        const Words product1 = multiply_low_halves(x2, multiplier1);
        x0 = hn::Xor3(x1, keys_[round].low, high_halves_by_shuffle(product1));
        x2 = hn::Xor3(x3, keys_[round].high, hn::ShiftRight<32>(product0));
        x1 = product1;
        x3 = product0;
      }
    }
    // The last round's products already have the output's two halves in place.
    std::array<VectorBits, Ways> bits;
#pragma GCC unroll 4
    for (std::size_t way = 0; way < Ways; ++way) {
      const auto& [x0, x1, x2, x3] = state[way];
      bits[way] = {
          multiply_low_halves(x2, multiplier1) ^ hn::ShiftLeft<32>(x1 ^ keys_.back().low),
          multiply_low_halves(x0, multiplier0) ^ hn::ShiftLeft<32>(x3 ^ keys_.back().high)};
    }
    return bits;
  }

 private:
  static constexpr u32 rounds = 10;
  struct RoundKey {
    Words low;
    Words high;
  };
  std::array<RoundKey, rounds> keys_;
};

}  // namespace contraflow::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
