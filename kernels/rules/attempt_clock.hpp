// The clock that makes RSU continuous in time: a replica's attempts come as a Poisson process.
//
// Their number in a sweep depends only on the replica and the sweep, and the replica's record
// counts them all. If its sweeps have 7, 4 and 9 attempts, the third makes those numbered 11 to 19,
// wherever the run was sampled or stopped before. A large mean is split into parts, each with a
// draw of its own: 2500 is 452 + 1024 + 1024.
#pragma once

#include "kernels/plan/scalar_tallies.hpp"

namespace contraflow {

/// `bits` are the stream's clock_bits() for this sweep and part.
template <class Stream>
CF_SHARED u64 attempts_of_part(const Plan& plan, const Stream& stream, RandomBits bits, u64 sweep,
                               u32 part) {
  return plan.clock_tables[part == 0 ? 0 : 1].draw(bits.quarter(sweep % 4),
                                                   [&] { return stream.clock_tie(sweep, part); });
}

/// The vehicles of an open road are counted once between two stops of the schedule, at a uniformly
/// random moment. So their integral over time has no bias, however fast they come and go.
struct Glance {
  u64 sweep = 0;
  u64 fraction = 0;
  u64 weight = 0;  // the sweeps that it stands for; zero if there is none

  /// The one among these sweeps, between which the schedule has no stop.
  template <class Stream>
  CF_SHARED static Glance among(const Plan& plan, const Stream& stream, u64 sweep, u64 last_sweep) {
    const Schedule& schedule = plan.schedule;
    const u64 clock = sweep - schedule.origin;
    if (!plan.tally.has(Observable::vehicle_time) || clock < schedule.warmup) return {sweep};
    const u64 first = schedule.last_stop(clock);
    const u64 length = schedule.next_stop(clock) - first;
    const RandomBits bits = stream.glance_bits(schedule.origin + first);
    const u64 chosen = schedule.origin + first + high_product(bits.first, length);
    return sweep <= chosen && chosen < last_sweep ? Glance{chosen, bits.second, length}
                                                  : Glance{sweep};
  }

  /// How many of its sweep's attempts come before it. They cut the sweep into one more stretch than
  /// their number, and all of those are equally long on average.
  [[nodiscard]] CF_SHARED u64 attempts_before(u64 attempts) const {
    return high_product(fraction, attempts + 1);
  }
};

/// The attempts of some sweeps, by their numbers.
struct AttemptSpan {
  u64 first;
  u64 glance;
  u64 end;
  u64 glance_weight;
};

/// Moves the replica's count on, past the attempts of the sweeps before `last_sweep`.
CF_SHARED void count_as_made(const Plan& plan, const Ring& ring, const AttemptSpan& span,
                             u64 last_sweep) {
  ring.attempts(plan) = span.end;
  book_attempts(plan, last_sweep - plan.schedule.origin, span.end - span.first, ring.tallies);
}

/// For an engine that gives a replica one thread.
template <class Stream>
AttemptSpan next_attempts(const Plan& plan, const Stream& stream, const Ring& ring, u64 sweep,
                          u64 last_sweep) {
  const auto count = [&](u64 first, u64 last) {
    u64 attempts = 0;
    for (u32 part = 0; part < plan.clock_parts(); ++part) {
      for (u64 time = first; time < last;) {
        const RandomBits bits = stream.clock_bits(time, part);
        for (const u64 stop = std::min(last, (time | 3) + 1); time < stop; ++time)
          attempts += attempts_of_part(plan, stream, bits, time, part);
      }
    }
    return attempts;
  };
  const Glance glance = Glance::among(plan, stream, sweep, last_sweep);
  const u64 made = ring.attempts(plan);
  AttemptSpan span{made, made + count(sweep, glance.sweep), 0, glance.weight};
  span.end = span.glance + count(glance.sweep, last_sweep);
  if (glance.weight != 0)
    span.glance += glance.attempts_before(count(glance.sweep, glance.sweep + 1));
  return span;
}

}  // namespace contraflow
