// The phasors of a plan's modes, laid out so that vector code sums eight modes at once.
#pragma once

#include <cstring>
#include <vector>

#include "kernels/plan/plan.hpp"

namespace contraflow {

class WaveTables {
 public:
  static constexpr u32 block_modes = 8;
  using Amplitudes = std::array<Phasor, max_modes>;

  /// The calling thread's, which it keeps until it meets other modes.
  static const WaveTables& of(const Plan& plan);

  /// Adds to the amplitudes.
  CF_SHARED void transform(const u64* plane, Amplitudes& amplitudes) const {
    const u32 words = divide_up(sites_, word_bits);
    for (u32 first_mode = 0; first_mode < modes_.size(); first_mode += block_modes) {
      const Block& block = blocks_[first_mode / block_modes];
      Phasors<i64> sums;
      Phasors<std::int32_t> within;
      Phasors<std::int32_t> beyond_the_table;
      for (u32 chunk = 0; chunk * chunk_words < words; ++chunk) {
        const u32 count = std::min(chunk_words, words - chunk * chunk_words);
        if (!sum_within_words(block, plane + chunk * chunk_words, count, within)) continue;
        const Phasors<std::int32_t>& turns = chunk < block.of_chunks.size()
                                                 ? block.of_chunks[chunk]
                                                 : beyond_the_table = of_chunk(first_mode, chunk);
        for (u32 index = 0; index < count * block_modes; ++index) {
          const Phasor product = Phasor{turns.real[index], turns.imaginary[index]} *
                                 Phasor{within.real[index], within.imaginary[index]};
          sums.real[index] += product.real;
          sums.imaginary[index] += product.imaginary;
        }
      }
      for (u32 index = 0; index < std::min(chunk_words, words) * block_modes; ++index) {
        Phasor& amplitude = amplitudes[first_mode + index % block_modes];
        amplitude = amplitude + Phasor{sums.real[index], sums.imaginary[index]};
      }
    }
  }

 private:
  static constexpr u32 nibbles = word_bits / 4;
  static constexpr u32 chunk_words = 8;
  using Vector [[gnu::vector_size(4 * block_modes)]] = std::int32_t;

  /// For each word of a chunk, and then each mode of a block.
  template <class Number>
  struct alignas(64) Phasors {
    std::array<Number, chunk_words * block_modes> real{};
    std::array<Number, chunk_words * block_modes> imaginary{};
  };

  /// Over its set bits, for each mode of a block.
  struct alignas(64) NibbleSums {
    Vector real{};
    Vector imaginary{};
  };

  struct Block {
    std::array<std::array<NibbleSums, 16>, nibbles> of_nibbles{};
    std::vector<Phasors<std::int32_t>> of_chunks;  // the first ones
  };

  /// False if the words are empty.
  CF_SHARED static bool sum_within_words(const Block& block, const u64* words, u32 count,
                                         Phasors<std::int32_t>& sums) {
    u64 any = 0;
    for (u32 word = 0; word < count; ++word) any |= words[word];
    for (u32 word = 0; any != 0 && word < count; ++word) {
      Vector real{};
      Vector imaginary{};
      u64 bits = words[word];
#pragma GCC unroll 4
      for (u32 place = 0; place < nibbles; ++place, bits >>= 4) {
        real += block.of_nibbles[place][bits & 15].real;
        imaginary += block.of_nibbles[place][bits & 15].imaginary;
      }
      std::memcpy(&sums.real[word * block_modes], &real, sizeof(Vector));
      std::memcpy(&sums.imaginary[word * block_modes], &imaginary, sizeof(Vector));
    }
    return any != 0;
  }

  void fill(const Plan& plan);
  [[nodiscard]] Phasors<std::int32_t> of_chunk(u32 first_mode, u32 chunk) const;

  u32 sites_ = 0;
  bool is_backward_ = false;
  std::vector<u32> numbers_;
  std::vector<FourierMode> modes_;
  std::vector<Block> blocks_;
};

}  // namespace contraflow
