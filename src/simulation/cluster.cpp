#include "src/simulation/cluster.hpp"

#include <algorithm>

#include "contraflow/errors.hpp"

namespace contraflow {

void Cluster::on_each_rank(const std::function<void()>& action) {
  std::string refusal;
  std::vector<double> has_refused(place().size);
  try {
    action();
  } catch (const InputError& error) {
    refusal = error.what();
    has_refused[place().rank] = 1;
  }
  sum(has_refused);
  const auto first = static_cast<u32>(std::ranges::find(has_refused, 1) - has_refused.begin());
  if (first == place().size) return;
  broadcast(refusal, first);
  throw InputError(first == 0 ? refusal : "on rank " + std::to_string(first) + ", " + refusal);
}

void Cluster::on_first_rank(const std::function<void()>& action) {
  on_each_rank([&] {
    if (place().rank == 0) action();
  });
}

Cluster*& process_cluster() {
  static Cluster alone;
  static Cluster* cluster = &alone;
  return cluster;
}

}  // namespace contraflow
