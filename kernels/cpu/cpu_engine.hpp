#pragma once

#include <memory>

#include "kernels/plan/engine.hpp"

namespace contraflow {

/// The vector instruction sets that both this build and this processor have, best first.
std::vector<std::string> simd_targets();

/// Makes the whole process use one of simd_targets(), or the best again if `name` is empty.
/// No engine may be at work meanwhile.
void use_simd_target(const std::string& name);

std::unique_ptr<Engine> make_cpu_engine(u32 threads);

}  // namespace contraflow
