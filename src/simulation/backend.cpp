#include "src/simulation/backend.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <cstdlib>
#include <mutex>
#include <thread>

#include "contraflow/errors.hpp"
#include "kernels/cpu/cpu_engine.hpp"
#include "kernels/cuda/cuda_engine.hpp"
#include "kernels/reference/reference_engine.hpp"
#include "src/base/cores.hpp"
#include "src/base/memory_check.hpp"
#include "src/base/text.hpp"
#include "src/simulation/engine_check.hpp"

namespace contraflow {
namespace {

/// The cores that the scheduler gave us; ranks that are not pinned share their node's.
u32 available_cores(u32 ranks_on_node) {
  const u32 all = std::max(1U, std::thread::hardware_concurrency());
  const u32 bound = bound_cores();
  const u32 ours = bound > 0 ? bound : all;
  return std::max(1U, std::min(ours, all / ranks_on_node));
}

/// At a pause every rank receives the rings of all ranks.
u64 device_bytes_to_spare(Cluster::Place place, double result_bytes) {
  constexpr double checkpoint_copies = 4;  // of each ring, on its way to the disk
  const double spare = std::max(0.0, usable_memory() / place.size_of_node - result_bytes);
  return static_cast<u64>(spare / place.size / checkpoint_copies);
}

void obey_simd_variable() {
  const char* wanted = std::getenv("CONTRAFLOW_SIMD");  // NOLINT(concurrency-mt-unsafe)
  if (wanted == nullptr || *wanted == '\0') return;
  const std::vector<std::string> targets = simd_targets();
  const auto found = std::ranges::find(targets, lower_case(wanted), lower_case);
  if (found == targets.end()) {
    throw InputError(fmt::format("CONTRAFLOW_SIMD={}: this machine has {}", printable(wanted),
                                 fmt::join(targets, ", ")));
  }
  use_simd_target(*found);
}

}  // namespace

std::string Backend::summary() const {
  return fmt::format("{}: {}{}", name, engine->description(), remark.empty() ? "" : "; " + remark);
}

u32 thread_count(const Request& request, Cluster::Place place) {
  return request.has("threads") ? static_cast<u32>(request["threads"].count({1, 1024}))
                                : available_cores(place.size_of_node);
}

BackendFactory::BackendFactory(const Request& request, Cluster::Place place, double result_bytes)
    : threads_(thread_count(request, place)),
      rank_on_node_(place.rank_on_node),
      most_device_bytes_(device_bytes_to_spare(place, result_bytes)) {
  if (request.has("device")) device_ = static_cast<u32>(request["device"].count({0, 1023}));
  static std::once_flag simd_chosen;
  std::call_once(simd_chosen, obey_simd_variable);
}

Backend BackendFactory::make_checked_gpu() const {
  const u32 gpus = count_gpus();
  if (device_ >= gpus)
    throw InputError(fmt::format("--device {}: must be from 0 to {} on this machine",
                                 device_.value_or(0), gpus - 1));
  Backend gpu{"cuda", "",
              make_cuda_engine({.device = device_.value_or(rank_on_node_ % gpus),
                                .setup_threads = threads_,
                                .most_bytes = most_device_bytes_})};
  const std::string difference =
      compare_engines(*gpu.engine, *make_cpu_engine(threads_), quick_trials());
  if (!difference.empty()) {
    throw std::runtime_error(fmt::format(
        "{} gives other results than the CPU ({}), so it is not used; take --backend cpu",
        gpu.engine->description(), difference));
  }
  return gpu;
}

Backend BackendFactory::make(BackendKind kind, bool picks_links) const {
  if (kind == BackendKind::reference) return {"reference", "", make_reference_engine(threads_)};
  if (picks_links)
    return {"cpu", "two lanes take slow reference code under --stream 1",
            make_cpu_engine(threads_)};
  if (kind == BackendKind::cpu) return {"cpu", "", make_cpu_engine(threads_)};
  try {
    Backend gpu = make_checked_gpu();
    if (kind == BackendKind::automatic)
      gpu.remark = "chosen because a GPU is present and agrees with the CPU";
    return gpu;
  } catch (const NoGpu& reason) {
    if (kind == BackendKind::cuda) throw NoGpu(fmt::format("--backend cuda: {}", reason.what()));
    return {"cpu", reason.what(), make_cpu_engine(threads_)};
  }
}

BackendKind requested_backend(const Request& request) {
  return static_cast<BackendKind>(request["backend"].choice(backend_names));
}

}  // namespace contraflow
