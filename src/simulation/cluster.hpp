// The processes that share a command. The library knows only this; the program brings MPI.
#pragma once

#include <functional>
#include <span>
#include <string>
#include <vector>

#include "kernels/base/portable.hpp"

namespace contraflow {

/// As it stands, a single process. All ranks must make the same calls in the same order.
class Cluster {
 public:
  struct Place {
    u32 rank = 0;
    u32 size = 1;
    u32 rank_on_gpus = 0;  // among the node's ranks that see the same GPUs
    u32 size_of_node = 1;
  };

  virtual ~Cluster() = default;

  [[nodiscard]] virtual Place place() const { return {}; }
  virtual void sum(std::span<double> /*values*/) {}
  virtual void broadcast_bytes(std::span<std::byte> /*bytes*/, u32 /*root*/) {}

  /// Ends all ranks after one of them failed alone.
  virtual void abort(int /*status*/) {}

  template <class Container>
  void broadcast(Container& container, u32 root = 0) {
    u64 size = container.size();
    broadcast_bytes(std::as_writable_bytes(std::span(&size, 1)), root);
    container.resize(size);
    broadcast_bytes(std::as_writable_bytes(std::span(container)), root);
  }

  // If `action` throws InputError on one rank, so does every rank.
  void on_each_rank(const std::function<void()>& action);
  void on_first_rank(const std::function<void()>& action);
};

/// A single process, until the program puts the ranks that it has joined here.
Cluster*& process_cluster();

}  // namespace contraflow
