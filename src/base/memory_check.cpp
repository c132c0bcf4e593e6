#include "src/base/memory_check.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <fstream>

#include "contraflow/errors.hpp"
#include "src/base/text.hpp"

namespace contraflow {
namespace {

double installed_memory() {
  return static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGESIZE));
}

/// A container sees its own group at the top, whatever the name.
double lowest_limit(std::filesystem::path folder, std::string_view group, const char* file_name) {
  const auto read_limit = [&] {
    double bytes = 0;
    return std::ifstream(folder / file_name) >> bytes ? bytes : HUGE_VAL;  // "max" is no number
  };
  double lowest = read_limit();
  for (const std::filesystem::path& part : std::filesystem::path(group).relative_path()) {
    folder /= part;
    lowest = std::min(lowest, read_limit());
  }
  return lowest;
}

}  // namespace

double cgroup_memory_limit(const std::filesystem::path& root) {
  const std::filesystem::path groups = root / "sys/fs/cgroup";
  std::ifstream memberships(root / "proc/self/cgroup");
  double lowest = HUGE_VAL;
  // Each line is number:controllers:group, and version 2 names no controllers.
  for (std::string line; std::getline(memberships, line);) {
    const std::vector<std::string_view> fields = split(line, ':');
    if (fields.size() < 3) continue;
    const std::string group = line.substr(fields[0].size() + fields[1].size() + 2);
    if (fields[1].empty()) lowest = std::min(lowest, lowest_limit(groups, group, "memory.max"));
    if (std::ranges::count(split(fields[1], ','), "memory") > 0)
      lowest = std::min(lowest, lowest_limit(groups / fields[1], group, "memory.limit_in_bytes"));
  }
  return lowest;
}

double usable_memory() { return std::min(installed_memory(), cgroup_memory_limit()); }

void check_memory(double bytes, std::string_view remedy) {
  const double usable = usable_memory();
  if (bytes <= usable) return;
  const bool is_limited = usable < installed_memory();
  throw InputError(
      fmt::format("this job needs about {:.3g} GB of memory, and {} {:.3g} GB; {}use {}",
                  bytes / 1e9, is_limited ? "its cgroup allows" : "the machine has", usable / 1e9,
                  is_limited ? "ask the batch system for more, or " : "", remedy));
}

}  // namespace contraflow
