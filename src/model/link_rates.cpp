#include "src/model/link_rates.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <bit>

#include "src/model/make_plan.hpp"

namespace contraflow {

LinkRates::LinkRates(std::vector<double> all)
    : factors(std::move(all)),
      least(std::ranges::min(factors)),
      most(std::ranges::max(factors)),
      checksum(factors.size()) {
  for (const double factor : factors)
    checksum = derive_seed(checksum, std::array{std::bit_cast<u64>(factor + 0.0)});  // -0 is 0
}

// With a letter, so that no table takes it for a number.
std::string LinkRates::id() const { return fmt::format("r{:07x}", checksum >> 36); }

}  // namespace contraflow
