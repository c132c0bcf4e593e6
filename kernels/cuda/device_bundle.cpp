#include "kernels/cuda/device_bundle.hpp"

#include <stdexcept>

namespace contraflow {

DeviceBundle::DeviceBundle(Bundle bundle, BlockShape shape)
    : bundle_(std::move(bundle)),
      shape_(shape),
      plan_(std::vector<Plan>{bundle_.plan()}),
      records_(bundle_.records),
      films_(bundle_.films),
      workspace_(divide_up(bundle_.count, shape.rings) * shape.workspace_bytes) {
  bundle_.records = std::vector<u64>();
  bundle_.films = std::vector<u64>();
}

Kernel DeviceBundle::kernel() const {
  const Plan& plan = bundle_.plan();
  if (plan.picks_links()) throw std::logic_error("the GPU has no kernel for two lanes in stream 1");
  return plan.scheme == Scheme::rsu ? attempt_kernel_for(plan.lanes, shape_.ring_in_shared())
                                    : sweep_kernel_for(plan.scheme, shape_.ring_in_shared());
}

void DeviceBundle::schedule(u64 sweeps, std::vector<BlockTask>& tasks) {
  const Plan& plan = bundle_.plan();
  for (u32 first = 0; first < bundle_.count; first += shape_.rings) {
    tasks.push_back({plan_.data(), records_.data() + first * plan.record_words(),
                     films_.size() == 0 ? nullptr : films_.data() + first * plan.film_words(),
                     workspace_.data() + first / shape_.rings * shape_.workspace_bytes,
                     bundle_.clock, bundle_.clock + sweeps, bundle_.first_replica + first,
                     std::min(shape_.rings, bundle_.count - first), shape_});
  }
  bundle_.clock += sweeps;
}

void DeviceBundle::give_back(WorkSource& source) && {
  Moments moments;
  if (bundle_.is_complete()) {
    moments = reduce_moments(*bundle_.workload, records_.data(), bundle_.count);
  } else {
    bundle_.records = records_.download();
  }
  bundle_.films = films_.download();
  source.give_back(std::move(bundle_), moments);
}

}  // namespace contraflow
