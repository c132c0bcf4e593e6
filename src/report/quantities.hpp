// The units and axes of everything that a report can hold.
#pragma once

#include "contraflow/report.hpp"

namespace contraflow {

Column empty_column(const std::string& name);

/// "v_car" for "v_car_err", "v_car_exact" and "v_car_dev".
std::string_view base_name(std::string_view name);

}  // namespace contraflow
