// A ledger as a JSON description and one array of words.
#pragma once

#include "src/io/hdf5.hpp"
#include "src/run/ledger.hpp"

namespace contraflow {

void write_ledger(const hdf5::Object& group, const Ledger& ledger);
Ledger read_ledger(const hdf5::Object& group);

}  // namespace contraflow
