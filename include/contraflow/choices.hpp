// The settings that are chosen by name.
#pragma once

#include <cstdint>

namespace contraflow {

/// The update schemes. The numbers go into the random stream's key, so a new scheme comes last.
enum class Scheme : std::uint8_t { rsu, bsu, fsu, sublattice, parallel };

/// The first state of the rings. `given` stands for the caller's own configurations.
enum class Start : std::uint8_t { random, jam, even, stationary, given };

/// Of the frames of what is resolved in time.
enum class FrameSpacing : std::uint8_t { linear, log };

enum class BackendKind : std::uint8_t { cpu, cuda, reference, automatic };

}  // namespace contraflow
