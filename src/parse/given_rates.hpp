// A job with a factor for every link.
#pragma once

#include "src/parse/parsed_job.hpp"

namespace contraflow {

/// From the job itself or from its file. Empty if it has none. Throws InputError.
std::vector<double> given_link_rates(const Settings& settings);

/// Spells them out in the job, so that it needs no other file, and adds the sites that they imply.
void take_link_rates(ParsedJob& job, std::vector<double> factors);

}  // namespace contraflow
