// An engine that passes the rings between the CPU and the GPU. Both give the same bits.
#pragma once

#include "src/base/stopwatch.hpp"
#include "src/simulation/engine_choice.hpp"

namespace contraflow {

class AutoEngine final : public Engine {
 public:
  /// Seconds since any fixed moment.
  using Clock = std::function<double()>;

  AutoEngine(
      std::unique_ptr<Engine> cpu, EngineChoice::GpuMaker make_gpu,
      Clock clock = [since = Stopwatch()] { return since.seconds(); },
      std::launch gpu_start = std::launch::async)
      : choice_(std::move(cpu), std::move(make_gpu), gpu_start), clock_(std::move(clock)) {}

  [[nodiscard]] std::string description() const override { return choice_.description(); }
  void work(WorkSource& source) override;
  std::unique_ptr<KeptBatch> keep(Batch& batch) override;
  [[nodiscard]] u64 replicas_to_fill(const Plan& plan) const override {
    return choice_.engine().replicas_to_fill(plan);
  }
  [[nodiscard]] double expected_seconds(const Backlog& backlog) const override {
    return choice_.engine().expected_seconds(backlog);
  }

  [[nodiscard]] EngineChoice& choice() { return choice_; }

 private:
  EngineChoice choice_;
  Clock clock_;
};

}  // namespace contraflow
