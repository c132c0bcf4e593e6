// All states of a small ring or open road, and the jumps between them.
#pragma once

#include "src/model/point.hpp"
#include "src/theory/master/markov_chain.hpp"

namespace contraflow {

/// Bit i is site i + 1.
struct RingState {
  u64 cars;
  u64 trucks;

  auto operator<=>(const RingState&) const = default;
};

class StateSpace {
 public:
  explicit StateSpace(const Point& point);

  [[nodiscard]] const std::vector<RingState>& states() const { return states_; }

  /// RSU is one stage in which every link competes, and the parallel update one in which all may
  /// move together. A sweep is one stage for each link.
  [[nodiscard]] std::vector<Stage> stages() const;

  /// The time that one step of the chain takes.
  [[nodiscard]] double step_time() const;

 private:
  struct Move {
    RingState flips;
    double rate;
    std::array<std::int8_t, 2> hops;
  };

  /// A link is named by the index on its left. The ends of an open road are N - 1 and N.
  [[nodiscard]] u32 link_at(u32 turn) const;
  [[nodiscard]] std::vector<Move> moves_at(RingState state, u32 left_site) const;
  [[nodiscard]] std::vector<Move> moves_at_end(RingState state, bool is_left) const;
  [[nodiscard]] Stage simultaneous_stage() const;
  [[nodiscard]] u32 number_of(RingState state) const;

  Point point_;
  std::vector<RingState> states_;
};

}  // namespace contraflow
