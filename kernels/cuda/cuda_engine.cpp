// Keeps the device full of batches and advances them all in short launches.
#include "kernels/cuda/cuda_engine.hpp"

#include <list>
#include <map>

#include "kernels/cuda/batch_supply.hpp"
#include "kernels/cuda/launch.hpp"
#include "kernels/cuda/launch_pace.hpp"

namespace contraflow {
namespace {

/// A cautious guess at how fast a multiprocessor adds sites to a profile.
constexpr double sampled_sites_per_second = 1e9;

class CudaEngine final : public Engine {
 public:
  explicit CudaEngine(const CudaOptions& options)
      : options_(options), pace_(options.launch_seconds) {
    select_device();
    check(cudaGetDeviceProperties(&device_, static_cast<int>(options.device)), "describe itself");
  }

  [[nodiscard]] std::string description() const override {
    return std::string(device_.name) + " (device " + std::to_string(options_.device) + ", " +
           std::to_string(device_.multiProcessorCount) + " multiprocessors)";
  }

  void work(WorkSource& source) override {
    select_device();
    std::size_t free_bytes = 0;
    std::size_t total_bytes = 0;
    check(cudaMemGetInfo(&free_bytes, &total_bytes), "report its memory");
    std::list<DeviceBatch> residents;
    const std::array<Event, 2> events;
    // Trajectories and the reduction need room too. The device and the supply hold up to two fills
    // each.
    const Load fill{u64{1} * device_.multiProcessorCount * device_.maxThreadsPerMultiProcessor,
                    std::min<u64>(free_bytes / 8, options_.most_bytes / 4)};
    BatchSupply supply(
        source, fill,
        {.shared_bytes = device_.sharedMemPerBlockOptin, .block_threads = options_.block_threads},
        options_.setup_threads);
    for (bool going = true; going && admit(supply, residents, fill);) {
      going = source.keep_going(advance(residents, events));
      for (auto resident = residents.begin(); resident != residents.end();) {
        if (going && resident->batch().clock < resident->batch().until) {
          ++resident;
          continue;
        }
        std::move(*resident).give_back(source);
        resident = residents.erase(resident);
      }
    }
    supply.give_back();
  }

 private:
  /// The choice of device belongs to the calling thread.
  void select_device() const { check(cudaSetDevice(static_cast<int>(options_.device)), "start"); }

  /// Tops the device up with batches while less than a fill is left. False if it stays empty.
  static bool admit(BatchSupply& supply, std::list<DeviceBatch>& residents, Load fill) {
    Load load;
    for (const DeviceBatch& resident : residents)
      load.add(resident.batch().plan(), resident.shape(), resident.batch().count);
    while (load.is_below(fill)) {
      std::optional<ShapedBatch> next = supply.next();
      if (!next) break;
      load.add(next->batch.plan(), next->shape, next->batch.count);
      residents.emplace_back(std::move(next->batch), next->shape);
    }
    return !residents.empty();
  }

  /// One launch for each kernel and block size. Returns the site updates made.
  double advance(std::list<DeviceBatch>& residents, const std::array<Event, 2>& events) {
    double site_updates = 0;
    for (DeviceBatch& resident : residents) {
      const Batch& batch = resident.batch();
      const BlockShape& shape = resident.shape();
      const u64 sweeps = pace_.grant(batch, shape.team_size);
      site_updates += static_cast<double>(sweeps) * batch.plan().sites * batch.count;
      const auto key =
          std::pair{reinterpret_cast<std::uintptr_t>(resident.kernel()), shape.threads};
      launches_.try_emplace(key, resident.kernel(), shape.threads)
          .first->second.add(resident, sweeps);
    }
    // Copies wait for running kernels, so all of them go first.
    for (auto& [key, launch] : launches_) launch.upload();
    const auto& [start, end] = events;
    start.record();
    for (auto& [key, launch] : launches_)
      launch.start(device_, static_cast<u64>(options_.launch_seconds * sampled_sites_per_second));
    end.record();
    check(cudaDeviceSynchronize(), "run a kernel");
    pace_.learn(end.seconds_since(start));
    return site_updates;
  }

  CudaOptions options_;
  cudaDeviceProp device_{};
  LaunchPace pace_;
  std::map<std::pair<std::uintptr_t, u32>, Launch> launches_;
};

}  // namespace

u32 count_gpus() {
  int count = 0;
  const cudaError_t status = cudaGetDeviceCount(&count);
  try {
    check(status == cudaSuccess && count == 0 ? cudaErrorNoDevice : status, "start");
  } catch (const std::runtime_error& error) {
    throw NoGpu(error.what());  // whatever ails the driver, it offers no GPU
  }
  return static_cast<u32>(count);
}

std::unique_ptr<Engine> make_cuda_engine(const CudaOptions& options) {
  const u32 count = count_gpus();
  if (options.device >= count) {
    throw NoGpu("there is no GPU " + std::to_string(options.device) + "; --device takes 0 to " +
                std::to_string(count - 1) + " here");
  }
  return std::make_unique<CudaEngine>(options);
}

}  // namespace contraflow
