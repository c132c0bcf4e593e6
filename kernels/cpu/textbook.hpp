#pragma once

#include "kernels/shared/plan.hpp"

namespace contraflow {

/// The baseline of every speed ratio: a byte per site and std::mt19937_64, as one would first write
/// it. It is compiled for each instruction set like the kernels, and no result depends on it.
struct TextbookRun {
  Scheme scheme;
  u32 lanes;
  u32 sites;
  u32 cars;
  u32 trucks;
  double beta;
  double gamma;
  double eta;  // 1 for RSU
  u64 sweeps;
};

struct TextbookResult {
  double site_updates_per_second;
  double v_car;
};

TextbookResult run_textbook(const TextbookRun& run);

}  // namespace contraflow
