// Whether the CPU or the GPU should have the work at hand, under `--backend auto`.
#pragma once

#include <array>
#include <cmath>
#include <mutex>

#include "src/simulation/unneeded_gpus.hpp"

namespace contraflow {

/// Each engine's model says how long the work would take, and its timings so far correct the model.
/// CUDA starts, beside the CPU's work, once the job is seen to be long. Only the three methods that
/// report on it may be called while another thread uses this.
class EngineChoice {
 public:
  /// Throws NoGpu if there is none to be had.
  using GpuMaker = std::function<std::unique_ptr<Engine>()>;

  /// With a deferred `gpu_start` the CPU waits for it, so that its choices can be repeated.
  EngineChoice(std::unique_ptr<Engine> cpu, GpuMaker make_gpu, std::launch gpu_start);
  EngineChoice(const EngineChoice&) = delete;
  EngineChoice& operator=(const EngineChoice&) = delete;
  /// Does not wait for a GPU that is still starting.
  ~EngineChoice();

  [[nodiscard]] Engine& engine() const { return *contenders_[current_].engine; }
  [[nodiscard]] bool is_final() const { return is_gpu_ruled_out_; }

  /// The current engine took `seconds` for work of which its model expects `expected`.
  void record(double seconds, double expected);
  /// Time that went by, but says nothing about the engine's speed.
  void pass(double seconds);

  /// Before some work begins, when a change of engine costs nothing.
  void choose_for(const Backlog& backlog);

  /// Amid the work, of which `share_left` remains. True if the other engine shall take over.
  bool reconsider(const Backlog& backlog, double share_left);

  void rule_out_gpu(const std::string& reason);

  /// Whether the GPU has worked for longer than the CPU.
  [[nodiscard]] bool was_mostly_gpu() const;
  [[nodiscard]] std::string description() const;
  std::vector<std::string> take_notices();

 private:
  enum Side : u8 { cpu, gpu };

  struct Contender {
    double assumed_slowdown;  // the GPU's model is a bound
    std::unique_ptr<Engine> engine{};
    double slowdown = assumed_slowdown;  // real seconds for each of its model
    double trust_until = HUGE_VAL;       // a machine's load changes, so old timings expire
    double timed = 0;                    // since `slowdown` was last set
    double expected = 0;
    double worked = 0;
  };

  [[nodiscard]] Side other() const { return current_ == cpu ? gpu : cpu; }
  double seconds_for(Side side, const Backlog& backlog);
  bool has_gpu(const Backlog& backlog, double share_left);
  void receive_gpu();
  void change_engine();
  void notify(std::string text);

  std::array<Contender, 2> contenders_;
  GpuMaker make_gpu_;
  std::launch gpu_start_;
  StartingGpu starting_gpu_;
  bool is_gpu_ruled_out_ = false;
  Side current_ = cpu;
  double seconds_ = 0;  // of all work so far
  double last_change_ = 0;
  double last_comparison_ = 0;
  double seconds_lost_ = 0;  // by not changing
  double patience_;

  mutable std::mutex report_mutex_;
  std::vector<std::string> notices_;
  bool has_announced_gpu_ = false;
};

}  // namespace contraflow
