#include "kernels/cuda/device_bundle.hpp"

#include "kernels/shared/threaded_engine.hpp"

namespace contraflow {
namespace {

std::vector<u32> unpack_cells(Bundle& bundle, u32 threads) {
  const Plan& plan = bundle.plan();
  const u64 per_ring = cell_count(plan);
  std::vector<u32> cells(per_ring * bundle.count);
  if (cells.empty()) return cells;
  const auto unpack = plan.lanes == 1 ? OneLane::unpack : TwoLanes::unpack<u32>;
  run_on_threads(threads, [&](u32 thread) {
    for (u32 ring = thread; ring < bundle.count; ring += threads) {
      unpack(plan, bundle.ring(ring), &cells[ring * per_ring]);
    }
  });
  return cells;
}

}  // namespace

DeviceBundle::DeviceBundle(Bundle bundle, BlockShape shape, u32 setup_threads)
    : bundle_(std::move(bundle)),
      shape_(shape),
      plan_(std::vector<Plan>{bundle_.plan()}),
      records_(bundle_.records),
      films_(bundle_.films),
      workspace_(divide_up(bundle_.count, shape.rings) * shape.workspace_bytes / sizeof(u64)),
      cells_(unpack_cells(bundle_, std::min(setup_threads, bundle_.count))) {
  bundle_.records = std::vector<u64>();
  bundle_.films = std::vector<u64>();
}

Kernel DeviceBundle::kernel() const {
  const Plan& plan = bundle_.plan();
  return plan.scheme == Scheme::rsu ? attempt_kernel_for(plan.lanes, shape_.ring_in_shared())
                                    : sweep_kernel_for(plan.scheme, shape_.ring_in_shared());
}

void DeviceBundle::schedule(u64 sweeps, std::vector<BlockTask>& tasks) {
  const Plan& plan = bundle_.plan();
  for (u32 first = 0; first < bundle_.count; first += shape_.rings) {
    tasks.push_back(
        {plan_.data(), records_.data() + first * plan.record_words(),
         films_.size() == 0 ? nullptr : films_.data() + first * plan.film_words(),
         workspace_.data() + first / shape_.rings * shape_.workspace_bytes / sizeof(u64),
         cells_.data() + u64{first} * cell_count(plan), bundle_.clock, bundle_.clock + sweeps,
         bundle_.first_replica + first, std::min(shape_.rings, bundle_.count - first), shape_});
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
