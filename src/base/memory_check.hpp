// Refuses a job that cannot fit, before anything large is allocated.
#pragma once

#include <filesystem>
#include <string_view>

namespace contraflow {

/// The lowest limit on this process's control group or one above it, as batch systems and
/// containers set it. Infinite if there is none. `root` holds proc/ and sys/.
double cgroup_memory_limit(const std::filesystem::path& root = "/");

/// The machine's, or that limit.
double usable_memory();

/// Throws InputError.
void check_memory(double bytes, std::string_view remedy);

}  // namespace contraflow
