// The factors of the links, as text.
#pragma once

#include <string_view>
#include <vector>

namespace contraflow {

// A job holds them, and must still be readable.
inline constexpr std::size_t most_links = std::size_t{1} << 23;

/// One row of numbers, or one column. Throws InputError, naming line and column.
std::vector<double> read_link_rates(std::string_view text);

}  // namespace contraflow
