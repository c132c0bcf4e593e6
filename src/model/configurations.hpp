// Rings that a user gives as the start.
#pragma once

#include <string>
#include <string_view>

#include "kernels/base/portable.hpp"

namespace contraflow {

/// On rings, all hold the same numbers of cars and trucks.
struct Configurations {
  u32 sites = 0;
  u32 cars = 0;
  u32 trucks = 0;
  std::string lines;  // a digit for each site's Occupant, and a line break after each ring

  [[nodiscard]] u64 count() const { return lines.size() / (sites + 1); }

  /// A single one serves all replicas, and pilot rings take the first few.
  [[nodiscard]] std::string_view of_replica(u64 replica) const {
    return std::string_view(lines).substr(replica % count() * (sites + 1), sites);
  }
};

}  // namespace contraflow
