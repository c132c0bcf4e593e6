// Stretches of a bit plane, and the cars ahead of a truck.
#pragma once

#include "kernels/plan/plan.hpp"

namespace contraflow {

CF_SHARED u64 bits_from(const u64* plane, u32 first, u32 count) {
  const u32 shift = first % word_bits;
  u64 bits = plane[first / word_bits] >> shift;
  if (shift + count > word_bits) bits |= plane[first / word_bits + 1] << (word_bits - shift);
  return bits & low_bits(count);
}

/// `count` (1 to 64) bits round the ring, from a `first` below twice the `sites`.
CF_SHARED u64 bits_around(const u64* plane, u32 sites, u32 first, u32 count) {
  if (first >= sites) first -= sites;
  const u32 room = sites - first;
  if (count <= room) return bits_from(plane, first, count);
  return bits_from(plane, first, room) | bits_from(plane, 0, count - room) << room;
}

/// `count` (1 to 64) sites from an `index` on, in their own order.
CF_SHARED u64 sites_from(const Plan& plan, const u64* plane, u32 index, u32 count) {
  if (!plan.planes_run_backward()) return bits_around(plane, plan.sites, plan.bit_of(index), count);
  return reverse_bits(bits_from(plane, plan.sites - index - count, count)) >> (word_bits - count);
}

/// Adds the `count` bits of the places from `first` on to the bins of so many places each.
template <class Team>
CF_SHARED void add_to_bins(u64* bins, u32 width, u32 first, u64 bits, u32 count, const Team& team) {
  if (width == 1) return team.add_bits(bins + first, bits, count);
  for (u32 bin = first / width; bits != 0; ++bin) {
    const u64 in_bin = bits & low_bits((bin + 1) * width - first);
    team.add(bins[bin], count_bits(in_bin));
    bits ^= in_bin;
  }
}

/// The car plane as a truck sees it: bit x is site (truck - 1 - x).
class TruckView {
 public:
  CF_SHARED TruckView(const Plan& plan, const u64* cars, u32 truck_bit)
      : cars_(cars), sites_(plan.sites), truck_(truck_bit), upward_(plan.planes_run_backward()) {}

  /// `count` (1 to 64) sites from x on.
  [[nodiscard]] CF_SHARED u64 window(u32 x, u32 count) const {
    const u64 bits = as_stored(x, count);
    return upward_ ? bits : reverse_bits(bits) >> (word_bits - count);
  }

  [[nodiscard]] CF_SHARED u32 jam_length(u32 limit) const {
    for (u32 x = 0; x < limit; x += word_bits) {
      const u32 count = std::min(u32{word_bits}, limit - x);
      const u64 gaps = ~window(x, count) & low_bits(count);
      if (gaps != 0) return x + lowest_bit(gaps);
    }
    return limit;
  }

  [[nodiscard]] CF_SHARED u32 cars_between(u32 first, u32 last) const {
    u32 cars = 0;
    for (u32 x = first; x < last; x += word_bits)
      cars += count_bits(as_stored(x, std::min(u32{word_bits}, last - x)));
    return cars;
  }

 private:
  [[nodiscard]] CF_SHARED u64 as_stored(u32 x, u32 count) const {
    return bits_around(cars_, sites_, upward_ ? truck_ + 1 + x : truck_ + sites_ - x - count,
                       count);
  }

  const u64* cars_;
  u32 sites_;
  u32 truck_;
  bool upward_;
};

}  // namespace contraflow
