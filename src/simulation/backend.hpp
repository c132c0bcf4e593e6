// Chooses and starts an engine.
#pragma once

#include <memory>

#include "kernels/shared/engine.hpp"
#include "src/settings/options.hpp"
#include "src/simulation/cluster.hpp"

namespace contraflow {

enum class BackendKind : u8 { cpu, cuda, reference, automatic };
inline constexpr std::array<std::string_view, 4> backend_names{"cpu", "cuda", "reference", "auto"};

struct Backend {
  std::string name;
  std::string remark;  // why `auto` chose it
  std::unique_ptr<Engine> engine;

  [[nodiscard]] std::string summary() const;
};

u32 thread_count(const Request& request, Cluster::Place place);

class BackendFactory {
 public:
  /// Checks --threads and --device, and obeys CONTRAFLOW_SIMD. A GPU will hold no more rings than
  /// the host can put into a checkpoint beside `result_bytes`.
  explicit BackendFactory(const Request& request, Cluster::Place place = {},
                          double result_bytes = 0);

  /// Throws NoGpu if a GPU is demanded and none can be used. A GPU that fails its check is an error
  /// even for `automatic`. No GPU takes a job with a Plan that `picks_links`.
  [[nodiscard]] Backend make(BackendKind kind, bool picks_links = false) const;

  [[nodiscard]] u32 threads() const { return threads_; }

 private:
  [[nodiscard]] Backend make_checked_gpu() const;

  u32 threads_;
  std::optional<u32> device_;
  u32 rank_on_node_;
  u64 most_device_bytes_;
};

BackendKind requested_backend(const Request& request);

}  // namespace contraflow
