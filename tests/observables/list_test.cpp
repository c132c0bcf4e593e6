#include "src/observables/list.hpp"

#include <set>

#include "tests/support/reports.hpp"

namespace contraflow::testing {
namespace {

TEST(Observables, EachHasItsDefinitionAndItsOwnName) {
  std::set<std::string_view> names;
  for (const Definition* observable : all_observables()) {
    ASSERT_NE(observable, nullptr) << "no file defines observable " << names.size();
    EXPECT_TRUE(names.insert(observable->quantity.name).second);
  }
}

TEST(Observables, EachGivesTheSameAloneAsAmongAllOthers) {
  const std::string run = "beta=2 sweeps=64 sample-every=2 replicas=4 bin-width=2 observe=";
  std::string all;
  for (const std::string_view name : names_of(offered_observables()))
    all.append(all.empty() ? "" : ",").append(name);
  for (const Definition* observable : offered_observables()) {
    const bool needs_ends = observable->quantity.name == "imbalance";
    const std::string point =
        (needs_ends ? "road=open sites=4 truck-entry=0.5 " : "sites=9 cars=3 trucks=2 ") + run;
    const Table plain = run_of(point).points;
    const Table together = run_of(point + all).points;
    const Table alone = run_of(point + std::string(observable->quantity.name)).points;
    int own_columns = 0;
    for (const Column& column : alone.columns) {
      if (plain.find(column.name) != nullptr) continue;
      ++own_columns;
      SCOPED_TRACE(column.name);
      EXPECT_NE(column.units, "");
      EXPECT_FALSE(numbers(alone, column.name).empty());
      expect_close(numbers(alone, column.name), numbers(together, column.name), 0);
    }
    EXPECT_GE(own_columns, 2) << observable->quantity.name;
  }
}

}  // namespace
}  // namespace contraflow::testing
