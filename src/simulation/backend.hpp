// Chooses and starts an engine.
#pragma once

#include <memory>

#include "contraflow/settings.hpp"
#include "kernels/cuda/host/cuda_engine.hpp"
#include "src/simulation/cluster.hpp"

namespace contraflow {

inline constexpr std::array<std::string_view, 4> backend_names{"cpu", "cuda", "reference", "auto"};

class Backend {
 public:
  Backend() = default;
  Backend(BackendKind kind, std::unique_ptr<Engine> engine, std::string remark = "")
      : kind_(kind), engine_(std::move(engine)), remark_(std::move(remark)) {}

  [[nodiscard]] Engine& engine() const { return *engine_; }

  /// Under `auto`, of the engine that has worked the longest.
  [[nodiscard]] std::string name() const;
  [[nodiscard]] std::string summary() const;

  /// What `auto` has decided since the last call. May be called while the engine works.
  [[nodiscard]] std::vector<std::string> take_notices() const;

 private:
  BackendKind kind_ = BackendKind::cpu;
  std::unique_ptr<Engine> engine_;
  std::string remark_;
};

u32 thread_count(const Settings& settings, Cluster::Place place);

class BackendFactory {
 public:
  /// Obeys CONTRAFLOW_SIMD. A GPU will hold no more rings than
  /// the host can put into a checkpoint beside `result_bytes`.
  explicit BackendFactory(const Settings& settings, Cluster::Place place = {},
                          double result_bytes = 0);

  /// Throws NoGpu if a GPU is demanded and none can be used. A GPU that fails its check is an error
  /// even for `automatic`.
  [[nodiscard]] Backend make(BackendKind kind) const;

  /// Of the GPU that make() would take. Starts CUDA, and throws like make().
  [[nodiscard]] CudaOptions gpu_options() const;

  [[nodiscard]] u32 threads() const { return threads_; }

 private:
  [[nodiscard]] std::unique_ptr<Engine> make_checked_gpu() const;
  [[nodiscard]] std::unique_ptr<Engine> make_spare_gpu() const;

  u32 threads_;
  std::optional<u32> device_;
  u32 rank_on_gpus_;
  u64 most_device_bytes_;
};

}  // namespace contraflow
