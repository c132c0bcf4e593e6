#pragma once

#include <memory>
#include <stdexcept>

#include "contraflow/report.hpp"

namespace contraflow {

/// A setting or a file that cannot be used. The message names the cause.
class CONTRAFLOW_API InputError : public std::invalid_argument {
 public:
  using std::invalid_argument::invalid_argument;
};

/// The results could not be written. They are not lost: report() has them.
class CONTRAFLOW_API SaveError : public std::runtime_error {
 public:
  SaveError(const std::string& message, Report report)
      : std::runtime_error(message), report_(std::make_shared<Report>(std::move(report))) {}

  [[nodiscard]] const Report& report() const { return *report_; }

 private:
  std::shared_ptr<const Report> report_;
};

}  // namespace contraflow
