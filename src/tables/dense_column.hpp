// A column as one rectangular array, as HDF5 and NumPy need it. Short rows are padded with NaN.
#pragma once

#include <algorithm>

#include "contraflow/report.hpp"

namespace contraflow {

/// For each dimension, its length in each row.
using Extents = std::map<std::string, std::vector<std::size_t>>;

Extents measure_extents(const Table& table);

/// Never zero, which netCDF would take for an unlimited dimension.
inline std::size_t padded_length(const std::vector<std::size_t>& lengths) {
  return std::max<std::size_t>(1, std::ranges::max(lengths));
}

/// Sites, links, the cases of the conditional profile and the sizes s of clusters count from one.
inline std::int64_t first_label(std::string_view dimension) {
  return dimension.ends_with("site") || dimension == "link" || dimension == "j" ||
                 dimension == "case" || dimension == "s"
             ? 1
             : 0;
}

struct DenseColumn {
  std::vector<std::size_t> shape;  // the rows come first
  std::variant<std::vector<double>, std::vector<std::int64_t>, std::vector<std::string>> values;
};

/// Whole numbers stay whole unless one is missing. A list of texts becomes one text of lines.
DenseColumn make_dense(const Column& column, const Extents& extents);

/// Visits the place in a `padded` array of each element of an array of that `shape`, in order.
template <class Visit>
void for_each_offset(const std::vector<std::size_t>& shape, const std::vector<std::size_t>& padded,
                     const Visit& visit, std::size_t axis = 0, std::size_t outer = 0) {
  for (std::size_t index = 0; index < shape[axis]; ++index) {
    const std::size_t offset = outer * padded[axis] + index;
    axis + 1 == shape.size() ? visit(offset)
                             : for_each_offset(shape, padded, visit, axis + 1, offset);
  }
}

}  // namespace contraflow
