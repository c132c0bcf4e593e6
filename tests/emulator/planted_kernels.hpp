#pragma once

#include <cstdint>

namespace contraflow::emulator {

enum class Fault : char { none, missing_barrier, divergent_barrier };

struct Reversal {
  Fault fault;
  std::uint64_t* numbers;
};

/// Takes a Reversal, and counts down through shared memory.
void reverse_numbers(const void* argument);

}  // namespace contraflow::emulator
