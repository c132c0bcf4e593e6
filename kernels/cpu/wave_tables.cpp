#include "kernels/cpu/wave_tables.hpp"

#include <span>

namespace contraflow {

const WaveTables& WaveTables::of(const Plan& plan) {
  thread_local WaveTables tables;
  const std::span modes(plan.tally.modes.data(), plan.tally.mode_count);
  if (tables.sites_ != plan.sites || tables.is_backward_ != plan.planes_run_backward() ||
      !std::ranges::equal(tables.numbers_, modes)) {
    tables = {};  // in case that memory runs out
    tables.fill(plan);
    tables.numbers_.assign(modes.begin(), modes.end());
  }
  return tables;
}

void WaveTables::fill(const Plan& plan) {
  constexpr u32 most_words = 1 << 16;  // 4 MiB for each block
  sites_ = plan.sites;
  is_backward_ = plan.planes_run_backward();
  const u32 count = plan.tally.mode_count;
  for (u32 index = 0; index < divide_up(count, block_modes) * block_modes; ++index)
    modes_.emplace_back(sites_, plan.tally.modes[std::min(index, count - 1)], is_backward_);
  for (u32 first = 0; first < count; first += block_modes) {
    Block& block = blocks_.emplace_back();
    for (u32 bit = 0; bit < word_bits; ++bit) {
      const Phasors own =
          of_block(first, [bit](const FourierMode& mode) { return mode.within_word(bit); });
      for (u32 nibble = 0; nibble < 16; ++nibble) {
        if ((nibble >> bit % 4 & 1) == 0) continue;
        block.of_nibbles[bit / 4][nibble].real += own.real;
        block.of_nibbles[bit / 4][nibble].imaginary += own.imaginary;
      }
    }
    for (u32 word = 0; word < std::min(plan.words(), most_words); ++word)
      block.of_words.push_back(of_word(first, word));
  }
}

WaveTables::Phasors WaveTables::of_block(u32 first_mode, const auto& phasor_of) const {
  Phasors phasors;
  for (u32 mode = 0; mode < block_modes; ++mode) {
    const Phasor phasor = phasor_of(modes_[first_mode + mode]);
    phasors.real[mode] = static_cast<std::int32_t>(phasor.real);
    phasors.imaginary[mode] = static_cast<std::int32_t>(phasor.imaginary);
  }
  return phasors;
}

WaveTables::Phasors WaveTables::of_word(u32 first_mode, u32 word) const {
  return of_block(first_mode, [word](const FourierMode& mode) { return mode.of_word(word); });
}

}  // namespace contraflow
