// Takes batches from a source ahead of time, so that the host draws starts while the device runs.
#pragma once

#include <deque>
#include <future>

#include "kernels/cuda/device_batch.hpp"

namespace contraflow {

/// What batches take of a device.
struct Load {
  u64 threads = 0;
  u64 bytes = 0;

  void add(const Plan& plan, const BlockShape& shape, u32 rings) {
    threads += u64{divide_up(rings, shape.rings)} * shape.threads;
    bytes += rings * DeviceBatch::bytes_per_ring(plan, shape);
  }
  [[nodiscard]] bool is_below(Load limit) const {
    return threads < limit.threads && bytes <= limit.bytes;
  }
};

struct ShapedBatch {
  Batch batch;
  BlockShape shape;
};

/// Holds up to two fills: one that it hands out, and one that it draws.
class BatchSupply {
 public:
  BatchSupply(WorkSource& source, Load fill, ShapeLimits limits, u32 setup_threads)
      : source_(source), fill_(fill), limits_(limits), setup_threads_(setup_threads) {
    order_fill();
  }

  /// Empty once the source has nothing more.
  std::optional<ShapedBatch> next() {
    if (drawn_.empty() && ordered_.valid()) {
      drawn_ = ordered_.get();
      if (!drawn_.empty()) order_fill();
    }
    if (drawn_.empty()) return std::nullopt;
    ShapedBatch first = std::move(drawn_.front());
    drawn_.pop_front();
    return first;
  }

  void give_back() {
    if (ordered_.valid()) std::ranges::move(ordered_.get(), std::back_inserter(drawn_));
    for (ShapedBatch& unused : drawn_) source_.give_back(std::move(unused.batch), {});
    drawn_.clear();
  }

 private:
  void order_fill() {
    ordered_ = std::async(std::launch::async, [this] { return draw_fill(); });
  }

  [[nodiscard]] std::deque<ShapedBatch> draw_fill() const {
    constexpr u64 most_batch_bytes = u64{64} << 20;
    Load load;
    const auto most_replicas = [&](const Plan& plan) {
      const BlockShape shape = choose_shape(plan, limits_);
      const u64 by_threads =
          divide_up<u64>(fill_.threads - load.threads, shape.threads) * shape.rings;
      const u64 by_bytes = std::min(fill_.bytes - load.bytes, most_batch_bytes) /
                           DeviceBatch::bytes_per_ring(plan, shape);
      return std::max<u64>(1, std::min(by_threads, by_bytes));
    };
    std::deque<ShapedBatch> fill;
    while (load.is_below(fill_)) {
      std::optional<Batch> batch = source_.take({most_replicas, 1, setup_threads_});
      if (!batch) break;
      const BlockShape shape =
          choose_shape(batch->plan(), {limits_.shared_bytes, batch->count, limits_.block_threads});
      load.add(batch->plan(), shape, batch->count);
      fill.push_back({std::move(*batch), shape});
    }
    return fill;
  }

  WorkSource& source_;
  Load fill_;
  ShapeLimits limits_;
  u32 setup_threads_;
  std::deque<ShapedBatch> drawn_;
  std::future<std::deque<ShapedBatch>> ordered_;
};

}  // namespace contraflow
