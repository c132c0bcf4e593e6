// A table as one dataset for each column, with dimension scales as netCDF has them.
#pragma once

#include "contraflow/report.hpp"
#include "src/storage/hdf5.hpp"

namespace contraflow {

void write_table(const hdf5::Object& group, const Table& table, const std::string& row_dimension);
Table read_table(const hdf5::Object& group);

}  // namespace contraflow
