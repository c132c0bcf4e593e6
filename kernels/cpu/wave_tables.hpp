// The phasors of a plan's modes, laid out so that vector code sums eight modes at once.
#pragma once

#include <optional>
#include <vector>

#include "kernels/shared/word_counts.hpp"

namespace contraflow {

class WaveTables {
 public:
  static constexpr u32 block_modes = 8;
  using Amplitudes = std::array<Phasor, max_modes>;

  /// The calling thread's, which it keeps until it meets other modes.
  static const WaveTables& of(const Plan& plan);

  CF_SHARED void transform(const u64* plane, Amplitudes& amplitudes) const {
    for (u32 first = 0; first < modes_.size(); first += block_modes) {
      const Block& block = blocks_[first / block_modes];
      std::array<i64, block_modes> real{};
      std::array<i64, block_modes> imaginary{};
      for (u32 word = 0; word < divide_up(sites_, word_bits); ++word) {
        if (plane[word] == 0) continue;
        Phasors::Vector within_real{};
        Phasors::Vector within_imaginary{};
#pragma GCC unroll 16
        for (u32 place = 0; place < nibbles; ++place) {
          const Phasors& sum = block.of_nibbles[place][plane[word] >> 4 * place & 15];
          within_real += sum.real;
          within_imaginary += sum.imaginary;
        }
        const Phasors turn =
            word < block.of_words.size() ? block.of_words[word] : of_word(first, word);
        for (u32 mode = 0; mode < block_modes; ++mode) {
          const Phasor product = Phasor{turn.real[mode], turn.imaginary[mode]} *
                                 Phasor{within_real[mode], within_imaginary[mode]};
          real[mode] += product.real;
          imaginary[mode] += product.imaginary;
        }
      }
      for (u32 mode = 0; mode < block_modes; ++mode)
        amplitudes[first + mode] = {real[mode], imaginary[mode]};
    }
  }

 private:
  static constexpr u32 nibbles = word_bits / 4;

  struct alignas(64) Phasors {
    using Vector [[gnu::vector_size(4 * block_modes)]] = std::int32_t;

    Vector real{};
    Vector imaginary{};
  };

  struct Block {
    std::array<std::array<Phasors, 16>, nibbles> of_nibbles{};  // the sums over their set bits
    std::vector<Phasors> of_words;                              // the first ones
  };

  void fill(const Plan& plan);
  [[nodiscard]] Phasors of_block(u32 first_mode, const auto& phasor_of) const;
  [[nodiscard]] Phasors of_word(u32 first_mode, u32 word) const;

  u32 sites_ = 0;
  bool is_backward_ = false;
  std::vector<u32> numbers_;
  std::vector<FourierMode> modes_;
  std::vector<Block> blocks_;
};

/// Counts one ring in one look. It transforms each species once, for all modes and observables.
class ByTables : public ByWords {
 public:
  using ByWords::count;

  template <class Sample>
  CF_SHARED void count(For<Observable::dynamic_structure>, const Sample& ring) {
    add_wave(ring, 0, ring.sites.ring.cars);
  }
  template <class Sample>
  CF_SHARED void count(For<Observable::structure>, const Sample& ring) {
    add_wave(ring, 0, ring.sites.ring.cars);
    add_wave(ring, 1, ring.sites.ring.trucks);
  }

 private:
  template <class Sample>
  CF_SHARED void add_wave(const Sample& ring, u32 species, const u64* plane) {
    std::optional<WaveTables::Amplitudes>& amplitudes = amplitudes_[species];
    if (!amplitudes) WaveTables::of(ring.plan).transform(plane, amplitudes.emplace());
    ring.add_to_wave(species, (*amplitudes)[ring.part]);
  }

  std::array<std::optional<WaveTables::Amplitudes>, 2> amplitudes_;
};

}  // namespace contraflow
