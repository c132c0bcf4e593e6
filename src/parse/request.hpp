// A job's text, looked up by name. Only this folder and the entry points may do so.
#pragma once

#include "src/parse/options.hpp"

namespace contraflow {

class Request {
 public:
  /// Throws InputError if a setting does not belong to the command, or clashes with its rival.
  Request(Job job, std::string_view command);

  [[nodiscard]] const std::string& command() const { return command_; }
  [[nodiscard]] const Job& job() const { return job_; }
  [[nodiscard]] bool has(std::string_view name) const { return job_.get(name).has_value(); }
  /// Whether it was given as a list in brackets or as a range, even of one value.
  [[nodiscard]] bool is_scan(std::string_view name) const;

  /// The value given, or else the fixed default, or else nothing.
  [[nodiscard]] std::optional<Setting> find(std::string_view name) const;
  /// Throws InputError if there is no value.
  [[nodiscard]] Setting operator[](std::string_view name) const;

  [[noreturn]] void refuse_lack(std::string_view name) const;

  /// Throws InputError.
  [[nodiscard]] Settings parse() const;

  /// With the fixed defaults spelt out, and without what only concerns the output or a time limit.
  /// Parameters that came after the first release appear only if they were given.
  [[nodiscard]] Job full_job(bool has_ring) const;

 private:
  Job job_;
  std::string command_;
};

}  // namespace contraflow
