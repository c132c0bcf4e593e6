// The settings that are chosen by name.
#pragma once

#include <cstdint>

namespace contraflow {

/// The update schemes. The numbers go into the random stream's key, so a new scheme comes last.
enum class Scheme : std::uint8_t { rsu, bsu, fsu, sublattice, parallel };

/// Vehicles come and go at the two ends of an open road.
enum class Road : std::uint8_t { ring, open };

/// The first state. `given` stands for the caller's own configurations. The next four are for open
/// roads: without a vehicle, full of cars, full of trucks, and with one half full of each. On a
/// ring a `jam` has the trucks to the right of the cars, and a `reverse_jam` to their left.
enum class Start : std::uint8_t {
  random,
  jam,
  even,
  stationary,
  given,
  empty,
  cars,
  trucks,
  facing,
  reverse_jam
};

/// Of the frames of what is resolved in time.
enum class FrameSpacing : std::uint8_t { linear, log };

enum class BackendKind : std::uint8_t { cpu, cuda, reference, automatic };

}  // namespace contraflow
