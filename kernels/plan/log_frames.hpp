// Frames whose ends are evenly spaced in the logarithm of the time.
//
// Counted back from the last, they end at T, T q, T q^2, ... 1, rounded to whole sweeps. Early on
// several of these fall on one sweep, and count once. For T = 16 and 9 frames, q = 1 / sqrt(2):
//
//     unrounded   1   1.4   2   2.8   4   5.7   8   11.3   16
//     ends        1         2   3     4   6     8   11     16
//
// Only integers are used, so that every machine finds the same ends.
#pragma once

#include "kernels/base/portable.hpp"

namespace contraflow {

struct LogFrames {
  u64 sweeps = 0;
  u64 ratio = 0;   // q, in units of 2^-64
  u32 most = 0;    // as asked for
  u32 count = 0;   // zero if the frames are not logarithmic
  u32 single = 0;  // so many frames at the beginning last one sweep each

  [[nodiscard]] static LogFrames spanning(u64 sweeps, u32 most) {
    LogFrames frames{sweeps, 0, most, 1, 0};
    // The largest q at which the first frame would end before the first sweep does.
    for (u64 digit = u64{1} << 63; digit != 0 && most > 1; digit >>= 1) {
      frames.ratio += digit;
      if (frames.shrunk(sweeps, most - 1) >= 1) frames.ratio -= digit;
    }
    const auto end = [&](u32 steps) { return frames.end_before_last(steps); };
    u32 steps = 0;
    while (steps + 1 < most && end(steps) > 1 && end(steps + 1) < end(steps)) ++steps;
    frames.single = steps + 1 < most ? static_cast<u32>(end(steps)) - 1 : 0;
    frames.count = frames.single + steps + 1;
    return frames;
  }

  [[nodiscard]] CF_SHARED u64 end_of(u32 frame) const {
    return frame < single ? frame + 1 : end_before_last(count - 1 - frame);
  }

  /// The first frame that ends at `elapsed` or later, or else the last.
  [[nodiscard]] CF_SHARED u32 frame_of(u64 elapsed) const {
    u32 first = 0;
    for (u32 last = count - 1; first < last;) {
      const u32 middle = (first + last) / 2;
      if (end_of(middle) < elapsed) {
        first = middle + 1;
      } else {
        last = middle;
      }
    }
    return first;
  }
  [[nodiscard]] CF_SHARED u64 end_from(u64 elapsed) const { return end_of(frame_of(elapsed)); }

 private:
  [[nodiscard]] CF_SHARED u64 end_before_last(u32 steps) const {
    return (shrunk(2 * sweeps, steps) + 1) / 2;
  }

  /// `time` q^steps, rounded down.
  [[nodiscard]] CF_SHARED u64 shrunk(u64 time, u32 steps) const {
    if (steps == 0) return time;
    u64 factor = all_bits;
    for (u64 power = ratio; steps != 0; steps /= 2, power = high_product(power, power)) {
      if (steps % 2 != 0) factor = high_product(factor, power);
    }
    return high_product(time, factor);
  }
};

}  // namespace contraflow
