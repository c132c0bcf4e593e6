// The user's own configurations and link rates, as every rank of `run` needs them.
#pragma once

#include "contraflow/control.hpp"
#include "src/parse/given_rates.hpp"
#include "src/parse/given_start.hpp"

namespace contraflow {

/// Only the first rank reads the file. If that is gone, the `stored` job of a resumed file stands
/// in for it. Null if the job gives none.
std::shared_ptr<const Configurations> share_given_start(const Settings& settings,
                                                        const Settings& stored,
                                                        const Control& control);

/// In the same way. Empty if the job gives none.
std::vector<double> share_link_rates(const Settings& settings, const Settings& stored,
                                     const Control& control);

}  // namespace contraflow
