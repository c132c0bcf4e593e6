// A factor on the rates of each link. The first is that of the link between the sites 1 and 2.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "kernels/base/portable.hpp"
#include "src/base/real_range.hpp"

namespace contraflow {

/// Of a link's factor, and of the rates at an open end.
inline constexpr RealRange rate_range{1e-6, 1e3, 0};

struct LinkRates {
  explicit LinkRates(std::vector<double> all);

  /// Eight characters that tell it from others.
  [[nodiscard]] std::string id() const;

  std::vector<double> factors;
  double least;
  double most;
  u64 checksum;
};

using SharedLinkRates = std::shared_ptr<const LinkRates>;

}  // namespace contraflow
