// The library for Python. Settings arrive as numbers or text, and results leave as plain arrays.
#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/array.h>
#include <nanobind/stl/filesystem.h>
#include <nanobind/stl/map.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/variant.h>
#include <nanobind/stl/vector.h>

#include <mutex>

#include "contraflow/contraflow.hpp"
#include "python/call_in_progress.hpp"
#include "src/base/stop_signals.hpp"
#include "src/observables/list.hpp"
#include "src/parse/command_job.hpp"
#include "src/parse/options.hpp"
#include "src/print/progress_printer.hpp"
#include "src/tables/dense_column.hpp"

namespace nb = nanobind;

namespace contraflow {
namespace {

using Item = std::variant<bool, i64, u64, double, std::string>;
using Keyword = std::variant<bool, i64, u64, double, std::string, std::vector<Item>>;
using Keywords = std::map<std::string, Keyword>;

struct AsArgument {
  Argument operator()(const auto& plain) const { return plain; }
  Argument operator()(const std::vector<Item>& list) const {
    std::vector<Argument> items;
    for (const Item& item : list) items.push_back(std::visit(*this, item));
    return items;
  }
};

Job job_of(const Keywords& keywords) {
  Job job;
  for (const auto& [name, value] : keywords) job.set(name, std::visit(AsArgument{}, value));
  return job;
}

u64 count_of(std::string_view name, const Keyword& value) {
  return Setting(name, std::visit(AsArgument{}, value)).count({0, all_bits});
}

template <class Element>
nb::object to_python(std::vector<Element> values, const std::vector<std::size_t>& shape) {
  if constexpr (std::is_same_v<Element, std::string>) {
    return nb::cast(values);
  } else {
    auto* const kept = new std::vector<Element>(std::move(values));
    const nb::capsule owner(
        kept, [](void* vector) noexcept { delete static_cast<std::vector<Element>*>(vector); });
    return nb::cast(
        nb::ndarray<nb::numpy, Element>(kept->data(), shape.size(), shape.data(), owner));
  }
}

nb::list to_python(const Table& table) {
  const Extents extents = measure_extents(table);
  nb::list columns;
  for (const Column& column : table.columns) {
    DenseColumn dense = make_dense(column, extents);
    const nb::object values =
        std::visit([&](auto& all) { return to_python(std::move(all), dense.shape); }, dense.values);
    columns.append(nb::make_tuple(column.name, column.dimensions, column.units, values));
  }
  return columns;
}

nb::dict to_python(const Report& report) {
  auto attributes = nb::borrow<nb::dict>(nb::cast(report.attributes));
  attributes["command"] = report.command;
  attributes["complete"] = report.complete ? 1 : 0;
  if (report.seeds.size() == 1) attributes["seed"] = report.seeds.front();
  if (report.seeds.size() > 1) attributes["seed"] = report.seeds;
  nb::dict result;
  result["attributes"] = attributes;
  result["points"] = to_python(report.points);
  result["extrapolations"] = to_python(report.extrapolations);
  return result;
}

/// An ensemble's settings, of which only the link rates are a list.
nb::dict to_python(const Job& job) {
  nb::dict keywords;
  for (const auto& [flag, text] : job.settings()) {
    const std::vector<long double>& numbers = job.find(flag)->numbers();
    const bool is_real = find_option(flag).value == "VALUES";
    keywords[flag.c_str()] = numbers.empty()      ? nb::cast(text)
                             : numbers.size() > 1 ? nb::cast(each_as<double>(numbers))
                             : is_real            ? nb::cast(static_cast<double>(numbers[0]))
                                                  : nb::cast(static_cast<u64>(numbers[0]));
  }
  return keywords;
}

/// Runs `work` without the GIL. Ctrl-C stops it in good order, and is raised afterwards.
void supervise(const nb::object& listener, const std::function<void(const Control&)>& work) {
  const CallInProgress in_progress;
  const auto tell = [&](const char* method, const std::string& text) {
    const nb::gil_scoped_acquire held;
    listener.attr(method)(nb::bytes(text.data(), text.size()));
  };
  ProgressPrinter printer(std::bind_front(tell, "write"),
                          nb::cast<bool>(listener.attr("is_terminal")));
  std::exception_ptr interruption;
  Control control = printer.control();
  control.on_warning = [&](const std::string& text) {
    printer.clear();
    tell("warn", text);
  };
  control.should_stop = [&] {
    const nb::gil_scoped_acquire held;
    if (!interruption && PyErr_CheckSignals() != 0)
      interruption = std::make_exception_ptr(nb::python_error());
    return interruption || CallInProgress::must_stop();
  };
  {
    const nb::gil_scoped_release released;
    work(control);
  }
  printer.clear();
  if (interruption) std::rethrow_exception(interruption);
  CallInProgress::leave_if_python_exits();
}

/// A signal that would end Python at once waits until a command with checkpoints has saved.
template <Report (*Command)(const Job&, const Control&)>
Report saving_first(const Job& job, const Control& control) {
  if (!job.get("output")) return Command(job, control);
  const StopSignals caught(StopSignals::Afterwards::raise_it);
  Control watchful = control;
  watchful.should_stop = [&] { return StopSignals::have_come() || control.should_stop(); };
  return Command(job, watchful);
}

nb::dict call(const std::function<Report(const Control&)>& command, const nb::object& listener) {
  Report report;
  std::string unsaved;
  supervise(listener, [&](const Control& control) {
    try {
      report = command(control);
    } catch (const SaveError& error) {
      report = error.report();
      unsaved = error.what();
    }
  });
  nb::dict result = to_python(report);
  result["unsaved"] = unsaved;
  return result;
}

void bind_command(nb::module_& module, const char* name,
                  Report (*command)(const Job&, const Control&)) {
  module.def(
      name,
      [=](const Keywords& settings, const std::optional<std::filesystem::path>& file,
          const nb::object& listener) {
        const auto work = [&](const Control& control) {
          const CommandJob chosen = job_for(name, file, job_of(settings));
          chosen.announce(control);
          return command(chosen.job, control);
        };
        return call(work, listener);
      },
      nb::arg("settings"), nb::arg("file").none(), nb::arg("listener"));
}

template <class Work>
auto without_gil(Work work) {
  const CallInProgress in_progress;
  const nb::gil_scoped_release released;
  return work();
}

/// Without the GIL, nothing else keeps two Python threads apart.
struct SharedEnsemble {
  Ensemble ensemble;
  std::recursive_mutex mutex{};

  auto call(auto method, auto... arguments) {
    return without_gil([&] {
      const std::scoped_lock lock(mutex);
      return std::invoke(method, ensemble, arguments...);
    });
  }
};

/// The arguments of each `Parameter` in _parameters.py.
nb::list parameter_rows() {
  nb::list rows;
  for (const Parameter& row : parameters) {
    const auto text = [](std::string_view view) { return std::string(view); };
    const auto fallback = row.fallback ? std::optional(text_of(row, *row.fallback)) : std::nullopt;
    rows.append(nb::make_tuple(
        text(row.name), static_cast<int>(row.member.kind), fallback, text(row.symbol),
        text(row.noun), text(row.stands_for), row.can_quench, is_original(row),
        row.road ? text(road_names[static_cast<u32>(*row.road)]) : "", text(row.follows)));
  }
  return rows;
}

/// The name, the kind of value, the default and the help of each.
std::vector<std::array<std::string, 4>> settings_of(const std::string& command) {
  std::vector<std::array<std::string, 4>> settings;
  for (const Option& general : all_options()) {
    if (!general.serves(command)) continue;
    const Option option = general.under(command);
    settings.push_back({option.name, std::string(option.value), option.fallback, option.help});
  }
  return settings;
}

void bind_ensemble(nb::module_& module) {
  using Shared = SharedEnsemble&;
  nb::class_<SharedEnsemble>(module, "Ensemble")
      .def("__init__",
           [](SharedEnsemble* place, const Keywords& settings) {
             without_gil([&] { new (place) SharedEnsemble{Ensemble(job_of(settings))}; });
           })
      .def("__init__",
           [](SharedEnsemble* place, const nb::bytes& saved) {
             const std::string_view bytes(saved.c_str(), saved.size());
             without_gil([&] { new (place) SharedEnsemble{Ensemble::restore(bytes)}; });
           })
      .def("advance",
           [](Shared shared, const Keyword& sweeps, const nb::object& listener) {
             const u64 count = count_of("sweeps", sweeps);
             supervise(listener, [&](const Control& control) {
               const std::scoped_lock lock(shared.mutex);
               shared.ensemble.advance(count, control);
             });
           })
      .def("change",
           [](Shared shared, const Keywords& settings) {
             shared.call([&](Ensemble& own) { own.change(job_of(settings)); });
           })
      .def("set_configurations",
           [](Shared shared, const nb::bytes& sites) {
             shared.call(&Ensemble::set_configurations,
                         std::span(static_cast<const u8*>(sites.data()), sites.size()));
           })
      .def("reseed",
           [](Shared shared, const Keyword& seed) {
             shared.call(&Ensemble::reseed, count_of("seed", seed));
           })
      .def("settings", [](Shared shared) { return to_python(shared.call(&Ensemble::settings)); })
      .def("hops",
           [](Shared shared) {
             std::vector<std::int64_t> hops;
             for (const auto& own : shared.call(&Ensemble::hops))
               hops.insert(hops.end(), own.begin(), own.end());
             return to_python(std::move(hops), {shared.ensemble.replicas(), 2});
           })
      .def("save",
           [](Shared shared) {
             const std::string bytes = shared.call(&Ensemble::save);
             return nb::bytes(bytes.data(), bytes.size());
           })
      .def("configurations",
           [](Shared shared) {
             return to_python(shared.call(&Ensemble::configurations),
                              {shared.ensemble.replicas(), shared.ensemble.sites()});
           })
      .def("warnings", [](Shared shared) { return shared.ensemble.warnings(); })
      .def("time", [](Shared shared) { return shared.call(&Ensemble::time); })
      .def("seed", [](Shared shared) { return shared.call(&Ensemble::seed); });
}

}  // namespace
}  // namespace contraflow

NB_MODULE(_core, module) {  // NOLINT
  using namespace contraflow;
  const nb::exception<InputError> input_error(module, "InputError", PyExc_ValueError);
  input_error.attr("__doc__") = R"(A setting or a file cannot be used. The message names the cause.

>>> try:
...     contraflow.exact(sites=100, density=0.3, betta=2)
... except contraflow.InputError as error:
...     print(error)
there is no setting 'betta'; the nearest is beta
)";
  CallInProgress::watch_for_exit();
  bind_command(module, "run", &saving_first<run>);
  bind_command(module, "exact", &exact);
  bind_command(module, "cusp", &saving_first<cusp>);
  bind_command(module, "coexistence", &saving_first<coexistence>);
  bind_command(module, "bench", &bench);
  module.def("merge", [](const Keywords& settings, const std::vector<std::filesystem::path>& files,
                         const nb::object& listener) {
    return call([&](const Control& control) { return merge(files, job_of(settings), control); },
                listener);
  });
  module.def("load", [](const std::filesystem::path& file) {
    return to_python(without_gil([&] { return load(file); }));
  });
  module.def("first_label", [](const std::string& dimension) { return first_label(dimension); });
  module.def("parameter_rows", &parameter_rows);
  module.def("scheme_names",
             [] { return std::vector<std::string>(scheme_names.begin(), scheme_names.end()); });
  module.def("axis_names", &axis_names);
  module.def("settings_of", &settings_of);
  module.def("meant_setting", [](const std::string& name, const std::vector<std::string>& others) {
    return meant_setting(name, {others.begin(), others.end()});
  });
  module.def("version", &version);
  bind_ensemble(module);
}
