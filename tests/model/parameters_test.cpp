#include <bit>

#include "src/observables/solution.hpp"
#include "src/theory/starts/stationary_start.hpp"
#include "tests/support/reports.hpp"

namespace contraflow::testing {
namespace {

Point usual_point() { return {.scheme = Scheme::bsu, .sites = 100, .cars = 30, .beta = 2}; }

TEST(Parameters, TheKeysOfTheReleasesStay) {
  const auto bits = [](double number) { return std::bit_cast<u64>(number); };
  EXPECT_EQ(usual_point().identity(),
            (Point::Identity{1, 1, 100, 30, 1, bits(2), bits(1), bits(0.5)}));
  EXPECT_EQ((Point{.lanes = 2, .sites = 9, .gamma = -0.0}).identity(),
            (Point::Identity{0, 2, 9, 0, 1, bits(1), 0, bits(1)}));
}

TEST(Parameters, EachRowHasAMemberAndAListOfItsOwn) {
  for (const Parameter& parameter : parameters) {
    SCOPED_TRACE(parameter.name);
    const double value = parameter.names.empty() ? parameter.range.most
                                                 : static_cast<double>(parameter.names.size() - 1);
    Point before = usual_point();
    before.road = parameter.road.value_or(before.road);
    Point point = before;
    Settings settings;
    parameter.member.set(point, value);
    parameter.list.set(settings, {value});
    EXPECT_NEAR(parameter.of(point), value, 1e-12);
    EXPECT_NE(point.identity(), before.identity());
    const Job job(settings);
    ASSERT_EQ(job.settings().size(), 1);
    const auto& [flag, text] = *job.settings().begin();
    EXPECT_EQ(flag, flag_of(parameter));
    EXPECT_TRUE(text == text_of(parameter, value) || std::stod(text) == value) << text;
    for (const Parameter* other : own_parameters())
      EXPECT_EQ(other->of(point) != other->of(before),
                other == &parameter || other->name == parameter.stands_for);
  }
}

TEST(Parameters, ALaterOneHasADefaultThatIsItsMembersToo) {
  for (const Parameter* parameter : own_parameters()) {
    EXPECT_TRUE(parameter->fallback || is_original(*parameter)) << parameter->name;
    EXPECT_EQ(parameter->fallback.value_or(parameter->of({})), parameter->of({}))
        << parameter->name;
  }
}

TEST(Parameters, NoTheoryComesUnasked) {
  EXPECT_EQ(SchemeTraits{}.theory, Theory::none);
  EXPECT_EQ(Parameter{}.theory, Theory::none);
  EXPECT_TRUE(has_stationary_start(usual_point()));
  EXPECT_FALSE(has_stationary_start({.lanes = 2, .sites = 6, .cars = 2}));
  EXPECT_EQ(solve({.lanes = 2, .sites = 6, .cars = 2}, {}).method, "master equation");
}

}  // namespace
}  // namespace contraflow::testing
