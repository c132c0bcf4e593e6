// Configurations as people, numpy.savetxt and spreadsheets write them.
#pragma once

#include "contraflow/choices.hpp"
#include "src/model/configurations.hpp"

namespace contraflow {

/// One ring in each line, or a single one as a column. Throws InputError, naming line and column.
Configurations read_configurations(std::string_view text, bool has_two_lanes,
                                   Road road = Road::ring);

}  // namespace contraflow
