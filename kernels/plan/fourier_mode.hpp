// The wave exp(2 pi i m j / N) in fixed point, so that its sums over a ring are exact.
//
// For bit b of word w it is the product of two rounded phasors, those of 64 w and of b. The product
// itself is not rounded, so an engine may first add up the second factors of a word.
#pragma once

#include <algorithm>

#include "kernels/base/portable.hpp"

namespace contraflow {

struct Phasor {
  i64 real = 0;
  i64 imaginary = 0;

  [[nodiscard]] CF_SHARED Phasor operator+(Phasor other) const {
    return {real + other.real, imaginary + other.imaginary};
  }
  [[nodiscard]] CF_SHARED Phasor operator*(Phasor other) const {
    return {real * other.real - imaginary * other.imaginary,
            real * other.imaginary + imaginary * other.real};
  }
  [[nodiscard]] CF_SHARED Phasor conjugate() const { return {real, -imaginary}; }
};

class FourierMode {
 public:
  /// `is_backward` if the bits run against the sites.
  CF_SHARED FourierMode(u32 sites, u32 mode, bool is_backward) : digits_(digits_for(sites)) {
    const u64 scaled = u64{mode} << 32;
    const u64 step = (scaled / sites << 32) + (scaled % sites << 32) / sites;
    step_ = is_backward ? 0 - step : step;
  }

  /// The binary digits of a factor: 24 up to 16383 sites, and 15 at 2^30. The sum over a word then
  /// fits into 31 bits, and that over the ring into 62.
  [[nodiscard]] CF_SHARED static u32 digits_for(u32 sites) {
    return std::min(24U, (61 - highest_bit(sites)) / 2);
  }

  /// The digits to drop from the sum over so many vehicles, which leaves 30 for a product.
  [[nodiscard]] CF_SHARED static u32 excess_digits(u32 sites, u32 vehicles) {
    return 2 * digits_for(sites) + highest_bit(vehicles | 1) - 29;
  }

  [[nodiscard]] CF_SHARED Phasor of_word(u32 word) const { return factor(word * word_bits); }
  [[nodiscard]] CF_SHARED Phasor within_word(u32 bit) const { return factor(bit); }
  [[nodiscard]] CF_SHARED Phasor at(u32 bit) const {
    return of_word(bit / word_bits) * within_word(bit % word_bits);
  }

 private:
  /// By Taylor's series around the nearest quarter turn, in units of 2^-31. It is good to 5e-9.
  [[nodiscard]] CF_SHARED Phasor factor(u32 bits) const {
    constexpr u32 one = 1U << 31;
    constexpr u64 pi = 3373259426;  // in units of 2^-30
    const auto times = [](u32 left, u32 right) {
      return static_cast<u32>(u64{left} * right >> 31);
    };
    const auto turns = static_cast<u32>((step_ * bits + one) >> 32);
    const u32 quarters = (turns + (1U << 29)) >> 30;
    const auto rest = static_cast<int>(turns - (quarters << 30));
    const auto angle = static_cast<u32>(pi * static_cast<u32>(rest < 0 ? -rest : rest) >> 30);
    const u32 square = times(angle, angle);
    u32 sine = one / 5040 - times(square, one / 362880);
    sine = one / 6 - times(square, one / 120 - times(square, sine));
    sine = times(angle, one - times(square, sine));
    u32 cosine = one / 720 - times(square, one / 40320 - times(square, one / 3628800));
    cosine = one - times(square, one / 2 - times(square, one / 24 - times(square, cosine)));

    const auto rounded = [&](u32 value) {
      return static_cast<int>((value >> (30 - digits_)) + 1) / 2;
    };
    const int real = rounded(cosine);
    const int imaginary = rest < 0 ? -rounded(sine) : rounded(sine);
    const int sign = quarters < 2 ? 1 : -1;
    return {i64{sign} * (quarters % 2 == 0 ? real : -imaginary),
            i64{sign} * (quarters % 2 == 0 ? imaginary : real)};
  }

  u64 step_;  // from one bit to the next, in turns of 2^-64
  u32 digits_;
};

}  // namespace contraflow
