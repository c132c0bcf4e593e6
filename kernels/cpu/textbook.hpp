#pragma once

#include <vector>

#include "kernels/plan/plan.hpp"

namespace contraflow {

/// The baseline of every speed ratio: a byte per site and std::mt19937_64, as one would first write
/// it. It is compiled for each instruction set like the kernels, and no result depends on it.
/// It has open ends and slow links only under RSU.
struct TextbookRun {
  Scheme scheme;
  u32 lanes;
  u32 sites;
  u32 cars;
  u32 trucks;
  EachRate<double> rates;
  u64 sweeps;
  bool is_open = false;
  std::vector<double> factors{};  // of the links, and of the ends too; empty if all are 1
};

struct TextbookResult {
  double site_updates_per_second;
  double current;
};

TextbookResult run_textbook(const TextbookRun& run);

}  // namespace contraflow
