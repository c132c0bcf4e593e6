// The callbacks of a Control, each of which may be missing.
#pragma once

#include "contraflow/control.hpp"

namespace contraflow {

inline void notify(const Control& control, const std::string& text) {
  if (control.on_notice) control.on_notice(text);
}

inline void warn(const Control& control, const std::string& text) {
  control.on_warning ? control.on_warning(text) : notify(control, "warning: " + text);
}

inline bool is_stopped(const Control& control) {
  return control.should_stop && control.should_stop();
}

}  // namespace contraflow
