#include <fmt/format.h>
#include <fmt/ranges.h>
#include <unistd.h>

#include <fstream>

#include "src/model/start_random.hpp"
#include "src/parse/job_file.hpp"
#include "src/parse/options.hpp"
#include "tests/support/reports.hpp"

namespace contraflow::testing {
namespace {

constexpr CountRange any_count{0, all_bits};
constexpr RealRange any_real{-1e300, 1e300};

std::string random_text(StartRandom& random, std::string_view letters, u32 longest) {
  std::string text(random.below(longest), ' ');
  for (char& letter : text) letter = letters[random.below(static_cast<u32>(letters.size()))];
  return text;
}

Job job_from_text(const std::string& text) {
  const auto path =
      std::filesystem::temp_directory_path() / fmt::format("contraflow-{}.toml", getpid());
  std::ofstream(path, std::ios::binary) << text;
  const std::shared_ptr<void> remover(nullptr, [&](void*) { std::filesystem::remove(path); });
  return Job::from_file(path);
}

TEST(Values, CountsAreReadExactlyInEverySpelling) {
  for (const char* text :
       {"1000000", "1e6", "1E+06", "1_000_000", "10^6", "0.1e7", " 1000000.0 "}) {
    EXPECT_EQ(Setting("sites", text).count(any_count), 1'000'000) << text;
  }
  EXPECT_EQ(Setting("seed", "18446744073709551615").count(any_count), all_bits);
  for (const char* text :
       {"18446744073709551616", "1e20", "-1", "1.5", "1e-1", "1,000", "", "nan", "2^64"}) {
    EXPECT_THROW(std::ignore = Setting("seed", text).count(any_count), InputError) << text;
  }
}

TEST(Values, ListsReadBackExactly) {
  StartRandom random({1, 0}, 0);
  for (int trial = 0; trial < 2000; ++trial) {
    std::vector<double> values(1 + random.below(5));
    for (double& value : values)
      value = std::ldexp(random.fraction() - 0.5, static_cast<int>(random.below(80)) - 40);
    const std::string text = fmt::to_string(fmt::join(values, trial % 2 == 0 ? "," : " ,  "));
    EXPECT_EQ(Setting("beta", text).reals(any_real), values) << text;
  }
}

TEST(Values, RangesHaveTheirEndsAndEqualSteps) {
  StartRandom random({2, 0}, 0);
  for (int trial = 0; trial < 2000; ++trial) {
    const double first = 10 * random.fraction();
    const double last = 10 * random.fraction();
    const u32 count = 2 + random.below(30);
    const std::vector<double> values =
        Setting("beta", fmt::format("{}:{}:{}", first, last, count)).reals(any_real);
    ASSERT_EQ(values.size(), count);
    EXPECT_EQ(values.front(), first);
    EXPECT_EQ(values.back(), last);
    for (u32 index = 0; index < count; ++index)
      EXPECT_NEAR(values[index], first + (last - first) * index / (count - 1), 1e-13);
  }
  EXPECT_EQ(Setting("density", "0.1:0.5:5").reals(any_real)[2], 0.3);
  EXPECT_EQ(Setting("sites", "30:10:3").counts(any_count), (std::vector<u64>{30, 20, 10}));
}

TEST(Values, AnyTextIsInRangeOrRefusedByName) {
  StartRandom random({3, 0}, 0);
  int accepted = 0;
  for (int trial = 0; trial < 20'000; ++trial) {
    const Setting setting("flag", random_text(random, "0112359..,,::e-+ _^naif", 9));
    try {
      for (const double value :
           trial % 2 == 0 ? setting.reals({1, 50})
                          : std::vector{static_cast<double>(setting.counts({1, 50}).back())}) {
        ASSERT_TRUE(value >= 1 && value <= 50) << setting.text();
      }
      ++accepted;
    } catch (const InputError& error) {
      ASSERT_TRUE(std::string(error.what()).starts_with("--flag ")) << error.what();
    }
  }
  EXPECT_GT(accepted, 500);
}

TEST(JobFile, AnyTextSurvivesBeingWrittenAndRead) {
  StartRandom random({4, 0}, 0);
  for (int trial = 0; trial < 300; ++trial) {
    Job job;
    for (const Option& option : all_options()) {
      if (random.below(4) == 0)
        job.set(option.name, "x" + random_text(random, "a1 '\"\\#=[],\n\t$", 12) + "é");
    }
    ASSERT_EQ(job_from_text(to_toml(job)).settings(), job.settings()) << to_toml(job);
  }
}

TEST(JobFile, ADamagedOneIsReadOrRefusedByName) {
  StartRandom random({5, 0}, 0);
  int refused = 0;
  for (int trial = 0; trial < 1000; ++trial) {
    std::string text =
        "scheme = [\"bsu\", \"fsu\"]\nsites = 1e3\nbeta = \"1:2:3\"\noverwrite = true\n";
    text[random.below(static_cast<u32>(text.size()))] = static_cast<char>(random.below(256));
    try {
      EXPECT_LE(job_from_text(text).settings().size(), 4);
    } catch (const InputError& error) {
      ASSERT_TRUE(std::string(error.what()).starts_with("job file ")) << error.what();
      ++refused;
    }
  }
  EXPECT_GT(refused, 500);
}

TEST(JobFile, AFlagAlsoOverridesItsRival) {
  const Job job = job_from_text("cars = 3\nbeta = [2, 2.5]\n").override_with({{"density", "0.3"}});
  EXPECT_EQ(job.settings(), (Job::Settings{{"beta", "2, 2.5"}, {"density", "0.3"}}));
}

TEST(Times, TakeSlurmsSpellingsWithDays) {
  for (const auto& [text, seconds] : {std::pair{"1-00:00:00", 86400.0},
                                      {"2-12", 216000},
                                      {"0-01:30", 5400},
                                      {"10-1:2:3", 867723},
                                      {"1e-3", 0.001},
                                      {"1.5d", 129600},
                                      {"UNLIMITED", infinity}}) {
    EXPECT_EQ(Setting("max-time", text).seconds(), seconds) << text;
  }
  for (const char* text : {"1-", "-1", "0-0", "1-2d", "1-2-3", "1-1:1:1:1", "1--1", "1:30", ""})
    EXPECT_THROW(static_cast<void>(Setting("max-time", text).seconds()), InputError) << text;
}

}  // namespace
}  // namespace contraflow::testing
