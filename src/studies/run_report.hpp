// The results of `run` and `merge`.
#pragma once

#include "contraflow/report.hpp"
#include "src/run/ledger.hpp"

namespace contraflow {

/// With a `target_error`, finished points that miss it carry a warning.
Report describe_run(const Ledger& ledger, std::optional<double> target_error = {});

}  // namespace contraflow
