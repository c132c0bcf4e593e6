#include "src/job/pair_positions.hpp"

#include <cmath>
#include <set>

#include "src/theory/limit.hpp"

namespace contraflow {
namespace {

constexpr u32 near_positions = 16;

/// Correlations peak at the end of the jam, within about sqrt(N) sites.
void add_shock_positions(const Point& point, std::set<u32>& positions) {
  constexpr int steps_each_way = 12;
  const double centre = jam_excess(point) * point.sites;
  const double reach = 3 * shock_width(point) * std::sqrt(point.sites / 2.0);
  for (int step = -steps_each_way; step <= steps_each_way; ++step) {
    const double x = std::round(centre - 0.5 + std::max(1.0, reach / steps_each_way) * step);
    if (x >= 0 && x < point.profile_length()) positions.insert(static_cast<u32>(x));
  }
}

}  // namespace

std::vector<u32> default_pair_x(const Point& point) {
  const u32 length = point.is_infinite() ? 2 * near_positions : point.profile_length();
  const bool all = point.sites <= max_pair_positions;
  std::set<u32> positions;
  for (u32 x = 0; x < (all ? length : near_positions); ++x) positions.insert(x);
  // No theory says where the shock of two lanes lies, so all positions are spread.
  const u64 spread = point.lanes == 2 ? max_pair_positions - near_positions : near_positions;
  for (u64 step = 1; !all && step <= spread; ++step)
    positions.insert(
        static_cast<u32>(near_positions - 1 + step * (length - near_positions) / spread));
  if (!all && point.trucks == 1 && point.lanes == 1 && point.holes() > 0 && point.cars > 0)
    add_shock_positions(point, positions);
  return {positions.begin(), positions.end()};
}

}  // namespace contraflow
