// A job that begins from the user's own configurations.
#pragma once

#include <memory>

#include "src/model/configurations.hpp"
#include "src/settings/options.hpp"

namespace contraflow {

/// From --start-from, or from digits in --start. Null if the job has neither. Throws InputError.
std::shared_ptr<const Configurations> given_configurations(const Request& request);

/// Spells the configurations out in --start, so that the job needs no other file, and adds the
/// settings that they imply. Throws InputError if the job's own contradict them.
Job with_given_start(Job job, std::string_view command, const Configurations& given);

u64 checksum_of(const Configurations& given);

}  // namespace contraflow
