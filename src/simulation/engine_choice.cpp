#include "src/simulation/engine_choice.hpp"

#include <fmt/format.h>

#include <utility>

#include "kernels/cuda/host/cuda_engine.hpp"

namespace contraflow {
namespace {

/// Starting CUDA and checking the GPU take about half a second.
constexpr double long_job_seconds = 1.5;

/// What an engine may lose before the rings are moved, so that one slow moment moves nothing.
constexpr double first_patience_seconds = 0.2;

constexpr double least_timed_seconds = 0.1;

}  // namespace

EngineChoice::EngineChoice(std::unique_ptr<Engine> cpu, GpuMaker make_gpu, std::launch gpu_start)
    : contenders_{{{1, std::move(cpu)}, {1.5}}},
      make_gpu_(std::move(make_gpu)),
      gpu_start_(gpu_start),
      patience_(first_patience_seconds) {}

EngineChoice::~EngineChoice() {
  if (starting_gpu_.valid()) leave_behind(std::move(starting_gpu_));
}

void EngineChoice::pass(double seconds) {
  seconds_ += seconds;
  const std::scoped_lock lock(report_mutex_);
  contenders_[current_].worked += seconds;
}

void EngineChoice::record(double seconds, double expected) {
  pass(seconds);
  Contender& own = contenders_[current_];
  own.timed += seconds;
  own.expected += expected;
  if (own.timed < least_timed_seconds || own.expected == 0) return;
  own.slowdown = std::exchange(own.timed, 0) / std::exchange(own.expected, 0);
}

double EngineChoice::seconds_for(Side side, const Backlog& backlog) {
  Contender& contender = contenders_[side];
  if (side != current_ && seconds_ > contender.trust_until)
    contender.slowdown = contender.assumed_slowdown;
  return contender.slowdown * contender.engine->expected_seconds(backlog);
}

bool EngineChoice::has_gpu(const Backlog& backlog, double share_left) {
  if (is_gpu_ruled_out_) return false;
  if (starting_gpu_.valid()) {
    if (!is_under_way(starting_gpu_)) receive_gpu();
  } else if (!contenders_[gpu].engine && seconds_ >= least_timed_seconds &&
             seconds_ + share_left * seconds_for(cpu, backlog) > long_job_seconds) {
    starting_gpu_ = std::async(gpu_start_, make_gpu_);
  }
  return contenders_[gpu].engine != nullptr;
}

void EngineChoice::receive_gpu() try {
  std::unique_ptr<Engine> started = starting_gpu_.get();
  const std::scoped_lock lock(report_mutex_);
  contenders_[gpu].engine = std::move(started);
} catch (const NoGpu& reason) {
  rule_out_gpu(reason.what());
}

void EngineChoice::rule_out_gpu(const std::string& reason) {
  is_gpu_ruled_out_ = true;
  current_ = cpu;
  const std::size_t needless_cure = reason.find(", or take --backend cpu");
  notify("going on with the CPU: " + reason.substr(0, needless_cure));
}

void EngineChoice::choose_for(const Backlog& backlog) {
  patience_ = first_patience_seconds;
  last_comparison_ = seconds_;
  if (backlog.empty() || !has_gpu(backlog, 1)) return;
  if (seconds_for(other(), backlog) < seconds_for(current_, backlog)) change_engine();
}

bool EngineChoice::reconsider(const Backlog& backlog, double share_left) {
  const double seconds = seconds_ - std::exchange(last_comparison_, seconds_);
  if (backlog.empty() || !has_gpu(backlog, share_left)) return false;
  const double share_lost = 1 - seconds_for(other(), backlog) / seconds_for(current_, backlog);
  seconds_lost_ = std::max(0.0, seconds_lost_ + share_lost * seconds);
  if (seconds_lost_ < patience_) return false;
  patience_ *= 2;
  change_engine();
  return true;
}

void EngineChoice::change_engine() {
  constexpr double stints_until_another_try = 50;
  const double stint = std::max(seconds_ - std::exchange(last_change_, seconds_), patience_);
  contenders_[current_].trust_until = seconds_ + stints_until_another_try * stint;
  current_ = other();
  seconds_lost_ = 0;
  if (current_ == gpu && !std::exchange(has_announced_gpu_, true)) {
    notify(fmt::format("back end cuda joins, and works whenever it is the faster: {}",
                       engine().description()));
  }
}

void EngineChoice::notify(std::string text) {
  const std::scoped_lock lock(report_mutex_);
  notices_.push_back(std::move(text));
}

bool EngineChoice::was_mostly_gpu() const {
  const std::scoped_lock lock(report_mutex_);
  return contenders_[gpu].worked > contenders_[cpu].worked;
}

std::string EngineChoice::description() const {
  return contenders_[was_mostly_gpu() ? gpu : cpu].engine->description();
}

std::vector<std::string> EngineChoice::take_notices() {
  const std::scoped_lock lock(report_mutex_);
  return std::exchange(notices_, {});
}

}  // namespace contraflow
