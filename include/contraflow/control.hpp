#pragma once

#include <functional>
#include <string>

namespace contraflow {

/// In site updates. The total grows when a command decides that it needs more.
struct Progress {
  double done = 0;
  double total = 0;
  double per_second = 0;
  double least_total = 0;  ///< While a warm-up is sought, the bounds on the total; else zero
  double most_total = 0;
};

/// How a caller follows and stops a command. All are optional, and run on the calling thread.
struct Control {
  std::function<void(const Progress&)> on_progress;
  std::function<void(const std::string&)> on_notice;
  std::function<bool()> should_stop;
  /// Of the job as a whole; those of single points are in the report's column `warnings`. Without
  /// this, they are notices that begin with "warning: ".
  std::function<void(const std::string&)> on_warning{};
};

}  // namespace contraflow
