#include "tests/support/reports.hpp"

namespace contraflow::testing {
namespace {

TEST(Ensemble, StartsFromNestedLists) {
  const std::vector<std::vector<std::uint8_t>> rings{{1, 0, 2, 0}, {0, 0, 1, 2}};
  const std::vector<std::uint8_t> joined{1, 0, 2, 0, 0, 0, 1, 2};
  for (const Job& job : {Job{{"beta", 2}, {"start", rings}},
                         Job{{"beta", 2}, {"start", {{1, 0, 2, 0}, {0, 0, 1, 2}}}}}) {
    const Ensemble ensemble(job);
    EXPECT_EQ(ensemble.sites(), 4);
    EXPECT_EQ(ensemble.configurations(), joined);
  }
  EXPECT_EQ(Ensemble(Job{{"beta", 2}, {"start", joined}}).sites(), 8);
}

TEST(Ensemble, CopiesAndSavedBytesFollowItThroughAQuench) {
  Ensemble first(job_of("sites=70 cars=20 trucks=3 beta=3 gamma=2 replicas=3"));
  first.advance(10);
  Ensemble unchanged = first;
  first.change({{"beta", 9}, {"gamma", 0.5}});
  EXPECT_EQ(first.settings().get("beta"), "9");
  Ensemble assigned(job_of("sites=5 cars=1 beta=2"));
  assigned = first;
  Ensemble restored = Ensemble::restore(first.save());
  for (Ensemble* ensemble : {&first, &unchanged, &assigned, &restored}) ensemble->advance(20);
  for (const Ensemble* twin : {&assigned, &restored}) {
    EXPECT_EQ(twin->time(), 30);
    EXPECT_EQ(twin->hops(), first.hops());
    EXPECT_EQ(twin->configurations(), first.configurations());
  }
  EXPECT_NE(unchanged.hops(), first.hops());
  EXPECT_THROW(Ensemble::restore(first.save().substr(0, 300)), InputError);
}

}  // namespace
}  // namespace contraflow::testing
