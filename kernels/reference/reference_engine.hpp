#pragma once

#include <memory>

#include "kernels/shared/engine.hpp"

namespace contraflow {

/// The slow, plain engine that defines every trajectory and every tally.
std::unique_ptr<Engine> make_reference_engine(u32 threads);

}  // namespace contraflow
