// Decides what the batches on the device do in the next launch: in which shapes, and for how long.
#pragma once

#include "kernels/cuda/host/launch.hpp"
#include "kernels/cuda/host/launch_pace.hpp"
#include "kernels/cuda/host/shape_trials.hpp"

namespace contraflow {

class Scheduler {
 public:
  Scheduler(const GpuTraits& gpu, const ShapeRanking& ranking, double launch_seconds)
      : gpu_(gpu),
        ranking_(ranking),
        launch_seconds_(launch_seconds),
        pace_(launch_seconds),
        launcher_(gpu, launch_seconds) {}

  /// One launch for batches that are not done. Returns the site updates made.
  double advance(std::span<DeviceBatch* const> residents);

  DeviceMemory& scratch() { return launcher_.scratch(); }

 private:
  /// Null if the job is too short to gain by them.
  ShapeTrials* trials_for(const Batch& largest, const std::vector<Candidate>& candidates);
  void refuse_what_a_watchdog_would_end(const Plan& plan, const BlockShape& shape) const;

  GpuTraits gpu_;
  const ShapeRanking& ranking_;
  double launch_seconds_;
  LaunchPace pace_;
  Launcher launcher_;
  double seconds_so_far_ = 0;
  /// By the scheme, the lanes, whether samples are taken, and each candidate's method, team, run
  /// and memory.
  std::map<std::vector<u32>, ShapeTrials> trials_;
};

}  // namespace contraflow
