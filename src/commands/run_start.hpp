// The user's own configurations, as every rank of `run` needs them.
#pragma once

#include "contraflow/control.hpp"
#include "src/settings/given_start.hpp"

namespace contraflow {

/// Only the first rank reads the file. If that is gone, a result file that is to be resumed stands
/// in for it. Null if the job gives none.
std::shared_ptr<const Configurations> share_given_start(const Request& request,
                                                        const Control& control);

}  // namespace contraflow
