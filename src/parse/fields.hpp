// The ways in which a setting's argument becomes a field of Settings, and back.
#pragma once

#include "src/parse/options.hpp"

namespace contraflow {

Field value_field(auto Settings::* member, auto read) {
  return {
      [=](const Setting& text, Settings& settings) { settings.*member = std::invoke(read, text); },
      [=](const Settings& settings) {
        return std::optional<Argument>(std::optional(settings.*member));
      }};
}

Field count_field(auto Settings::* member, CountRange range) {
  return value_field(member, [range](const Setting& text) { return text.count(range); });
}

Field parameter_field(const Parameter& parameter, RealRange range, bool takes_one = false);
Field file_field(std::filesystem::path Settings::* member);
/// Up to `most` counts, which a refusal calls by the `noun`.
Field counts_field(std::vector<u32> Settings::* member, CountRange range, u32 most,
                   std::string_view noun);
Field backend_field(bool takes_several);

// Each of these is like no other.
Field no_multispin_field();
Field link_rates_field();
Field start_field();
Field per_point_field();
Field observe_field();
Field sample_every_field();
Field frame_spacing_field();
Field overwrite_field();

}  // namespace contraflow
