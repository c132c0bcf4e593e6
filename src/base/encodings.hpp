// Text as editors and spreadsheets save it.
#pragma once

#include <string>

namespace contraflow {

/// Converts UTF-16 and UTF-32, and leaves other bytes alone. Throws InputError.
std::string to_utf8(std::string bytes);

bool is_utf8(std::string bytes);

}  // namespace contraflow
