#include "src/run/cluster.hpp"

#include "contraflow/errors.hpp"

namespace contraflow {

void Cluster::on_first_rank(const std::function<void()>& action) {
  std::string refusal;
  try {
    if (place().rank == 0) action();
  } catch (const InputError& error) {
    refusal = error.what();
  }
  broadcast(refusal);
  if (!refusal.empty()) throw InputError(refusal);
}

Cluster& Cluster::of(const Control& control) {
  static Cluster alone;
  return control.cluster == nullptr ? alone : *control.cluster;
}

}  // namespace contraflow
