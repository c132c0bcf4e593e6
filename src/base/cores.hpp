#pragma once

#include <sched.h>

namespace contraflow {

/// How many the calling thread may run on; zero if that is not known.
inline int bound_cores() {
  cpu_set_t cores;
  return sched_getaffinity(0, sizeof cores, &cores) == 0 ? CPU_COUNT(&cores) : 0;
}

}  // namespace contraflow
