// The factors of the links, as text.
#pragma once

#include <string_view>
#include <vector>

namespace contraflow {

/// One row of numbers, or one column. Throws InputError, naming line and column.
std::vector<double> read_link_rates(std::string_view text);

}  // namespace contraflow
