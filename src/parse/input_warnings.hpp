// Settings that are valid, but may not say what was meant.
#pragma once

#include "contraflow/job.hpp"

namespace contraflow {

std::vector<std::string> input_warnings(const Job& job);

/// Like 10.000, which much of the world writes for ten thousand.
bool has_point_for_thousands(std::string_view number);

}  // namespace contraflow
