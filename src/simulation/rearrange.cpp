#include "src/simulation/rearrange.hpp"

#include <cmath>
#include <numeric>
#include <string>
#include <vector>

namespace contraflow {
namespace {

/// Of the vehicles of these `kinds`, rightwards from the anchor.
std::vector<u32> distances_from(u32 anchor, u8 kinds, const Plan& plan, std::string_view digits) {
  std::vector<u32> distances;
  for (u32 step = 0; step < plan.sites; ++step) {
    if (((digits[(anchor + step) % plan.sites] - '0') & kinds) != 0) distances.push_back(step);
  }
  return distances;
}

/// The site of vehicle 0, under the numbering that moves the vehicles least on average. Beginning
/// one vehicle later sends the first once round the ring, which adds N to the sum of the distances.
u32 moved_anchor(u32 anchor, u8 kinds, const Plan& plan, std::string_view before,
                 std::string_view after) {
  const std::vector<u32> then = distances_from(anchor, kinds, plan, before);
  const std::vector<u32> now = distances_from(anchor, kinds, plan, after);
  if (now.empty()) return 0;
  const i64 lost = std::accumulate(then.begin(), then.end(), i64{0}) -
                   std::accumulate(now.begin(), now.end(), i64{0});
  const i64 later = std::llround(static_cast<double>(lost) / plan.sites);
  return (anchor + now[(later + std::ssize(now)) % std::ssize(now)]) % plan.sites;
}

}  // namespace

void rearrange(const Plan& plan, const Ring& ring, std::string_view digits) {
  std::string before;
  for (u32 index = 0; index < plan.sites; ++index) {
    const u8 occupant = ring.occupant(plan.bit_of(index));
    before += static_cast<char>('0' + occupant);
    ring.place(plan.bit_of(index), occupant ^ (digits[index] - '0'));  // it flips bits
  }
  if (plan.scheme != random_scheme || plan.picks_links()) return;
  const auto moved = [&](u32 half, u8 kinds) {
    return u64{moved_anchor(static_cast<u32>(*ring.anchor >> 32 * half), kinds, plan, before,
                            digits)}
           << 32 * half;
  };
  *ring.anchor = plan.lanes == 1 ? moved(0, car | truck) : moved(0, car) | moved(1, truck);
}

}  // namespace contraflow
