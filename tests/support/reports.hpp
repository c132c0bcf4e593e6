// Tools for tests that go through the public API.
#pragma once

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>

#include "contraflow/contraflow.hpp"

/// A long statistical run. It gets CTest's label `long`, and must reach no code that the other
/// tests miss, since the sanitizers leave it out.
#define LONG_TEST(suite, name) TEST(Long##suite, name)

namespace contraflow::testing {

/// Settings as on the command line, without dashes: "sites=8 cars=3". The seed is 1 unless given.
Job job_of(const std::string& settings);
/// For `exact`, which takes no seed.
Job unseeded_job_of(const std::string& settings);
Report run_of(const std::string& settings);

/// A cell's numbers: one for a scalar, and none if it is missing.
std::vector<double> numbers(const Table& table, const std::string& name, std::size_t row = 0);

std::string warnings_of(const Table& table, std::size_t row = 0);
inline bool warns(const Table& table, const std::string& words, std::size_t row = 0) {
  return warnings_of(table, row).find(words) != std::string::npos;
}

void expect_close(const std::vector<double>& found, const std::vector<double>& wanted,
                  double tolerance);

/// A point of data/reference.
struct Reference {
  std::string settings;
  std::map<std::string, std::vector<double>> values;
};

std::vector<Reference> read_references(const std::string& name);

inline double root_mean_square(const std::vector<double>& values) {
  double sum = 0;
  for (const double value : values) sum += value * value;
  return std::sqrt(sum / static_cast<double>(values.size()));
}

}  // namespace contraflow::testing
