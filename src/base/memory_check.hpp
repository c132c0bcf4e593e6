// Refuses a job that cannot fit, before anything large is allocated.
#pragma once

#include <fmt/format.h>
#include <unistd.h>

#include "contraflow/errors.hpp"

namespace contraflow {

inline double installed_memory() {
  return static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGESIZE));
}

inline void check_memory(double bytes, std::string_view remedy) {
  const double installed = installed_memory();
  if (bytes <= installed) return;
  throw InputError(
      fmt::format("this job needs about {:.3g} GB of memory, and the machine has {:.3g} GB; use {}",
                  bytes / 1e9, installed / 1e9, remedy));
}

}  // namespace contraflow
