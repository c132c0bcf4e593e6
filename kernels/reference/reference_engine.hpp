#pragma once

#include <memory>

#include "kernels/plan/threaded_engine.hpp"

namespace contraflow {

/// The slow, plain engine that defines every trajectory and every tally.
std::unique_ptr<Engine> make_reference_engine(u32 threads);

/// Takes a batch of one replica.
std::unique_ptr<Stepper> make_reference_stepper(Batch& batch);

}  // namespace contraflow
