// What a report says about how it came to be.
#pragma once

#include "contraflow/report.hpp"
#include "src/settings/options.hpp"

namespace contraflow {

/// The command, the program's version, the seed and the full job.
void add_provenance(const Request& request, std::optional<u64> seed, Report& report,
                    std::optional<u32> stream = {});

}  // namespace contraflow
