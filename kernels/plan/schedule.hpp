// When a replica is measured. A clock counts the sweeps since its start, warm-up included.
#pragma once

#include <algorithm>

#include "kernels/plan/log_frames.hpp"

namespace contraflow {

/// When the vehicles of an open road are counted in discrete time.
enum class Counting : u8 {
  never,
  at_stops,  // with further ones while the road is young, and so changes fast
  every_sweep
};

struct Schedule {
  u64 origin = 0;  // the random stream's time at clock zero
  u64 warmup = 0;
  u64 sweeps = 0;
  u64 sample_every = 1;
  u64 frame_every = 0;  // for what is resolved in time: a multiple of sample_every, or zero
  // These take the place of the linear frames, which then serve only the windows of `diffusion`.
  LogFrames log_frames{};
  bool looks_at_beginning = false;  // of the measurement, to remember something
  Counting counting = Counting::never;

  [[nodiscard]] CF_SHARED u64 end() const { return warmup + sweeps; }
  [[nodiscard]] CF_SHARED u64 midpoint() const { return warmup + sweeps / 2; }

  [[nodiscard]] CF_SHARED bool has_log_frames() const { return log_frames.count != 0; }
  [[nodiscard]] CF_SHARED u64 linear_frames() const {
    return frame_every == 0 ? 0 : sweeps / frame_every;
  }
  [[nodiscard]] CF_SHARED u64 frames() const {
    return has_log_frames() ? log_frames.count : linear_frames();
  }
  /// The measured sweeps in the first so many frames.
  [[nodiscard]] u64 elapsed_after(u64 frames) const {
    return has_log_frames() && frames > 0 ? log_frames.end_of(static_cast<u32>(frames - 1))
                                          : frames * frame_every;
  }

  /// The half (0 or 1) and the frame that hold the measured sweep which ends at `clock`.
  [[nodiscard]] CF_SHARED u32 half_of(u64 clock) const { return clock > midpoint() ? 1 : 0; }
  [[nodiscard]] CF_SHARED u64 linear_frame_of(u64 clock) const {
    return frame_every == 0 ? 0 : (clock - warmup - 1) / frame_every;
  }
  [[nodiscard]] CF_SHARED u64 frame_of(u64 clock) const {
    return has_log_frames() ? log_frames.frame_of(clock - warmup) : linear_frame_of(clock);
  }

  [[nodiscard]] CF_SHARED bool samples_at(u64 clock) const {
    return clock > warmup && (clock - warmup) % sample_every == 0;
  }
  [[nodiscard]] CF_SHARED bool is_last_sample_of_half(u64 clock) const {
    return clock + sample_every > (clock > midpoint() ? end() : midpoint());
  }
  [[nodiscard]] u64 samples_until(u64 clock) const {
    return (clock - std::min(clock, warmup)) / sample_every;
  }
  [[nodiscard]] CF_SHARED bool ends_linear_frame_at(u64 clock) const {
    return frame_every != 0 && clock > warmup && (clock - warmup) % frame_every == 0;
  }
  [[nodiscard]] CF_SHARED bool ends_log_frame_at(u64 clock) const {
    return has_log_frames() && clock > warmup &&
           log_frames.end_from(clock - warmup) == clock - warmup;
  }
  [[nodiscard]] CF_SHARED bool ends_frame_at(u64 clock) const {
    return has_log_frames() ? ends_log_frame_at(clock) : ends_linear_frame_at(clock);
  }
  [[nodiscard]] CF_SHARED bool remembers_at(u64 clock) const {
    return looks_at_beginning && clock == warmup;
  }

  [[nodiscard]] CF_SHARED bool counts_vehicles_at(u64 clock) const {
    return counting != Counting::never && clock >= warmup &&
           (clock == end() || last_stop(clock) == clock);
  }

  // On a GPU these are out of line, so that they take no registers from the sweeps.
  [[nodiscard]] CF_ASIDE bool changes_tally_at(u64 clock) const {
    return clock == warmup || clock == midpoint() || ends_linear_frame_at(clock) ||
           ends_log_frame_at(clock);
  }
  [[nodiscard]] CF_ASIDE bool looks_at(u64 clock) const {
    return samples_at(clock) || remembers_at(clock) || ends_log_frame_at(clock) ||
           counts_vehicles_at(clock);
  }
  [[nodiscard]] CF_ASIDE u64 next_stop(u64 clock) const {
    if (clock < warmup) return warmup;
    u64 stop = clock + sample_every - (clock - warmup) % sample_every;
    if (has_log_frames()) stop = std::min(stop, warmup + log_frames.end_from(clock - warmup + 1));
    if (clock < last_counting_stop()) stop = std::min(stop, (clock | counting_mask(clock)) + 1);
    return std::min(stop, clock < midpoint() ? midpoint() : end());
  }
  /// The last one up to `clock`, which lies within the measurement.
  [[nodiscard]] CF_ASIDE u64 last_stop(u64 clock) const {
    const u64 young = std::min(clock, last_counting_stop());
    u64 stop = std::max(clock - (clock - warmup) % sample_every, young & ~counting_mask(young));
    if (const u32 frame = has_log_frames() ? log_frames.frame_of(clock - warmup + 1) : 0; frame > 0)
      stop = std::max(stop, warmup + log_frames.end_of(frame - 1));
    return clock < midpoint() ? stop : std::max(stop, midpoint());
  }

  /// Counting adds a stop at every sweep up to 64, at every second one up to 128, and so on, until
  /// the samples are as dense. The mask is that step less one.
  [[nodiscard]] CF_SHARED u64 counting_mask(u64 clock) const {
    return counting == Counting::every_sweep ? 0 : low_bits(highest_bit(clock / 32 | 1));
  }
  [[nodiscard]] CF_SHARED u64 last_counting_stop() const {
    if (counting != Counting::at_stops) return counting == Counting::never ? 0 : all_bits;
    return u64{32} << highest_bit(std::min<u64>(sample_every, low_bits(32)));
  }
};

/// Why a ring is looked at.
struct Occasion {
  bool is_sample;
  bool ends_frame;
  bool is_beginning;
  u32 frame;  // that ends

  CF_SHARED Occasion(const Schedule& schedule, u64 clock)
      : is_sample(schedule.samples_at(clock)),
        ends_frame(schedule.ends_frame_at(clock)),
        is_beginning(schedule.remembers_at(clock)),
        frame(ends_frame ? static_cast<u32>(schedule.frame_of(clock)) : 0) {}
};

/// Moves `rings` from one clock to another. Hops are collected only where they change tally.
template <class Rings>
CF_SHARED void follow_schedule(const Schedule& schedule, u64 clock, u64 until, Rings& rings) {
  while (clock < until) {
    const u64 stop = std::min(until, schedule.next_stop(clock));
    rings.advance(schedule.origin + clock, schedule.origin + stop);
    clock = stop;
    if (clock == until || schedule.changes_tally_at(clock)) rings.collect_hops(clock);
    if (schedule.looks_at(clock)) rings.sample(clock);
  }
}

}  // namespace contraflow
