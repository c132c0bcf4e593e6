// A job that begins from the user's own configurations.
#pragma once

#include <memory>

#include "src/model/configurations.hpp"
#include "src/parse/parsed_job.hpp"

namespace contraflow {

/// From --start-from, or from digits in --start. Null if the job has neither. Throws InputError.
std::shared_ptr<const Configurations> given_configurations(const Settings& settings);

/// Spells the configurations out in --start, so that the job needs no other file, and adds the
/// settings that they imply. Throws InputError if the job's own contradict them.
void take_given_start(ParsedJob& job, const Configurations& given);

/// From the sites of one ring of the point, or of all its replicas. Throws InputError.
Configurations configurations_for(const Point& point, u64 replicas, std::span<const u8> occupants);

u64 checksum_of(const Configurations& given);

}  // namespace contraflow
