// The public C++ interface and the report, for the package in ../modelc. Types, defaults and checks
// of arguments are the package's business.

#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/vector.h>

#include <algorithm>
#include <exception>

#include "cli/report/adviser.hpp"
#include "cli/report/report.hpp"
#include "modelc/modelc.hpp"

namespace nb = nanobind;

namespace modelc::python {
namespace {

using Numbers = nb::ndarray<const double, nb::c_contig, nb::device::cpu>;
using Table = nb::ndarray<double, nb::ndim<2>, nb::c_contig, nb::device::cpu>;  // [column, draw]
using NewArray = nb::ndarray<nb::numpy, double, nb::ndim<1>>;
using Unlocked = nb::call_guard<nb::gil_scoped_release>;

std::span<const double> span_of(const Numbers& numbers) { return {numbers.data(), numbers.size()}; }

NewArray array_of(std::vector<double> values) {
    auto* const held = new std::vector<double>(std::move(values));
    const nb::capsule owner(
        held, [](void* vector) noexcept { delete static_cast<std::vector<double>*>(vector); });
    return NewArray(held->data(), {held->size()}, owner);
}

template <class Work>
auto without_lock(Work work) {
    const nb::gil_scoped_release release;
    return work();
}

/// Messages may quote bytes of a file that are not UTF-8.
nb::object text_of(std::string_view bytes) {
    return nb::steal(
        PyUnicode_DecodeUTF8(bytes.data(), static_cast<Py_ssize_t>(bytes.size()), "replace"));
}

void raise_in_python(const std::exception_ptr& thrown, void* /*payload*/) {
    try {
        std::rethrow_exception(thrown);
    } catch (const Error& error) {
        const char* const name = dynamic_cast<const ModelError*>(&error) != nullptr   ? "ModelError"
                                 : dynamic_cast<const LimitError*>(&error) != nullptr ? "LimitError"
                                 : dynamic_cast<const BoundError*>(&error) != nullptr ? "BoundError"
                                                                                      : "Error";
        const nb::object type = nb::module_::import_("modelc._errors").attr(name);
        const SourcePosition& place = error.position();
        const nb::object raised =
            type(text_of(error.what()), text_of(place.file), place.line, place.column);
        PyErr_SetObject(type.ptr(), raised.ptr());
    }
}

/// Runs `work(options)` without the interpreter's lock. At each report of progress it takes the
/// lock, handles signals and calls `on_progress`. An exception from either cancels the work.
template <class Work>
auto watched(Options options, const nb::object& on_progress, Work work) {
    std::exception_ptr interruption;
    options.on_progress = [&](const Progress& progress) {
        const nb::gil_scoped_acquire acquire;
        try {
            if (PyErr_CheckSignals() != 0) {
                throw nb::python_error();
            }
            if (!on_progress.is_none()) {
                on_progress(Progress(progress));
            }
        } catch (const nb::python_error&) {
            interruption = std::current_exception();
        }
    };
    options.should_cancel = [&] { return interruption != nullptr; };
    try {
        return without_lock([&] { return work(options); });
    } catch (const Cancelled&) {
        std::rethrow_exception(interruption);
    }
}

/// The next draws. If a limit ends a run that had none, its message gains the model's advice.
Draws draws_or_advice(Sampler& sampler, std::size_t count, cli::Adviser& adviser) {
    try {
        return sampler.draw(count);
    } catch (const LimitError& error) {
        if (const Summary summary = sampler.summary(); summary.draws == 0) {
            adviser.seek(summary.seconds);
        }
        if (adviser.advice().empty()) {
            throw;
        }
        throw LimitError(std::string(error.what()) + '\n' + adviser.advice(), error.position());
    }
}

Summary fill_with_draws(const Model& model, const Options& options, std::optional<double> tolerance,
                        const Table& table) {
    const std::size_t columns = model.names().size();
    const std::size_t count = table.shape(1);
    if (table.shape(0) != columns) {
        throw std::invalid_argument("the table does not fit the model");
    }
    const std::size_t chunk = 1 + (std::size_t{1} << 18U) / (1 + columns);
    cli::Adviser adviser(model, options);
    Options advised = options;
    advised.on_progress = [&](const Progress& progress) {
        options.on_progress(progress);
        if (adviser.is_due(progress)) {
            adviser.seek(progress.seconds);
        }
    };
    Sampler sampler(model, advised);
    for (std::size_t first = 0; first < count; first += chunk) {
        const Draws draws = draws_or_advice(sampler, std::min(chunk, count - first), adviser);
        for (std::size_t row = 0; row < draws.size(); ++row) {
            const std::span<const double> values = draws.row(row);
            for (std::size_t column = 0; column < columns; ++column) {
                table.data()[column * count + first + row] = values[column];
            }
        }
    }
    if (tolerance) {
        sampler.bracket_evidence(*tolerance);
    }
    return sampler.summary();
}

std::vector<cli::Tally> tallies_of(const Model& model, const Table& table) {
    std::vector<cli::Tally> tallies(std::min(table.shape(0), model.names().size()));
    for (std::size_t column = 0; column < tallies.size(); ++column) {
        tallies[column].add({table.data() + column * table.shape(1), table.shape(1)});
    }
    return tallies;
}

cli::Drawn drawn_from(bool prior) { return prior ? cli::Drawn::prior : cli::Drawn::posterior; }

void bind_data(nb::module_& module) {
    nb::class_<Data>(module, "Data")
        .def(nb::init<>())
        .def_ro_static("max_bytes", &Data::max_bytes)
        .def_static("parse",
                    [](const nb::bytes& bytes, const std::string& name) {
                        std::string content(bytes.c_str(), bytes.size());
                        return without_lock([&] { return Data::parse(std::move(content), name); });
                    })
        .def("set_numbers",
             [](Data& data, const std::string& name, const Numbers& numbers) {
                 std::vector<double> values(numbers.data(), numbers.data() + numbers.size());
                 if (numbers.ndim() == 0) {
                     data.set(name, values[0]);
                 } else if (numbers.ndim() == 1) {
                     data.set(name, std::move(values));
                 } else {
                     data.set_matrix(name, numbers.shape(0), numbers.shape(1), std::move(values));
                 }
             })
        .def("set_labels",
             [](Data& data, const std::string& name, std::vector<std::string> texts) {
                 data.set_labels(name, std::move(texts));
             })
        .def("set_text", [](Data& data, const std::string& name, std::vector<std::string> texts) {
            data.set_text(name, std::move(texts));
        });
    nb::class_<BindOptions>(module, "BindOptions")
        .def(
            "__init__",
            [](BindOptions* options, std::optional<Data> data, bool drop, bool prior) {
                new (options)
                    BindOptions{.data = std::move(data), .drop_missing = drop, .prior_only = prior};
            },
            nb::arg("data").none(), nb::arg("drop_missing"), nb::arg("prior"));
}

void bind_models(nb::module_& module) {
    nb::class_<Parameter>(module, "Parameter")
        .def_ro("name", &Parameter::name)
        .def_ro("column", &Parameter::column)
        .def_ro("integer", &Parameter::integer)
        .def_ro("extent", &Parameter::extent);
    nb::class_<Model>(module, "Model")
        .def_prop_ro("names", &Model::names)
        .def_prop_ro("parameters", &Model::parameters, nb::rv_policy::copy)
        .def_prop_ro("notes", &Model::notes)
        .def_prop_ro("has_improper_prior", &Model::has_improper_prior)
        .def("advice",
             [](const Model& model) {
                 return watched({}, nb::none(),
                                [&](const Options& own) { return model.advice(own); });
             })
        .def(
            "explain", [](const Model& model) { return model.explain(); }, Unlocked());
    nb::class_<Group>(module, "Group")
        .def_ro("name", &Group::name)
        .def(
            "bind", [](const Group& group) { return group.bind(); }, Unlocked());
    nb::class_<Program>(module, "Program")
        .def_static("parse",
                    [](const nb::bytes& text, const std::string& name) {
                        return Program::from_string({text.c_str(), text.size()}, name);
                    })
        .def("bind", nb::overload_cast<const BindOptions&>(&Program::bind, nb::const_), Unlocked())
        .def("groups", &Program::groups, Unlocked())
        .def("files", &Program::files);
}

void bind_evaluator(nb::module_& module) {
    nb::class_<Observation>(module, "Observation")
        .def_ro("name", &Observation::name)
        .def_ro("integer", &Observation::integer)
        .def_prop_ro(
            "observed", [](const Observation& own) { return array_of(own.observed); },
            nb::rv_policy::move);
    const auto at_points = [](std::vector<double> (Evaluator::*method)(Evaluator::Points) const) {
        return [method](const Evaluator& evaluator, const Numbers& points) {
            return array_of(without_lock([&] { return (evaluator.*method)(span_of(points)); }));
        };
    };
    nb::class_<Evaluator>(module, "Evaluator")
        .def(nb::init<const Model&>())
        .def_prop_ro("observations", &Evaluator::observations, nb::rv_policy::copy)
        .def("log_prior", at_points(&Evaluator::log_prior))
        .def("log_likelihood", at_points(&Evaluator::log_likelihood))
        .def("prior_transform", at_points(&Evaluator::prior_transform))
        .def("pointwise_log_likelihood",
             [](const Evaluator& evaluator, std::size_t index, const Numbers& points) {
                 return array_of(without_lock(
                     [&] { return evaluator.pointwise_log_likelihood(index, span_of(points)); }));
             })
        .def("outcomes", [](const Evaluator& evaluator, std::size_t index, const Numbers& points,
                            std::uint64_t seed) {
            return array_of(without_lock(
                [&] { return evaluator.forecast(index, span_of(points), seed).outcome; }));
        });
}

void bind_sampling(nb::module_& module) {
    nb::class_<Options>(module, "Options")
        .def(nb::init<>())
        .def_rw("seed", &Options::seed)
        .def_rw("stream", &Options::stream)
        .def_rw("expected_draws", &Options::expected_draws)
        .def_rw("threads", &Options::threads)
        .def_rw("time_limit", &Options::time_limit)
        .def_rw("memory_limit", &Options::memory_limit);
    nb::class_<Progress>(module, "Progress")
        .def_ro("draws", &Progress::draws)
        .def_ro("bound_evaluations", &Progress::bound_evaluations)
        .def_ro("seconds", &Progress::seconds)
        .def_ro("stall", &Progress::stall);
    nb::class_<Summary>(module, "Summary")
        .def(nb::init<>())
        .def_rw("draws", &Summary::draws)
        .def_rw("seconds", &Summary::seconds)
        .def_rw("log_evidence", &Summary::log_evidence)
        .def_rw("log_evidence_se", &Summary::log_evidence_se)
        .def_rw("log_evidence_lower", &Summary::log_evidence_lower)
        .def_rw("log_evidence_upper", &Summary::log_evidence_upper)
        .def_rw("warnings", &Summary::warnings);
    module.def(
        "sample",
        [](const Model& model, const Options& options, std::optional<double> tolerance,
           const Table& table, const nb::object& on_progress) {
            return watched(options, on_progress, [&](const Options& own) {
                return fill_with_draws(model, own, tolerance, table);
            });
        },
        nb::arg("model"), nb::arg("options"), nb::arg("tolerance").none(),
        nb::arg("table").noconvert(), nb::arg("on_progress").none());
    module.def("describe", [](const Model& model, const Table& table, const Summary& summary,
                              std::uint64_t seed, bool prior) {
        return text_of(cli::terminal_summary(model, tallies_of(model, table), summary, seed,
                                             drawn_from(prior)));
    });
    module.def("report", [](const Model& model, const Table& table, const Summary& summary,
                            std::uint64_t seed, bool prior, const std::string& title) {
        return text_of(watched({.seed = seed}, nb::none(), [&](const Options& own) {
            const std::vector<cli::Tally> tallies = tallies_of(model, table);
            return cli::report_html({title, own, drawn_from(prior), model, tallies, summary});
        }));
    });
}

}  // namespace
}  // namespace modelc::python

NB_MODULE(_core, module) {
    using namespace modelc::python;
    nb::register_exception_translator(raise_in_python);
    nb::set_leak_warnings(false);  // A notebook's objects rightly outlive the module.
    bind_data(module);
    bind_models(module);
    bind_evaluator(module);
    bind_sampling(module);
}
