#include "kernels/plan/engine.hpp"

#include <atomic>
#include <cmath>
#include <future>

#include "kernels/base/interruption.hpp"
#include "kernels/plan/threaded_engine.hpp"

namespace contraflow {
namespace {

/// Lends an engine the replicas of one batch, for one stretch of time. They come back into a
/// copy, so that a stop or a failure leaves the batch as it was.
class BatchLoan final : public WorkSource {
 public:
  BatchLoan(Batch& all, u64 until) : all_(all), until_(until), returned_(all.records.size()) {}

  std::optional<Batch> take(const BatchLimits& limits) override {
    const u64 most =
        std::min<u64>(limits.most_replicas(all_.plan()), divide_up(all_.count, limits.consumers));
    const u64 first = next_.fetch_add(most);
    if (first >= all_.count || is_cancelled_) return std::nullopt;
    const u64 count = std::min(most, all_.count - first);
    return Batch{all_.shared_plan,
                 {},
                 static_cast<u32>(all_.first_replica + first),
                 static_cast<u32>(count),
                 all_.clock,
                 until_,
                 {record(all_.records, first), record(all_.records, first + count)}};
  }

  void give_back(Batch batch, const Moments& /*moments*/) override {
    std::ranges::copy(batch.records, record(returned_, batch.first_replica - all_.first_replica));
  }

  bool keep_going(double site_updates) override {
    site_updates_ += site_updates;
    return !is_cancelled_;
  }
  [[nodiscard]] bool is_cancelled() const override { return is_cancelled_; }

  void cancel() { is_cancelled_ = true; }
  [[nodiscard]] double sweeps_made() const {
    return site_updates_ / all_.count / static_cast<double>(all_.plan().all_sites());
  }

  void settle() {
    all_.records = std::move(returned_);
    all_.clock = until_;
  }

 private:
  [[nodiscard]] u64* record(std::vector<u64>& records, u64 replica) const {
    return records.data() + replica * all_.plan().record_words();
  }

  Batch& all_;
  u64 until_;
  std::vector<u64> returned_;
  std::atomic<u64> next_ = 0;
  std::atomic<double> site_updates_ = 0;
  std::atomic<bool> is_cancelled_ = false;
};

/// For engines that work in the host's memory, and so gain nothing by holding on to the rings.
class LentBatch final : public KeptBatch {
 public:
  LentBatch(Engine& engine, Batch& batch) : engine_(engine), batch_(batch) {}

  bool advance(u64 until, const Supervisor& may_go_on) override {
    constexpr std::chrono::duration<double> glance(0.02);
    BatchLoan loan(batch_, until);
    const bool is_brief =
        engine_.expected_seconds({{batch_.shared_plan, batch_.count, until - batch_.clock}}) <
        glance.count();
    std::future<void> work = std::async(is_brief ? std::launch::deferred : std::launch::async,
                                        [&] { engine_.work(loan); });
    try {
      while (!loan.is_cancelled() && work.wait_for(glance) == std::future_status::timeout) {
        if (!may_go_on(loan.sweeps_made())) loan.cancel();
      }
    } catch (...) {
      loan.cancel();  // or the future would wait for all rings
      throw;
    }
    work.get();
    if (loan.is_cancelled()) return false;
    loan.settle();
    return true;
  }
  void store() override {}

 private:
  Engine& engine_;
  Batch& batch_;
};

}  // namespace

Moments sum_moments(Batch& batch) {
  Moments moments(batch.moment_count());
  for (u32 replica = 0; replica < batch.count; ++replica) {
    const u64* tallies = batch.ring(replica).tallies;
    for (u64 index = 0; index < moments.size(); ++index) {
      moments[index] +=
          moment_term(tallies, batch.plan().tally.slots, batch.products.data(), index);
    }
  }
  return moments;
}

bool start_batch(Batch& batch, u32 threads) try {
  if (batch.draw_starts) batch.draw_starts(batch, threads);
  batch.draw_starts = nullptr;
  return true;
} catch (const Interrupted&) {
  return false;
}

/// A batch that holds much of the work gets that share of the threads.
void start_batches(std::vector<Batch>& batches, u32 threads) {
  const auto sites_of = [](const Batch& batch) {
    return Workload{batch.shared_plan, batch.count, 1}.site_updates();
  };
  double all_sites = 0;
  for (const Batch& batch : batches) all_sites += sites_of(batch);
  std::atomic<std::size_t> next = 0;
  run_on_threads(static_cast<u32>(std::min<u64>(threads, batches.size())), [&](u32) {
    for (std::size_t index = next++; index < batches.size(); index = next++) {
      const double share = std::ceil(threads * sites_of(batches[index]) / all_sites);
      if (!start_batch(batches[index], static_cast<u32>(share))) return;
    }
  });
  std::erase_if(batches, [](const Batch& batch) { return batch.draw_starts != nullptr; });
}

std::unique_ptr<KeptBatch> Engine::keep(Batch& batch) {
  return std::make_unique<LentBatch>(*this, batch);
}

}  // namespace contraflow
