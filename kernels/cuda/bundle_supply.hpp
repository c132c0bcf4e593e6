// Takes bundles from a source ahead of time, so that the host draws starts while the device runs.
#pragma once

#include <deque>
#include <future>

#include "kernels/cuda/device_bundle.hpp"

namespace contraflow {

/// What bundles take of a device.
struct Load {
  u64 threads = 0;
  u64 bytes = 0;

  void add(const Plan& plan, const BlockShape& shape, u32 rings) {
    threads += u64{divide_up(rings, shape.rings)} * shape.threads;
    bytes += rings * DeviceBundle::bytes_per_ring(plan, shape);
  }
  [[nodiscard]] bool is_below(Load limit) const {
    return threads < limit.threads && bytes <= limit.bytes;
  }
};

struct ShapedBundle {
  Bundle bundle;
  BlockShape shape;
};

/// Holds up to two batches: one that it hands out, and one that it draws.
class BundleSupply {
 public:
  BundleSupply(WorkSource& source, Load batch, ShapeLimits limits, u32 setup_threads)
      : source_(source), batch_(batch), limits_(limits), setup_threads_(setup_threads) {
    order_batch();
  }

  /// Empty once the source has nothing more.
  std::optional<ShapedBundle> next() {
    if (drawn_.empty() && ordered_.valid()) {
      drawn_ = ordered_.get();
      if (!drawn_.empty()) order_batch();
    }
    if (drawn_.empty()) return std::nullopt;
    ShapedBundle first = std::move(drawn_.front());
    drawn_.pop_front();
    return first;
  }

  void give_back() {
    if (ordered_.valid()) std::ranges::move(ordered_.get(), std::back_inserter(drawn_));
    for (ShapedBundle& unused : drawn_) source_.give_back(std::move(unused.bundle), {});
    drawn_.clear();
  }

 private:
  void order_batch() {
    ordered_ = std::async(std::launch::async, [this] { return draw_batch(); });
  }

  [[nodiscard]] std::deque<ShapedBundle> draw_batch() const {
    constexpr u64 most_bundle_bytes = u64{64} << 20;
    Load load;
    const auto most_replicas = [&](const Plan& plan) {
      const BlockShape shape = choose_shape(plan, limits_);
      const u64 by_threads =
          divide_up<u64>(batch_.threads - load.threads, shape.threads) * shape.rings;
      const u64 by_bytes = std::min(batch_.bytes - load.bytes, most_bundle_bytes) /
                           DeviceBundle::bytes_per_ring(plan, shape);
      return std::max<u64>(1, std::min(by_threads, by_bytes));
    };
    std::deque<ShapedBundle> batch;
    while (load.is_below(batch_)) {
      std::optional<Bundle> bundle = source_.take({most_replicas, 1, setup_threads_});
      if (!bundle) break;
      const BlockShape shape = choose_shape(
          bundle->plan(), {limits_.shared_bytes, bundle->count, limits_.block_threads});
      load.add(bundle->plan(), shape, bundle->count);
      batch.push_back({std::move(*bundle), shape});
    }
    return batch;
  }

  WorkSource& source_;
  Load batch_;
  ShapeLimits limits_;
  u32 setup_threads_;
  std::deque<ShapedBundle> drawn_;
  std::future<std::deque<ShapedBundle>> ordered_;
};

}  // namespace contraflow
