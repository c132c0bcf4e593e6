#include "src/base/memory_check.hpp"

#include <gtest/gtest.h>
#include <unistd.h>

#include <cmath>
#include <fstream>

namespace contraflow::testing {
namespace {

double limit_among(std::initializer_list<std::pair<const char*, const char*>> files) {
  const std::filesystem::path root = ::testing::TempDir() + "cgroups-" + std::to_string(getpid());
  for (const auto& [name, content] : files) {
    std::filesystem::create_directories((root / name).parent_path());
    std::ofstream(root / name) << content << '\n';
  }
  const double limit = cgroup_memory_limit(root);
  std::filesystem::remove_all(root);
  return limit;
}

TEST(MemoryCheck, TakesTheLowestLimitOnTheWayToItsCgroup) {
  EXPECT_EQ(limit_among({{"proc/self/cgroup", "0::/slurm/job_7/step_0"},
                         {"sys/fs/cgroup/slurm/memory.max", "8000000000"},
                         {"sys/fs/cgroup/slurm/job_7/memory.max", "2000000000"},
                         {"sys/fs/cgroup/slurm/job_7/step_0/memory.max", "max"},
                         {"sys/fs/cgroup/slurm/job_8/memory.max", "1000"}}),
            2e9);
  EXPECT_EQ(limit_among({{"proc/self/cgroup", "5:cpu,cpuacct:/other\n4:memory:/slurm/job_7\n0::/"},
                         {"sys/fs/cgroup/memory/memory.limit_in_bytes", "9223372036854771712"},
                         {"sys/fs/cgroup/memory/other/memory.limit_in_bytes", "1000"},
                         {"sys/fs/cgroup/memory/slurm/job_7/memory.limit_in_bytes", "3000000000"}}),
            3e9);
  EXPECT_EQ(
      limit_among({{"proc/self/cgroup", "0::/of/the/host"}, {"sys/fs/cgroup/memory.max", "512"}}),
      512);
  EXPECT_TRUE(std::isinf(limit_among({})));
}

}  // namespace
}  // namespace contraflow::testing
