#include "src/storage/output_file.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <array>
#include <condition_variable>
#include <csignal>
#include <sstream>

#include "contraflow/errors.hpp"
#include "src/base/text.hpp"
#include "src/storage/result_file.hpp"

namespace contraflow {
namespace {

constexpr std::chrono::seconds heartbeat_period{5};
constexpr std::time_t expiry_seconds = 60;

std::string host_name() {
  std::array<char, 256> name{};
  gethostname(name.data(), name.size() - 1);
  return name.data();
}

/// Who else holds the lock, by its content and age; empty if nobody does.
std::string living_owner(const std::string& content, std::time_t age, bool flock_works) {
  std::istringstream words(content);
  words.imbue(std::locale::classic());
  std::string host;
  pid_t process = 0;
  if (age > expiry_seconds) return {};
  if (!(words >> host >> process) || process <= 0)
    return flock_works || age > 1 ? "" : "another process";
  if (host != host_name()) {
    return fmt::format("process {} on {} (if that was killed, its claim ends in {} s)", process,
                       printable(host), expiry_seconds + 1 - age);
  }
  const bool alive = kill(process, 0) == 0 || errno == EPERM;
  return !flock_works && alive ? fmt::format("process {}", process) : "";
}

/// Also if it does not exist yet: the shell's > would create it. A loop of links is left for the
/// system to refuse.
std::filesystem::path link_target(std::filesystem::path path) {
  constexpr int most_links = 40;
  std::error_code is_no_link;
  for (int count = 0; count < most_links; ++count) {
    const std::filesystem::path target = std::filesystem::read_symlink(path, is_no_link);
    if (is_no_link) break;
    path = path.parent_path() / target;
  }
  return path;
}

}  // namespace

OutputFile::OutputFile(const std::filesystem::path& path) : path_(path) {
  std::error_code error;
  const std::filesystem::path resolved =
      std::filesystem::weakly_canonical(link_target(std::filesystem::absolute(path)), error);
  if (error) refuse(error.message());
  path_ = resolved;
  if (exists() && !std::filesystem::is_regular_file(path_)) refuse("it is not a regular file");
  if (exists() && access(path_.c_str(), W_OK) != 0) refuse(last_system_error());
  while (!try_lock()) {
  }
  const int descriptor = lock_ ? lock_->number() : -1;
  heartbeat_ = std::jthread([descriptor](const std::stop_token& stop) {
    std::mutex mutex;
    std::unique_lock guard(mutex);
    std::condition_variable_any sleeper;
    while (!sleeper.wait_for(guard, stop, heartbeat_period, [&] { return stop.stop_requested(); }))
      futimens(descriptor, nullptr);
  });
}

/// False if the lock file changed hands meanwhile.
bool OutputFile::try_lock() {
  const std::filesystem::path lock_path = beside(".lock");
  const bool created = lock_.emplace(lock_path, O_RDWR | O_CREAT | O_EXCL).number() >= 0;
  if (!created && errno != EEXIST) refuse(last_system_error());
  const int descriptor =
      created ? lock_->number() : lock_.emplace(lock_path, O_RDWR | O_NOFOLLOW).number();
  if (descriptor < 0 && errno == ENOENT) return false;
  if (descriptor < 0) refuse(last_system_error());

  const bool flock_works = flock(descriptor, LOCK_EX | LOCK_NB) == 0;
  if (!flock_works && errno == EWOULDBLOCK) refuse("it is in use by another process");
  struct stat opened{};
  struct stat named{};
  if (fstat(descriptor, &opened) != 0) refuse(last_system_error());
  if (stat(lock_path.c_str(), &named) != 0 || opened.st_ino != named.st_ino) return false;
  if (!created) {
    std::string content(512, '\0');
    content.resize(std::max<ssize_t>(0, read(descriptor, content.data(), content.size())));
    const std::string owner =
        living_owner(content, std::time(nullptr) - opened.st_mtime, flock_works);
    if (!owner.empty()) refuse("it is in use by " + owner);
    unlink(lock_path.c_str());  // left behind; whoever creates the next one wins
    return false;
  }
  const std::string claim = fmt::format("{} {}\n", host_name(), getpid());
  if (write(descriptor, claim.data(), claim.size()) < 0 || fsync(descriptor) != 0) {
    const std::string reason = last_system_error();
    unlink(lock_path.c_str());
    refuse(reason);
  }
  return true;
}

OutputFile::~OutputFile() { unlink(beside(".lock").c_str()); }

void OutputFile::refuse(const std::string& reason) const {
  throw InputError(fmt::format("cannot write {}: {}", quoted(path_), reason));
}

void OutputFile::replace(std::string_view bytes) const {
  replace_file(path_, beside(".partial"), bytes);
}

FreshOutput::FreshOutput(const Settings& settings) {
  if (!settings.output.empty() && file_.emplace(settings.output).exists() && !settings.overwrite) {
    throw InputError(
        fmt::format("{} exists. Choose another file, or pass --overwrite to replace it",
                    quoted(settings.output)));
  }
}

void FreshOutput::save(const Report& report, const RunState* state) const {
  try {
    if (file_) file_->replace(make_result_image(report, state));
  } catch (const std::system_error& error) {
    throw SaveError(error.what(), report);
  }
}

}  // namespace contraflow
