// Draws the steady state of one lane, for any number of trucks, in O(N) and without rejection.
//
// It draws a forest of src/theory/forest.hpp with its weight, and writes it onto the ring. A tree
// is written as a word: a car, then the words of the trucks that hang on it; or the words of the
// cars that hang on a truck, then that truck.
#pragma once

#include "src/model/start_random.hpp"
#include "src/theory/forest.hpp"

namespace contraflow {

class ForestStart {
 public:
  explicit ForestStart(const Point& point);

  /// The occupant of each site.
  [[nodiscard]] std::vector<u8> draw(StartRandom& random) const;

 private:
  Point point_;
  Forest forest_;
  Hanging cars_;
  Hanging trucks_;
};

}  // namespace contraflow
