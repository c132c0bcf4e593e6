// Configurations as people, numpy.savetxt and spreadsheets write them.
#pragma once

#include "src/model/configurations.hpp"
#include "src/model/point.hpp"

namespace contraflow {

/// One ring in each line, or a single one as a column. Throws InputError, naming line and column.
Configurations read_configurations(std::string_view text, bool has_two_lanes,
                                   Road road = Road::ring);

/// From the sites of one ring of the point, or of all its replicas. Throws InputError.
Configurations configurations_for(const Point& point, u64 replicas, std::span<const u8> occupants);

}  // namespace contraflow
