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

TEST(Settings, GiveWhatTheirTextGives) {
  const Settings typed{.scheme = {Scheme::bsu, Scheme::rsu},
                       .sites = {30},
                       .density = {0, 0.1 + 0.2},
                       .narrowness = {0.5},
                       .replicas = 4,
                       .sweeps = 50,
                       .warmup = 0,
                       .start = Start::jam,
                       .seed = ~std::uint64_t{0},
                       .observe = {{"pair"}},
                       .pair_x = {0, 7},
                       .backend = {BackendKind::reference}};
  const Job text = unseeded_job_of(
      "scheme=BSU,rsu sites=3e1 density=0.0,0.30000000000000004 narrowness=.5 replicas=4 sweeps=50 "
      "warmup=0 start=jam "
      "seed=0xffffffffffffffff observe=pair pair-x=0,7 backend=reference");
  EXPECT_EQ(Job(text.parse()).settings(), Job(typed).settings());
  EXPECT_EQ(Job(typed).settings().size(), text.settings().size());
  EXPECT_EQ(numbers(run(typed).points, "pair", 3), numbers(run(text).points, "pair", 3));
  EXPECT_EQ(exact(Settings{.sites = {infinite_sites}, .density = {0.25}, .beta = {2}})
                .points.number(0, "beta_c"),
            4);
  EXPECT_EQ(Ensemble(Settings{.beta = {2}, .configurations = "1120\n0211"}).replicas(), 2);
}

TEST(Settings, AreCheckedLikeText) {
  EXPECT_TRUE(Job(Settings{}).settings().empty());
  for (const Settings& bad : {Settings{.sites = {9}, .cars = {3}, .beta = {0.0005}},
                              Settings{.sites = {9}, .cars = {3}, .beta = {std::nan("")}},
                              Settings{.sites = {9}, .cars = {3}, .density = {0.3}, .beta = {2}},
                              Settings{.sites = {9}, .cars = {3}, .beta = {2}, .replicas = 5}})
    EXPECT_THROW(exact(bad), InputError);
  for (const Settings& bad :
       {Settings{.beta = {2}, .start = Start::jam, .configurations = "1120"},
        Settings{.sites = {9}, .cars = {3}, .beta = {2}, .start = Start::given},
        Settings{.scheme = {static_cast<Scheme>(99)}, .beta = {2}, .configurations = "1120"}})
    EXPECT_THROW(run(bad), InputError);
  EXPECT_THROW(std::ignore = Job().parse("rnu"), InputError);
  EXPECT_EQ(Job().parse("bench").sites, std::vector{1024U});
}

TEST(Control, GetsWarningsApartFromNoticesIfItAsksForThem) {
  const Job job{{"sites", "10.000"}, {"cars", 3}, {"beta", 2}};
  std::vector<std::string> notices;
  std::vector<std::string> warnings;
  Control control{{}, [&](const std::string& text) { notices.push_back(text); }, {}};
  exact(job, control);
  control.on_warning = [&](const std::string& text) { warnings.push_back(text); };
  exact(job, control);
  ASSERT_EQ(warnings.size(), 1);
  EXPECT_EQ(notices, std::vector{"warning: " + warnings.front()});
  EXPECT_EQ(Ensemble(job).warnings(), warnings);
  EXPECT_TRUE(Ensemble(Job{{"sites", 10}, {"density", 0.26}, {"beta", 2}})
                  .warnings()
                  .at(0)
                  .starts_with("rounding"));
}

}  // namespace
}  // namespace contraflow::testing
