#include "contraflow/contraflow.hpp"
namespace contraflow {
Report cusp(const Job&, const Control&) { return {}; }
}  // namespace contraflow
