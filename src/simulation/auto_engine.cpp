#include "src/simulation/auto_engine.hpp"

#include <atomic>
#include <map>
#include <utility>

#include "kernels/cuda/host/cuda_engine.hpp"

namespace contraflow {
namespace {

double site_updates_in(const Backlog& backlog) {
  double updates = 0;
  for (const Workload& load : backlog) updates += load.site_updates();
  return updates;
}

/// Stands between the source and one engine: times the engine, and ends its turn if it should.
class Stint final : public WorkSource {
 public:
  Stint(WorkSource& source, EngineChoice& choice, const AutoEngine::Clock& clock)
      : source_(source), choice_(choice), clock_(clock), last_look_(clock()) {}

  std::optional<Batch> take(const BatchLimits& limits) override {
    if (is_over_) return std::nullopt;
    std::optional<Batch> batch = source_.take(limits);
    if (!batch) return batch;
    const std::scoped_lock lock(mutex_);
    Taken& taken = taken_[batch->shared_plan];
    taken.rings += batch->count;
    taken.sweeps = batch->workload().sweeps;
    updates_held_ += batch->workload().site_updates();
    return batch;
  }

  void give_back(Batch batch, const Moments& moments) override {
    {
      const std::scoped_lock lock(mutex_);
      taken_[batch.shared_plan].returned += batch.count;
    }
    if (batch.clock < batch.until) return source_.put_back(std::move(batch));
    source_.give_back(std::move(batch), moments);
  }

  bool keep_going(double site_updates) override {
    constexpr double seconds_between_looks = 0.1;
    const bool is_wanted = source_.keep_going(site_updates);
    const std::scoped_lock lock(mutex_);
    if (is_over_) return false;
    updates_held_ -= site_updates;
    if (!std::exchange(is_under_way_, true)) {
      // It has drawn starts, and its other threads have worked as long and not reported yet.
      choice_.pass(seconds_since_look());
      return is_wanted;
    }
    updates_made_ += site_updates;
    if (is_wanted && clock_() - last_look_ >= seconds_between_looks) look();
    return is_wanted && !is_over_;
  }

  [[nodiscard]] bool is_cancelled() const override { return source_.is_cancelled(); }

  /// After the engine has returned. True if it was told to.
  bool finish() {
    if (failure_) std::rethrow_exception(failure_);
    if (!is_over_) record();
    return is_over_;
  }

 private:
  /// Since the last look, or still held then.
  struct Taken {
    u64 rings = 0;
    u64 returned = 0;
    u64 sweeps = 0;
  };

  double seconds_since_look() {
    const double before = std::exchange(last_look_, clock_());
    return last_look_ - before;
  }

  void record() {
    Backlog recent;
    for (const auto& [plan, taken] : taken_) recent.push_back({plan, taken.rings, taken.sweeps});
    if (updates_made_ == 0 || site_updates_in(recent) == 0)
      return choice_.pass(seconds_since_look());
    const double share_made = std::exchange(updates_made_, 0) / site_updates_in(recent);
    choice_.record(seconds_since_look(), share_made * choice_.engine().expected_seconds(recent));
  }

  /// A failure must wait until all the engine's threads have stopped.
  void look() try {
    record();
    Backlog backlog = source_.backlog();
    const double updates_left = site_updates_in(backlog) + updates_held_;
    std::erase_if(taken_, [](auto& entry) { return entry.second.rings == entry.second.returned; });
    for (auto& [plan, taken] : taken_) {
      taken.rings -= std::exchange(taken.returned, 0);
      backlog.push_back({plan, taken.rings, taken.sweeps});
    }
    is_over_ = choice_.reconsider(backlog, updates_left / site_updates_in(backlog));
  } catch (...) {
    failure_ = std::current_exception();
    is_over_ = true;
  }

  WorkSource& source_;
  EngineChoice& choice_;
  const AutoEngine::Clock& clock_;
  std::mutex mutex_;
  std::map<const Plan*, Taken> taken_;
  double last_look_;
  double updates_held_ = 0;
  double updates_made_ = 0;  // since the last look
  bool is_under_way_ = false;
  std::atomic<bool> is_over_ = false;
  std::exception_ptr failure_;
};

class BatchWithTheFaster final : public KeptBatch {
 public:
  BatchWithTheFaster(Batch& batch, EngineChoice& choice, const AutoEngine::Clock& clock)
      : batch_(batch), choice_(choice), clock_(clock) {}

  bool advance(u64 until, const Supervisor& may_go_on) override {
    while (batch_.clock < until) {
      const Backlog backlog{{batch_.shared_plan, batch_.count, until - batch_.clock}};
      choice_.reconsider(backlog, 1);
      Engine& engine = choice_.engine();
      if (kept_ && keeper_ != &engine) {
        kept_->store();
        kept_.reset();
      }
      try {
        if (!kept_) kept_ = engine.keep(batch_);
        keeper_ = &engine;
        const double start = clock_();
        if (!kept_->advance(until, may_go_on)) return false;
        choice_.record(clock_() - start, engine.expected_seconds(backlog));
      } catch (const NoGpu& reason) {
        choice_.rule_out_gpu(reason.what());
      }
    }
    return true;
  }

  /// A caller who looks at the rings after every sweep makes a GPU slow.
  void store() override {
    const double start = clock_();
    if (kept_) kept_->store();
    choice_.record(clock_() - start, 0);
  }

 private:
  Batch& batch_;
  EngineChoice& choice_;
  const AutoEngine::Clock& clock_;
  const Engine* keeper_ = nullptr;
  std::unique_ptr<KeptBatch> kept_;
};

}  // namespace

void AutoEngine::work(WorkSource& source) {
  choice_.choose_for(source.backlog());
  for (bool goes_on = true; goes_on;) {
    if (choice_.is_final()) {
      const double start = clock_();
      choice_.engine().work(source);
      return choice_.pass(clock_() - start);
    }
    Stint stint(source, choice_, clock_);
    try {
      choice_.engine().work(stint);
      goes_on = stint.finish();
    } catch (const NoGpu& reason) {
      choice_.rule_out_gpu(reason.what());
    }
  }
}

std::unique_ptr<KeptBatch> AutoEngine::keep(Batch& batch) {
  return std::make_unique<BatchWithTheFaster>(batch, choice_, clock_);
}

}  // namespace contraflow
