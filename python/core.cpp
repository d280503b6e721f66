// musicblast._core: the C++ interface, on plain Python values. musicblast/inputs.py makes those, and checks their
// types.
#include <pybind11/stl.h>

#include <cmath>
#include <cstring>

#include "python/results.hpp"

namespace musicblast::python {
namespace {

template <class Value>
Value item(const py::dict& dict, const char* name) {
  return dict[name].cast<Value>();
}

/// Paths come as the bytes of os.fsencode().
std::filesystem::path path_of(const py::handle& bytes) { return bytes.cast<std::string>(); }

template <class Number>
std::vector<Number> numbers_in(const py::handle& bytes) {
  const auto view = bytes.cast<std::string_view>();
  std::vector<Number> numbers(view.size() / sizeof(Number));
  if (!numbers.empty()) std::memcpy(numbers.data(), view.data(), numbers.size() * sizeof(Number));
  return numbers;
}

/// Anything but a small number becomes one that the interface refuses.
int whole(double value) { return std::abs(value) < 1e9 ? static_cast<int>(std::lround(value)) : -1; }

/// A kind, its bytes, and a rate or a step.
Music music_of(const py::tuple& given) {
  using Kind = TypedText::Kind;
  const auto kind = given[0].cast<std::string>();
  if (kind == "path") return path_of(given[1]);
  if (kind == "content") return FileContent{given[1].cast<std::string>()};
  if (kind == "samples") return Samples{numbers_in<float>(given[1]), whole(given[2].cast<double>())};
  if (kind == "frames") return PitchFrames{numbers_in<float>(given[1]), given[2].cast<double>()};
  if (kind == "onsets") return Onsets{numbers_in<double>(given[1])};
  if (kind != "rows") {
    return TypedText{given[1].cast<std::string>(), kind == "abc"       ? Kind::abc
                                                   : kind == "parsons" ? Kind::parsons
                                                   : kind == "taps"    ? Kind::taps
                                                                       : Kind::notes};
  }
  std::vector<SoundingNote> notes;
  for (const auto& [onset_s, duration_s, pitch, velocity] : numbers_in<std::array<double, 4>>(given[1]))
    notes.push_back({onset_s, duration_s, whole(pitch), whole(velocity)});
  return notes;
}

PieceFilter filter_of(const py::dict& filter) {
  const auto text = [&](const char* name) { return item<std::string>(filter, name); };
  return {text("title"),  text("composer"), text("type"), text("key"),   text("metre"),
          text("origin"), text("book"),     text("text"), text("folder")};
}

/// Runs `work` without the interpreter's lock, and gives its result as plain values.
py::object unlocked(const auto& work) {
  const auto run = [&] {
    const py::gil_scoped_release released;
    return work();
  };
  if constexpr (std::is_void_v<decltype(work())>) {
    run();
    return py::none();
  } else {
    return converted(run());
  }
}

/// The callback keeps what it raises, and returns false instead.
Progress progress_of(const py::function& callback) {
  return [&callback](double done, double total) {
    const py::gil_scoped_acquire held;
    return callback(done, total).cast<bool>();
  };
}

void translate(std::exception_ptr thrown) {
  try {
    std::rethrow_exception(std::move(thrown));
  } catch (const Exception& error) {
    constexpr std::array names = {"InputError", "UsageError", "DatabaseError", "Cancelled"};
    const py::object kind =
        py::module_::import("musicblast.errors").attr(names.at(static_cast<std::size_t>(error.cause())));
    PyErr_SetObject(kind.ptr(), plain(std::string(error.what())).ptr());
  }
}

py::object search(const Collection& collection, const py::tuple& query, const py::dict& given, const py::dict& filter) {
  const auto flag = [&](const char* name) { return item<bool>(given, name); };
  const SearchSettings settings{item<std::size_t>(given, "top"),
                                item<double>(given, "evalue"),
                                item<int>(given, "iterations"),
                                flag("from_start"),
                                item<std::string>(given, "hear_as"),
                                flag("contour"),
                                flag("exact_pitch"),
                                flag("ignore_repeats"),
                                flag("exhaustive"),
                                item<int>(given, "polyphony"),
                                filter_of(filter)};
  return unlocked([&, music = music_of(query)] { return collection.search(music, settings); });
}

py::object transcribe(const py::tuple& performance, const py::dict& given) {
  using Number = std::optional<double>;
  const ScoreSettings settings{item<std::string>(given, "time_signature"),
                               item<std::string>(given, "key"),
                               item<Number>(given, "tempo"),
                               item<Number>(given, "upbeat"),
                               item<int>(given, "reading"),
                               item<bool>(given, "patterns"),
                               path_of(given["database"]),
                               item<std::string>(given, "library")};
  return unlocked([&, music = music_of(performance)] { return score_of(music, settings); });
}

void define_collection(py::module_& module) {
  using Text = const std::string&;
  using Self = const Collection&;
  py::class_<Collection>(module, "Collection")
      .def(py::init([](const py::bytes& path) { return Collection(path_of(path)); }))
      .def("search", search)
      .def("pieces",
           [](Self self, const py::dict& filter) {
             return unlocked([&, wanted = filter_of(filter)] { return self.pieces(wanted); });
           })
      .def("notes_of",
           [](Self self, Text source, int number) { return unlocked([&] { return self.notes_of(source, number); }); })
      .def("timeline",
           [](Self self, Text recording, const py::dict& filter, const py::function& progress) {
             return unlocked(
                 [&, wanted = filter_of(filter)] { return self.timeline(recording, wanted, progress_of(progress)); });
           })
      .def("relatives",
           [](Self self, const py::function& progress) {
             return unlocked([&] { return self.relatives(progress_of(progress)); });
           })
      .def("learn_patterns",
           [](Self self, Text library, const py::dict& filter, const py::function& progress) {
             return unlocked(
                 [&, wanted = filter_of(filter)] { self.learn_patterns(library, wanted, progress_of(progress)); });
           })
      .def("patterns", [](Self self, Text library) { return unlocked([&] { return self.patterns(library); }); })
      .def("decide_patterns",
           [](Self self, const std::vector<std::string>& ids, bool accepted, Text library) {
             return unlocked([&] { self.decide_patterns(ids, accepted, library); });
           })
      .def("export_patterns",
           [](Self self, Text library) { return unlocked([&] { return self.export_patterns(library); }); })
      .def("import_patterns",
           [](Self self, Text text, Text library) { return unlocked([&] { self.import_patterns(text, library); }); });
}

void define_functions(py::module_& module) {
  using Given = const py::tuple&;
  module.def("index", [](const std::string& database, const std::vector<std::string>& paths, bool force, int polyphony,
                         const py::function& progress) {
    return unlocked([&] {
      return index_files(database, {paths.begin(), paths.end()}, {force, polyphony, progress_of(progress)});
    });
  });
  module.def("transcribe", transcribe);
  module.def("notes", [](Given given) { return unlocked([music = music_of(given)] { return notes_of(music); }); });
  module.def("repeats", [](Given given, bool motifs) {
    return unlocked([&, music = music_of(given)] { return repeats_of(music, motifs); });
  });
  module.def("align", [](Given score, Given performance) {
    return unlocked(
        [written = music_of(score), played = music_of(performance)] { return align_performance(written, played); });
  });
  module.def("compare", [](Given truth, Given transcription) {
    return unlocked(
        [first = music_of(truth), second = music_of(transcription)] { return compare_scores(first, second); });
  });
  module.def("pairwise", [](const std::vector<py::tuple>& given, const py::function& progress) {
    std::vector<Music> inputs(given.size());
    std::transform(given.begin(), given.end(), inputs.begin(), music_of);
    return unlocked([&] { return pairwise_scores(inputs, progress_of(progress)); });
  });
}

}  // namespace
}  // namespace musicblast::python

PYBIND11_MODULE(_core, module) {
  module.attr("version") = MUSICBLAST_VERSION;
  pybind11::register_exception_translator(musicblast::python::translate);
  musicblast::python::define_collection(module);
  musicblast::python::define_functions(module);
}
