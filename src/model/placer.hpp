// Puts a start's vehicles on a ring, singly or as whole planes.
#pragma once

#include <cstring>

#include "src/model/point.hpp"
#include "src/model/start_random.hpp"

namespace contraflow {

inline void set_bits(std::vector<u64>& plane, u32 first, u32 end) {
  if (first == end) return;
  const u32 low = first / word_bits;
  const u32 high = (end - 1) / word_bits;
  if (high > low) std::memset(&plane[low + 1], 0xff, (high - low - 1) * sizeof(u64));
  for (const u32 word : {low, high})
    plane[word] |=
        low_bits(end - word * word_bits) & ~low_bits(first - std::min(first, word * word_bits));
}

/// A ring of `size` bits, of which `count` are set from `first` on.
inline std::vector<u64> arc_of_bits(u32 size, u32 first, u32 count) {
  std::vector<u64> plane(divide_up(size, word_bits));
  const u32 before_end = std::min(count, size - first);
  set_bits(plane, first, first + before_end);
  set_bits(plane, 0, count - before_end);
  return plane;
}

/// On one lane RSU counts its gaps from the anchor, where a vehicle must therefore stand.
inline void move_anchor_to_a_vehicle(const Plan& plan, const Ring& ring) {
  if (plan.scheme != random_scheme || plan.lanes != 1 || plan.picks_links() || plan.choices() == 0)
    return;
  while (ring.occupant(static_cast<u32>(*ring.anchor)) == hole)
    *ring.anchor = (*ring.anchor + 1) % plan.sites;
}

/// The ring must be empty. Sites are named by their index, which is site - 1.
class Placer {
 public:
  Placer(const Plan& plan, const Ring& ring) : plan_(plan), ring_(ring) {}
  void operator()(u32 index, Occupant occupant) const {
    allow_interruption(placed_++);
    ring_.place(plan_.bit_of(index), occupant);
  }

  /// `count` sites from `first` on, rightwards and round the ring, as a plane.
  [[nodiscard]] std::vector<u64> stretch(u32 first, u32 count) const {
    const u32 last = (first + count + plan_.sites - 1) % plan_.sites;
    const u32 bit = plan_.bit_of(plan_.planes_run_backward() ? last : first % plan_.sites);
    return arc_of_bits(plan_.sites, bit, count);
  }

  void exclude(std::vector<u64>& plane, u32 index) const {
    flip_bit_if(plane.data(), plan_.bit_of(index), bit_at(plane.data(), plan_.bit_of(index)));
  }

  void fill(const std::vector<u64>& plane, Occupant occupant) const {
    u64* const target = occupant == car ? ring_.cars : ring_.trucks;
    for (u32 word = 0; occupant != hole && word < plane.size(); ++word) target[word] |= plane[word];
  }

  /// Puts `count` occupants on the `room` sites of `free`, and returns those that stay free.
  std::vector<u64> scatter(std::vector<u64> free, u32 room, u32 count, Occupant occupant,
                           StartRandom& random) const {
    const std::vector<u64> chosen = random.subset_of(free, plan_.sites, room, count);
    fill(chosen, occupant);
    for (std::size_t word = 0; word < free.size(); ++word) free[word] ^= chosen[word];
    return free;
  }

 private:
  const Plan& plan_;
  Ring ring_;
  mutable u64 placed_ = 0;
};

inline void place_at_random(const Point& point, const Placer& place, StartRandom& random) {
  const u32 sites = point.sites;
  std::vector<u64> free =
      place.scatter(place.stretch(0, sites), sites, point.trucks, truck, random);
  if (point.lanes == 2) {
    place.scatter(place.stretch(0, sites), sites, point.cars, car, random);
  } else {
    place.scatter(std::move(free), sites - point.trucks, point.cars, car, random);
  }
}

}  // namespace contraflow
