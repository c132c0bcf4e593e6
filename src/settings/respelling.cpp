#include "src/settings/respelling.hpp"

#include "src/model/same_values.hpp"
#include "src/settings/grid.hpp"

namespace contraflow {
namespace {

std::vector<double> values_of(const Request& request, std::string_view name) {
  if (name == "beta")
    return request.has("beta") || request.has("narrowness") ? requested_betas(request)
                                                            : std::vector<double>{};
  const std::optional<Setting> setting = request.find(name);
  return setting ? setting->reals({0, infinity}) : std::vector<double>{};
}

}  // namespace

Request respelled(const Request& request, const Request& stored) {
  Job job = request.job();
  for (const char* name : {"density", "truck-density", "beta", "gamma", "eta"}) {
    KnownValues known(name == std::string_view("beta"));
    for (const double value : values_of(stored, name)) known.add(value);
    const std::vector<double> asked = values_of(request, name);
    std::vector<double> matched = asked;
    for (double& value : matched) value = known.match(value);
    if (matched != asked) job.override_with({{name, matched}});
  }
  return {job, request.command()};
}

}  // namespace contraflow
