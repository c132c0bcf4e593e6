// A page of consecutive RSU attempts, drawn with vector instructions.
#if defined(CONTRAFLOW_ATTEMPT_STREAM) == defined(HWY_TARGET_TOGGLE)
#ifdef CONTRAFLOW_ATTEMPT_STREAM
#undef CONTRAFLOW_ATTEMPT_STREAM
#else
#define CONTRAFLOW_ATTEMPT_STREAM
#endif

#include <bit>
#include <cstring>

#include "kernels/cpu/vector_philox-inl.hpp"
#include "kernels/shared/host_philox.hpp"

HWY_BEFORE_NAMESPACE();
namespace contraflow::HWY_NAMESPACE {

static_assert(std::endian::native == std::endian::little, "pages are read as halves of words");

inline constexpr u32 page_attempts = 1536;

/// One 32-bit number for each attempt, with a margin for prefetching.
class AttemptPage {
 public:
  static constexpr u32 margin = 32;

  [[nodiscard]] HWY_INLINE u32 operator[](std::size_t index) const {
    u32 number = 0;
    std::memcpy(&number, reinterpret_cast<const char*>(words_.data()) + index * sizeof number,
                sizeof number);
    return number;
  }

  HWY_NOINLINE void draw_bits(const VectorPhilox& philox, u32 replica, Purpose purpose, u64 first) {
    for (u32 call = 0; call < calls; call += ways * lanes) {
      const auto bits = draw(philox, replica, purpose, first, call);
#pragma GCC unroll 4
      for (u32 way = 0; way < ways; ++way) put(bits[way], call + way * lanes);
    }
  }

  HWY_NOINLINE void draw_picks(const VectorPhilox& philox, const HostStream& stream, u32 choices,
                               u64 first) {
    const Halves surplus = hn::BitCast(HalfTag{}, broadcast((0 - choices) % choices));
    for (u32 call = 0; call < calls; call += ways * lanes) {
      const auto bits = draw(philox, stream.replica, Purpose::pick, first, call);
      Halves least = surplus;
#pragma GCC unroll 4
      for (u32 way = 0; way < ways; ++way) {
        const Words first_picks = scale(bits[way].first, choices, least);
        put({first_picks, scale(bits[way].second, choices, least)}, call + way * lanes);
      }
      if (HWY_UNLIKELY(!hn::AllTrue(HalfTag{}, hn::Eq(least, surplus)))) {
        pick_one_by_one(stream, choices, first, call);
      }
    }
  }

 private:
  static constexpr u32 calls = page_attempts / attempts_per_call;
  static constexpr u32 ways = lanes >= 8 ? 4 : 3;  // as many as the registers hold
  static_assert(calls % (ways * lanes) == 0);

  HWY_INLINE static std::array<VectorBits, ways> draw(const VectorPhilox& philox, u32 replica,
                                                      Purpose purpose, u64 first, u32 call) {
    std::array<VectorCounter, ways> counters;
    const u64 first_time = first / attempts_per_call + call;
    Words time = hn::Iota(WordTag{}, 0) + broadcast(first_time);
#pragma GCC unroll 4
    for (VectorCounter& counter : counters) {
      // Groups of a power of two never straddle 2^32, and so share part of the first round.
      const Words time_high = ways == 4 ? broadcast(first_time >> 32) : hn::ShiftRight<32>(time);
      counter = {time, broadcast(counter_place(purpose)), time_high, broadcast(replica)};
      time = time + broadcast(lanes);
    }
    return philox.generate(counters);
  }

  /// Stream::pick_from on both halves of each lane. `least` follows the smallest remainder.
  HWY_INLINE static Words scale(Words bits, u32 choices, Halves& least) {
    const Words even = multiply_low_halves(bits, broadcast(choices));
    const Words odd = multiply_low_halves(high_halves_by_shuffle(bits), broadcast(choices));
    least = hn::Min(least, hn::Min(hn::BitCast(HalfTag{}, even), hn::BitCast(HalfTag{}, odd)));
    return hn::OrAnd(hn::ShiftRight<32>(even), odd, broadcast(~low_bits(32)));
  }

  HWY_INLINE void put(VectorBits bits, u32 call) {
    hn::StoreInterleaved2(bits.first, bits.second, WordTag{}, &words_[2 * std::size_t{call}]);
  }

  HWY_NOINLINE void pick_one_by_one(const HostStream& stream, u32 choices, u64 first, u32 call) {
    for (u32 word = 2 * call; word < 2 * (call + ways * lanes); ++word) {
      const u64 attempt = first + 2 * u64{word};
      words_[word] = stream.pick(attempt, choices) | u64{stream.pick(attempt + 1, choices)} << 32;
    }
  }

  alignas(64) std::array<u64, (page_attempts + margin) / 2> words_{};
};

}  // namespace contraflow::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
