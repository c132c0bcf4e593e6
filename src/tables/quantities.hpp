// The units and axes of what a report holds.
#pragma once

#include <string_view>

namespace contraflow {

struct Quantity {
  std::string_view name;
  std::string_view units{};
  std::string_view dimensions{};  // of an array, separated by spaces
};

/// For the columns that are not arrays. Empty if the name has none.
std::string_view scalar_units(std::string_view name);

}  // namespace contraflow
