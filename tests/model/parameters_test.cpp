#include <bit>

#include "src/observables/solution.hpp"
#include "src/theory/starts/stationary_start.hpp"
#include "tests/support/reports.hpp"

namespace contraflow::testing {
namespace {

constexpr Point usual_point{.scheme = Scheme::bsu, .sites = 100, .cars = 30, .beta = 2};

TEST(Parameters, TheKeysOfTheReleasesStay) {
  const auto bits = [](double number) { return std::bit_cast<u64>(number); };
  EXPECT_EQ(usual_point.identity(),
            (Point::Identity{1, 1, 100, 30, 1, bits(2), bits(1), bits(0.5)}));
  EXPECT_EQ((Point{.lanes = 2, .sites = 9, .gamma = -0.0}).identity(),
            (Point::Identity{0, 2, 9, 0, 1, bits(1), 0, bits(1)}));
}

TEST(Parameters, EachRowHasAMemberAndAListOfItsOwn) {
  for (const Parameter& parameter : parameters) {
    SCOPED_TRACE(parameter.name);
    const double value = parameter.names.empty() ? parameter.range.most : 2;
    Point point = usual_point;
    Settings settings;
    parameter.member.set(point, value);
    parameter.list.set(settings, {value});
    EXPECT_NEAR(parameter.of(point), value, 1e-12);
    EXPECT_NE(point.identity(), usual_point.identity());
    EXPECT_EQ(Job(settings).settings(),
              (Job::Settings{{flag_of(parameter), text_of(parameter, value)}}));
    for (const Parameter* other : own_parameters())
      EXPECT_EQ(other->of(point) != other->of(usual_point),
                other == &parameter || other->name == parameter.stands_for);
  }
}

TEST(Parameters, NoTheoryComesUnasked) {
  EXPECT_EQ(SchemeTraits{}.theory, Theory::none);
  EXPECT_EQ(Parameter{}.theory, Theory::none);
  EXPECT_TRUE(has_stationary_start(usual_point));
  EXPECT_FALSE(has_stationary_start({.lanes = 2, .sites = 6, .cars = 2}));
  EXPECT_EQ(solve({.lanes = 2, .sites = 6, .cars = 2}, {}).method, "master equation");
}

}  // namespace
}  // namespace contraflow::testing
