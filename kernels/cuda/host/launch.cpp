#include "kernels/cuda/host/launch.hpp"

#include <bit>
#include <map>

#include "kernels/cuda/host/cuda_engine.hpp"

namespace contraflow {
namespace {

/// Enough for the reduction of a small job too.
constexpr u64 least_scratch_bytes = 8 << 10;

u32 block_count(const Assignment& assignment) {
  return divide_up(assignment.resident->batch.count, assignment.shape.rings);
}

BlockTask task_of(const Assignment& assignment, u32 block, u8* workspace) {
  const auto& [batch, device_plan, records, trajectories] = *assignment.resident;
  const Plan& plan = batch.plan();
  const u32 first = block * assignment.shape.rings;
  return {device_plan,
          records + first * plan.record_words(),
          trajectories == nullptr ? nullptr : trajectories + first * plan.trajectory_words(),
          workspace,
          batch.clock,
          batch.clock + assignment.sweeps,
          batch.first_replica + first,
          std::min(assignment.shape.rings, batch.count - first),
          assignment.shape};
}

}  // namespace

double Launcher::run(std::span<const Assignment> assignments) {
  const std::vector<Grid> grids = upload_tasks(assignments);
  check(cudaEventRecord(begin_.event), "read its clock");
  start(grids.front());
  float milliseconds = 0;
  try {
    for (const Grid& grid : std::span(grids).subspan(1)) start(grid);
    check(cudaEventRecord(end_.event), "read its clock");
    check(cudaEventSynchronize(end_.event), "run a kernel");
    check(cudaEventElapsedTime(&milliseconds, begin_.event, end_.event), "time a launch");
  } catch (const NoGpu& obstacle) {
    // Some rings have moved and others have not, so no other engine can go on with them.
    throw std::runtime_error(obstacle.what());
  }
  for (const Assignment& assignment : assignments)
    assignment.resident->batch.clock += assignment.sweeps;
  return milliseconds / 1000.0;
}

/// Its share of the time of a full device.
double Launcher::block_seconds(const Assignment& assignment) const {
  const auto& [resident, shape, sweeps] = assignment;
  const Plan& plan = resident->batch.plan();
  const u64 clock = resident->batch.clock;
  const u64 samples =
      plan.schedule.samples_until(clock + sweeps) - plan.schedule.samples_until(clock);
  const BlockCost cost = static_cast<double>(sweeps) * cost_of_sweep(plan, shape) +
                         static_cast<double>(samples) * cost_of_sample(plan, shape);
  const double wave = gpu_.multiprocessors * gpu_.resident_blocks(shape);
  return seconds_of_blocks(wave, cost, plan, shape, gpu_) / wave;
}

std::vector<Launcher::Grid> Launcher::upload_tasks(std::span<const Assignment> assignments) {
  // A grid gives all its blocks the shared memory of the largest, which must not crowd any out.
  std::map<std::tuple<std::uintptr_t, u32, u32>, std::vector<const Assignment*>> groups;
  u64 task_bytes = 0;
  u64 workspace_bytes = 0;
  for (const Assignment& assignment : assignments) {
    const BlockShape& shape = assignment.shape;
    const Kernel kernel = kernel_for(assignment.resident->batch.plan(), shape);
    groups[{reinterpret_cast<std::uintptr_t>(kernel), shape.threads, gpu_.resident_blocks(shape)}]
        .push_back(&assignment);
    task_bytes += block_count(assignment) * sizeof(BlockTask);
    workspace_bytes += block_count(assignment) * shape.workspace_bytes;
  }
  task_bytes = std::bit_ceil(std::max(task_bytes, least_scratch_bytes));
  scratch_.reserve(task_bytes + workspace_bytes);
  while (queues_.size() < groups.size()) queues_.emplace_back();

  std::vector<BlockTask> tasks;
  std::vector<Grid> grids;
  u8* workspace = scratch_.at<u8>(task_bytes);
  std::size_t queue = 0;
  for (const auto& [kind, group] : groups) {
    for (const Assignment* assignment : group) {
      const BlockShape& shape = assignment->shape;
      const double seconds = block_seconds(*assignment);
      const u32 wave = gpu_.multiprocessors * gpu_.resident_blocks(shape);
      for (u32 block = 0; block < block_count(*assignment); ++block) {
        // Fewer sweeps cannot shorten a single sample, but fewer blocks can.
        if (grids.empty() || grids.back().queue != queue ||
            (grids.back().blocks % wave == 0 && grids.back().seconds > 8 * aim_seconds_)) {
          grids.push_back({kernel_for(assignment->resident->batch.plan(), shape), shape.threads,
                           queue, tasks.size()});
        }
        Grid& grid = grids.back();
        ++grid.blocks;
        grid.shared_bytes = std::max(grid.shared_bytes, shape.shared_bytes);
        grid.seconds += seconds;
        tasks.push_back(task_of(*assignment, block, workspace));
        workspace += shape.workspace_bytes;
      }
    }
    ++queue;
  }
  scratch_.upload(0, std::as_bytes(std::span(tasks)));
  return grids;
}

void Launcher::start(const Grid& grid) {
  const auto* const kernel = reinterpret_cast<const void*>(grid.kernel);
  if (!has_large_shared_.contains(grid.kernel)) {
    check(cudaFuncSetAttribute(kernel, cudaFuncAttributeMaxDynamicSharedMemorySize,
                               static_cast<int>(gpu_.shared_per_block())),
          "grant its large shared memory");
    has_large_shared_.insert(grid.kernel);
  }
  const BlockTask* tasks = scratch_.at<BlockTask>(0) + grid.first_task;
  std::array<void*, 1> arguments{static_cast<void*>(&tasks)};
  check(cudaLaunchKernel(kernel, dim3(grid.blocks), dim3(grid.threads), arguments.data(),
                         grid.shared_bytes, queues_[grid.queue].stream),
        "launch a kernel");
}

}  // namespace contraflow
