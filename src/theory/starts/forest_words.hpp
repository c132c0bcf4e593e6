// A uniform forest with given counts, written onto the ring.
#pragma once

#include "src/model/start_random.hpp"
#include "src/theory/forest.hpp"

namespace contraflow {

/// How many vehicles of one species hang on each kind of support.
struct Supports {
  u32 holes = 0;
  u32 sites = 0;
  u32 opponents = 0;

  [[nodiscard]] u32 words() const { return holes + sites; }
  [[nodiscard]] u32 all() const { return words() + opponents; }
};

/// Which car the building starts with.
struct Marking {
  bool on_truck;  // one that hangs on the first truck of a word; else the first of a word
  bool on_hole;   // its word hangs on a hole; else on anything
  bool mirrored;  // cars and trucks exchange these roles
};

/// The occupant of each site.
std::vector<u8> write_forest(const Point& point, const Forest& forest, Supports cars,
                             Supports trucks, Marking marking, StartRandom& random);

}  // namespace contraflow
