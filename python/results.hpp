// The interface's results as dicts, whose keys are the fields of the classes in musicblast/results.py.
#pragma once

#include <pybind11/pybind11.h>

#include "musicblast/musicblast.hpp"

namespace musicblast::python {

namespace py = pybind11;

template <class Value>
py::object converted(const Value& value);

inline py::object plain(const std::string& text) {
  return py::reinterpret_steal<py::object>(PyUnicode_DecodeUTF8(text.data(), std::ssize(text), "replace"));
}
inline py::object plain(const std::filesystem::path& path) {
  return py::reinterpret_steal<py::object>(PyUnicode_DecodeFSDefault(path.c_str()));
}
template <class Value>
py::object plain(const std::optional<Value>& value) {
  return value ? converted(*value) : py::none();
}
template <class Value>
py::object plain(const std::vector<Value>& values) {
  py::list list;
  for (const Value& value : values) list.append(converted(value));
  return {std::move(list)};
}

template <class Value>
struct Field {
  const char* name;
  const Value& value;
};

template <class... Values>
py::object dict_of(Field<Values>... fields) {
  py::dict dict;
  ((dict[fields.name] = converted(fields.value)), ...);
  return {std::move(dict)};
}

#define F(name) \
  Field<decltype(x.name)> { #name, x.name }
inline py::object plain(const SoundingNote& x) {
  return dict_of(F(onset_s), F(duration_s), F(pitch), F(velocity), F(voice), F(part));
}
inline py::object plain(const IndexResult::Failure& x) { return dict_of(F(path), F(cause)); }
inline py::object plain(const IndexResult& x) { return dict_of(F(pieces), F(failures)); }
inline py::object plain(const StoredPiece& x) {
  return dict_of(F(source), F(number), F(title), F(composer), F(metre), F(notes));
}
inline py::object plain(const AlignedPair& x) {
  return dict_of(F(query_onset_s), F(query_pitch), F(onset_s), F(pitch));
}
inline py::object plain(const SearchHit& x) {
  return dict_of(F(title), F(source), F(number), F(composer), F(score), F(evalue), F(part), F(start_s), F(end_s),
                 F(bars), F(transposition), F(tempo_ratio), F(alignment));
}
inline py::object plain(const TimelineSegment& x) { return dict_of(F(start_s), F(end_s), F(piece), F(evalue)); }
inline py::object plain(const RelatedPieces& x) {
  return dict_of(F(first), F(second), F(relation), F(score), F(evalue), F(similarity));
}
inline py::object plain(const Relatives& x) { return dict_of(F(pairs), F(families)); }
inline py::object plain(const LibraryPattern& x) {
  return dict_of(F(id), F(kind), F(status), F(music), F(count), F(pieces), F(origin));
}
inline py::object plain(const RepeatOccurrence& x) {
  return dict_of(F(start_s), F(end_s), F(transposition), F(identity), F(notes));
}
inline py::object plain(const RepeatedPattern& x) { return dict_of(F(log10_evalue), F(occurrences)); }
inline py::object plain(const PieceRepeats& x) { return dict_of(F(form), F(patterns), F(svg)); }
inline py::object plain(const ScoreNote& x) {
  return dict_of(F(onset_s), F(duration_s), F(pitch), F(position), F(length), F(part), F(staff), F(voice), F(name));
}
inline py::object plain(const ScoreReading& x) {
  return dict_of(F(time_signature), F(beats_per_minute), F(relation), F(probability));
}
inline py::object plain(const Score& x) {
  py::object dict =
      dict_of(F(time_signature), F(key), F(notes), F(beats_s), F(downbeats_s), F(readings), F(metre_doubtful));
  dict["write"] =
      py::cpp_function([write = x.write](const std::string& extension) { return py::bytes(write(extension)); });
  return dict;
}
inline py::object plain(const NoteMatch& x) {
  return dict_of(F(verdict), F(score_id), F(position), F(score_pitch), F(onset_s), F(pitch), F(velocity), F(timing_s),
                 F(articulation));
}
inline py::object plain(const PerformanceAlignment& x) { return dict_of(F(matches), F(transposition), F(svg)); }
inline py::object plain(const Comparison& x) {
  return dict_of(F(multi_pitch), F(voice), F(metre), F(value), F(harmony), F(mv2h), F(aligned));
}
inline py::object plain(const PairwiseScores::Piece& x) { return dict_of(F(input), F(number), F(title)); }
inline py::object plain(const PairwiseScores& x) { return dict_of(F(pieces), F(scores)); }
#undef F

template <class Value>
py::object converted(const Value& value) {
  if constexpr (std::is_arithmetic_v<Value>) {
    return py::cast(value);
  } else {
    return plain(value);
  }
}

}  // namespace musicblast::python
