#include "kernels/cuda/device_batch.hpp"

#include <stdexcept>

namespace contraflow {

DeviceBatch::DeviceBatch(Batch batch, BlockShape shape)
    : batch_(std::move(batch)),
      shape_(shape),
      plan_(std::vector<Plan>{batch_.plan()}),
      records_(batch_.records),
      trajectories_(batch_.trajectories),
      workspace_(divide_up(batch_.count, shape.rings) * shape.workspace_bytes) {
  batch_.records = std::vector<u64>();
  batch_.trajectories = std::vector<u64>();
}

Kernel DeviceBatch::kernel() const {
  const Plan& plan = batch_.plan();
  if (plan.picks_links()) throw std::logic_error("the GPU has no kernel for two lanes in stream 1");
  return traits_of(plan.scheme).is_random ? attempt_kernel_for(plan.lanes, shape_.ring_in_shared())
                                          : sweep_kernel_for(plan.scheme, shape_.ring_in_shared());
}

void DeviceBatch::schedule(u64 sweeps, std::vector<BlockTask>& tasks) {
  const Plan& plan = batch_.plan();
  for (u32 first = 0; first < batch_.count; first += shape_.rings) {
    tasks.push_back({plan_.data(), records_.data() + first * plan.record_words(),
                     trajectories_.size() == 0
                         ? nullptr
                         : trajectories_.data() + first * plan.trajectory_words(),
                     workspace_.data() + first / shape_.rings * shape_.workspace_bytes,
                     batch_.clock, batch_.clock + sweeps, batch_.first_replica + first,
                     std::min(shape_.rings, batch_.count - first), shape_});
  }
  batch_.clock += sweeps;
}

void DeviceBatch::give_back(WorkSource& source) && {
  Moments moments;
  if (batch_.is_complete()) moments = reduce_moments(batch_, records_.data());
  if (!batch_.is_complete() || batch_.plan().tally.is_read_by_host)
    batch_.records = records_.download();
  batch_.trajectories = trajectories_.download();
  source.give_back(std::move(batch_), moments);
}

}  // namespace contraflow
