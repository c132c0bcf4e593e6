// The times that a point's slowest moves take. Pilots cannot see what has not happened yet.
#pragma once

#include "src/model/point.hpp"

namespace contraflow {

/// Without the backward ones, if the others mix the road by themselves. Nothing then waits for a
/// rare step back.
std::vector<MoveRule<double>> essential_moves(const Point& point);

struct SlowMoves {
  explicit SlowMoves(const Point& point);

  /// The mean wait for the slowest move that can happen. Zero if none can.
  double wait = 0;
  /// The same without the entries: how long vehicles may keep one arrangement.
  double stay = 0;
  /// Like `wait`, but with all backward moves, and with the failure of a nearly sure move.
  double rarest_chance = 0;
  /// All the vehicles that have to make a slow move have made it.
  double for_each_vehicle = 0;
  bool has_sure_move = false;
};

}  // namespace contraflow
