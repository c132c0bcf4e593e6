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
  constexpr u32 most_chunks = 1 << 13;  // 4 MiB for each block
  sites_ = plan.sites;
  is_backward_ = plan.planes_run_backward();
  const u32 count = plan.tally.mode_count;
  for (u32 index = 0; index < divide_up(count, block_modes) * block_modes; ++index)
    modes_.emplace_back(sites_, plan.tally.modes[std::min(index, count - 1)], is_backward_);
  for (u32 first = 0; first < count; first += block_modes) {
    Block& block = blocks_.emplace_back();
    for (u32 index = 0; index < word_bits * block_modes; ++index) {
      const u32 bit = index / block_modes;
      const u32 mode = index % block_modes;
      const Phasor own = modes_[first + mode].within_word(bit);
      for (u32 nibble = 0; nibble < 16; ++nibble) {
        if ((nibble >> bit % 4 & 1) == 0) continue;
        block.of_nibbles[bit / 4][nibble].real[mode] += static_cast<std::int32_t>(own.real);
        block.of_nibbles[bit / 4][nibble].imaginary[mode] +=
            static_cast<std::int32_t>(own.imaginary);
      }
    }
    for (u32 chunk = 0; chunk < std::min(divide_up(plan.words(), chunk_words), most_chunks);
         ++chunk)
      block.of_chunks.push_back(of_chunk(first, chunk));
  }
}

WaveTables::Phasors<std::int32_t> WaveTables::of_chunk(u32 first_mode, u32 chunk) const {
  Phasors<std::int32_t> phasors;
  for (u32 index = 0; index < chunk_words * block_modes; ++index) {
    const Phasor own =
        modes_[first_mode + index % block_modes].of_word(chunk * chunk_words + index / block_modes);
    phasors.real[index] = static_cast<std::int32_t>(own.real);
    phasors.imaginary[index] = static_cast<std::int32_t>(own.imaginary);
  }
  return phasors;
}

}  // namespace contraflow
