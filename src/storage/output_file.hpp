// The sole right to write a result file.
#pragma once

#include <optional>
#include <thread>

#include "contraflow/report.hpp"
#include "contraflow/settings.hpp"
#include "src/base/file_system.hpp"

namespace contraflow {

/// Holds FILE.lock while it lives. The lock names its owner and is touched regularly, so it also
/// works where flock is missing or does not reach other nodes, and it expires after a crash.
class OutputFile {
 public:
  /// Throws InputError if the path cannot be written, or another process is writing it.
  explicit OutputFile(const std::filesystem::path& path);
  OutputFile(const OutputFile&) = delete;
  OutputFile& operator=(const OutputFile&) = delete;
  ~OutputFile();

  [[nodiscard]] bool exists() const { return std::filesystem::exists(path_); }

  /// Throws std::system_error and leaves the old content whole.
  void replace(std::string_view bytes) const;

 private:
  [[nodiscard]] std::filesystem::path beside(const char* suffix) const {
    return path_.string() + suffix;
  }
  bool try_lock();
  [[noreturn]] void refuse(const std::string& reason) const;

  std::filesystem::path path_;
  std::optional<Descriptor> lock_;
  std::jthread heartbeat_;
};

class RunState;

/// The output of a command that never resumes. Does nothing if the settings name none.
class FreshOutput {
 public:
  /// Throws InputError if the file exists and the settings do not say `overwrite`.
  explicit FreshOutput(const Settings& settings);

  /// Throws SaveError.
  void save(const Report& report, const RunState* state = nullptr) const;

 private:
  std::optional<OutputFile> file_;
};

}  // namespace contraflow
