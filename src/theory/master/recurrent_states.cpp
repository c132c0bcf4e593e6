#include "src/theory/master/recurrent_states.hpp"

#include <algorithm>
#include <numeric>
#include <ranges>

#include "kernels/base/interruption.hpp"

namespace contraflow {
namespace {

/// Without one, every move can be made or left out, and so the road mixes.
bool has_certain_jump(const std::vector<Stage>& stages) {
  return std::ranges::any_of(stages | std::views::join, [](const Jump& jump) {
    return jump.probability == 0 || jump.probability == 1;
  });
}

/// For each state, the mean of `values` over the states that the stage turns it into.
std::vector<double> before_stage(const Stage& stage, const std::vector<double>& values) {
  std::vector<double> means = values;
  for (const Jump& jump : stage)
    means[jump.from] += jump.probability * (values[jump.to] - values[jump.from]);
  return means;
}

/// `first`, and the states that whole steps connect with it, from near to far. They follow it if
/// `through` is after_stage, and lead to it if that is before_stage and the stages are reversed.
std::vector<u32> connected_with(u32 first, const auto& stages, const auto& through, u32 states) {
  std::vector<u32> found{first};
  std::vector<double> reached(states);
  reached[first] = 1;
  for (std::size_t known = 0; known < found.size();) {
    allow_interruption();
    known = found.size();
    std::vector<double> spread = reached;
    for (const Stage& stage : stages) {
      spread = through(stage, spread);
      for (double& weight : spread) weight = weight > 0 ? 1 : 0;
    }
    for (u32 state = 0; state < states; ++state) {
      if (spread[state] <= reached[state]) continue;
      reached[state] = 1;
      found.push_back(state);
    }
  }
  return found;
}

}  // namespace

/// A state recurs if all that follow it lead back to it. Otherwise the farthest one without a way
/// back is tried next. There is one class if all states lead to the one that is found.
std::vector<u32> recurrent_states(const std::vector<Stage>& stages, u32 states) {
  if (!has_certain_jump(stages)) {
    std::vector<u32> all(states);
    std::iota(all.begin(), all.end(), 0);
    return all;
  }
  for (u32 state = 0;;) {
    std::vector<u32> followers = connected_with(state, stages, after_stage, states);
    std::vector<u32> origins =
        connected_with(state, stages | std::views::reverse, before_stage, states);
    std::ranges::sort(origins);
    const auto lost = std::find_if(followers.rbegin(), followers.rend(), [&](u32 follower) {
      return !std::ranges::binary_search(origins, follower);
    });
    if (lost == followers.rend()) {
      std::ranges::sort(followers);
      return origins.size() == states ? followers : std::vector<u32>();
    }
    state = *lost;
  }
}

}  // namespace contraflow
