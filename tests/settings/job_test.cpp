// What a C++ caller can give as a setting.
#include <set>

#include "tests/support/reports.hpp"

namespace contraflow::testing {
namespace {

TEST(Job, NumbersAndListsGiveWhatTheirTextGives) {
  const std::vector<double> betas{1.5, 10.0 / 3, std::numeric_limits<double>::infinity()};
  Job job{{"scheme", {"bsu", "fsu"}}, {"density", 0.1 + 0.2}, {"beta", betas}, {"trucks", 1U}};
  job.set("sites", {100, 1e6}).set("gamma", 0.7F).set("eta", std::set{0.5, 0.25});
  const Job text{{"scheme", "bsu,fsu"},
                 {"density", "0.30000000000000004"},
                 {"beta", "1.5,3.3333333333333335,inf"},
                 {"sites", "100,1000000"},
                 {"gamma", "0.7"},
                 {"eta", "0.25,0.5"}};
  const Table found = exact(job).points;
  const Table wanted = exact(text).points;
  ASSERT_EQ(found.rows(), 24);
  for (std::size_t row = 0; row < found.rows(); ++row) {
    for (const char* name : {"sites", "beta", "gamma", "eta", "v_car"})
      EXPECT_EQ(found.number(row, name), wanted.number(row, name)) << name;
  }
  EXPECT_EQ(std::stod(job.settings().at("density")), 0.1 + 0.2);
}

TEST(Job, KeepsLargeSeedsSwitchesAndPaths) {
  Job job{{"seed", ~std::uint64_t{0}}, {"output", std::filesystem::path("a/b.h5")}};
  job.set("overwrite", true).set("trucks", 0);
  EXPECT_EQ(job.settings(), (Job::Settings{{"seed", "18446744073709551615"},
                                           {"output", "a/b.h5"},
                                           {"overwrite", "true"},
                                           {"trucks", "0"}}));
  EXPECT_THROW(exact({{"sites", 8}, {"cars", 2.5}, {"beta", 2}}), InputError);
}

TEST(Job, TakesTextInEveryForm) {
  const std::string name = "sites";
  const std::initializer_list<Job::Settings::value_type> pairs{{"sites", "8"}};
  const Job::Settings wanted(pairs);
  EXPECT_EQ(Job(pairs).settings(), wanted);
  EXPECT_EQ(Job{*pairs.begin()}.settings(), wanted);
  EXPECT_EQ((Job{{name, std::to_string(8)}}).settings(), wanted);
  EXPECT_EQ(Job().set(name, std::string_view("8")).settings(), wanted);
  EXPECT_EQ(Job().set(name, std::string("8")).settings(), wanted);
  EXPECT_EQ(Job().set("observe", {}).get("observe"), "");
  EXPECT_EQ((Job{{"observe", {}}}).get("observe"), "");
}

}  // namespace
}  // namespace contraflow::testing
