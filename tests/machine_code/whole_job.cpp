// Bounds a whole job, which has far too many instructions to simulate. If SASS_JOB names a file,
// one block of each kind is measured and stands for all of them, while the engine's host code runs
// as it is, on the device's clock. The rings stand still unless SASS_MOVE is set: then the CPU
// moves them, for jobs that look at their results to decide what comes next. SASS_IN_FULL simulates
// every instruction after all.
#include <fstream>
#include <nlohmann/json.hpp>

#include "tests/machine_code/block_rates.hpp"
#include "tests/machine_code/launch.hpp"
#include "tests/machine_code/timeline.hpp"
#include "tests/pretended_gpu/machine.hpp"

namespace contraflow {
namespace {

using pretended_gpu::setting;

class WholeJob {
 public:
  WholeJob() {
    if (setting("SASS_JOB") == nullptr) return;
    sass::hooks() = {std::bind_front(&WholeJob::stand_in, this), [this] { restart(); }};
  }
  WholeJob(const WholeJob&) = delete;
  WholeJob& operator=(const WholeJob&) = delete;
  ~WholeJob() {
    try {
      if (setting("SASS_JOB") != nullptr) std::ofstream(setting("SASS_JOB")) << summary();
    } catch (const std::exception& error) {
      std::fprintf(stderr, "sass: %s\n", error.what());
    }
  }

 private:
  struct Kind {
    Plan plan;
    BlockShape shape;
    u32 rings;
    u32 registers;
    u32 resident;
    BlockRates rates;
    double site_updates = 0;
  };

  /// The last engine is the job's. Those before it were the self-check's.
  void restart() {
    kinds_.clear();
    site_updates_ = 0;
    before_ = totals();
  }

  static std::map<std::string, double> totals() {
    const pretended_gpu::Machine& calls = pretended_gpu::machine();
    return {{"kernel_ns", sass::timeline().kernel_nanoseconds()},
            {"call_ns", sass::Timeline::call_nanoseconds()},
            {"launches", calls.launches},
            {"copies", calls.copies},
            {"allocations", calls.allocations},
            {"waits", calls.waits}};
  }

  Kind& kind_of(const BlockTask& task, const sass::Kernel& kernel) {
    const Plan& plan = *task.plan;
    const auto known = std::ranges::find_if(kinds_, [&](const Kind& kind) {
      return kind.plan.key.low == plan.key.low && kind.plan.key.high == plan.key.high &&
             kind.shape == task.shape && kind.rings == task.rings;
    });
    if (known != kinds_.end()) return *known;
    return kinds_.emplace_back(Kind{plan, task.shape, task.rings, kernel.registers,
                                    resident_blocks(plan, task.shape), measure_block(task)});
  }

  std::vector<sass::BlockWork> stand_in(const sass::Kernel& kernel, const sass::Launch& launch,
                                        void** arguments) {
    if (kernel.name.find("BlockTask") == std::string::npos) return {};
    const std::span tasks(*static_cast<const BlockTask**>(arguments[0]), launch.blocks());
    double whole_runs = 0;
    for (const BlockTask& task : tasks) {
      const double sites = static_cast<double>(task.rings * task.plan->all_sites());
      site_updates_ += sites * static_cast<double>(task.until - task.clock);
      whole_runs += sites * static_cast<double>(task.plan->schedule.end());
    }
    // Such as the self-check, which must see real results.
    constexpr double small_enough_to_simulate = 2e5;
    if (whole_runs < small_enough_to_simulate || setting("SASS_IN_FULL") != nullptr) return {};
    std::vector<sass::BlockWork> blocks;
    for (const BlockTask& task : tasks) {
      const Schedule& schedule = task.plan->schedule;
      Kind& kind = kind_of(task, kernel);
      const auto sweeps = static_cast<double>(task.until - task.clock);
      const u64 samples = schedule.samples_until(task.until) - schedule.samples_until(task.clock);
      blocks.push_back(kind.rates.of(1, sweeps, static_cast<double>(samples)));
      kind.site_updates += sweeps * static_cast<double>(task.rings * task.plan->all_sites());
    }
    if (setting("SASS_MOVE") != nullptr) do_on_cpu(tasks);
    return blocks;
  }

  /// With each kind's demands for a site update on a full device, once the rings are loaded.
  [[nodiscard]] nlohmann::json summary() const {
    nlohmann::json job{{"site_updates", site_updates_}, {"kinds", nlohmann::json::array()}};
    for (const auto& [name, total] : totals()) job[name] = total - before_.at(name);
    job["cycles_per_ns"] = sass::device().multiprocessors * sass::device().cycles_per_ns;
    for (const Kind& kind : kinds_) {
      const double sweeps = 1.0 / static_cast<double>(kind.rings * kind.plan.all_sites());
      const sass::BlockWork work =
          kind.rates.of(0, sweeps, sweeps / static_cast<double>(kind.plan.schedule.sample_every));
      const sass::Device& gpu = sass::device();
      const bool fits_l2 = gpu.fits_l2(work.footprint * kind.resident * gpu.multiprocessors);
      nlohmann::json cycles{{"latency", work.cycles_alone[fits_l2 ? 0 : 1] / kind.resident},
                            {fits_l2 ? "L2" : "DRAM", gpu.transfer_ns(work.sectors, fits_l2) *
                                                          gpu.multiprocessors * gpu.cycles_per_ns}};
      for (const auto& [resource, asked] : demands_of(work)) cycles[resource] = asked;
      job["kinds"].push_back({{"sites", kind.plan.sites},
                              {"shape", describe(kind.shape)},
                              {"site_updates", kind.site_updates},
                              {"threads", kind.shape.threads},
                              {"registers", kind.registers},
                              {"resident_warps", kind.resident * kind.shape.threads / warp_threads},
                              {"sectors", work.sectors},
                              {"cycles", cycles}});
    }
    return job;
  }

  std::vector<Kind> kinds_;
  double site_updates_ = 0;
  std::map<std::string, double> before_ = totals();
};

WholeJob whole_job;

}  // namespace
}  // namespace contraflow
