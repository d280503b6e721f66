// Writes the networks' training examples to standard output as rows of floats, so that a fit sees exactly the features
// that the product computes. Usage: examples phrases|melody|motifs|spectrogram|syllables FILE...
//
// For phrases and melody a row is a note: the file's index, the label, the features. For a spectrogram it is a frame.
// `examples performances` and `examples pulses` read performances from standard input instead, and answer each at once.
#include <algorithm>
#include <array>
#include <cstdio>

#include "corpora/audio/audio_reader.hpp"
#include "indexer/hear/pitch_spectrogram.hpp"
#include "indexer/hear/pitch_tracker.hpp"
#include "indexer/hear/syllables.hpp"
#include "indexer/load.hpp"
#include "indexer/segment/phrase_features.hpp"
#include "indexer/transcribe/metre/pulse_evidence.hpp"
#include "indexer/transcribe/notation/hints.hpp"
#include "indexer/transcribe/rhythm/evidence.hpp"
#include "indexer/voices/melody.hpp"
#include "query/repeats/motifs.hpp"

namespace {

using namespace musicblast;

void write(std::span<const float> values) { std::fwrite(values.data(), sizeof(float), values.size(), stdout); }

void write_rows(int file, std::span<const float> labels, std::span<const float> features) {
  for (std::size_t i = 0; i < labels.size(); ++i) {
    const std::size_t count = features.size() / labels.size();
    write(std::vector{static_cast<float>(file), labels[i]});
    write(features.subspan(i * count, count));
  }
}

void write_phrases(int file, const corpora::Piece& piece) {
  std::vector<std::uint32_t> line;
  std::vector<float> labels;
  bool starts = false;
  for (std::uint32_t i = 0; i < piece.notes.size(); ++i) {
    starts |= piece.notes[i].phrase_start;
    if (piece.notes[i].grace) continue;
    line.push_back(i);
    labels.push_back(starts ? 1 : 0);
    starts = false;
  }
  write_rows(file, labels, indexer::phrase_features(piece, line));
}

/// The melody is the first part.
void write_melody(int file, const corpora::Piece& piece) {
  const std::vector<indexer::TidyNote> notes = indexer::tidied(piece.notes);
  std::vector<float> labels(notes.size());
  for (std::size_t i = 0; i < notes.size(); ++i) labels[i] = piece.notes[notes[i].index].part == 0 ? 1 : 0;
  write_rows(file, labels, indexer::melody_features(notes));
}

/// The number of notes and their onsets and pitches; then each candidate's features, size and notes.
void write_motifs(const corpora::Piece& piece) {
  std::vector values = {static_cast<float>(piece.notes.size())};
  for (const corpora::Note& note : piece.notes)
    values.insert(values.end(), {static_cast<float>(note.onset_s), static_cast<float>(note.pitch)});
  write(values);
  const query::MotifCandidates found = query::motif_candidates(piece, blast::repeats::Likeness::melody);
  for (std::size_t i = 0; i < found.clusters.size(); ++i) {
    write(std::span(found.features).subspan(i * query::motif_feature_count, query::motif_feature_count));
    values = {static_cast<float>(found.clusters[i].members.size()),
              static_cast<float>(found.clusters[i].prototype.size())};
    for (const auto& member : found.clusters[i].members)
      std::ranges::copy(found.lines.notes(member.segment), std::back_inserter(values));
    write(values);
  }
}

/// A list of rows on standard input: how many there are, and then their values, all as doubles.
template <std::size_t Width>
std::vector<std::array<double, Width>> read_rows() {
  double count = 0;
  if (std::fread(&count, sizeof count, 1, stdin) != 1) return {};
  std::vector<std::array<double, Width>> rows(static_cast<std::size_t>(count));
  rows.resize(std::fread(rows.data(), sizeof rows[0], rows.size(), stdin));
  return rows;
}

/// A list of notes and a list of pedals.
std::pair<std::vector<corpora::Note>, std::vector<corpora::Pedal>> read_performance() {
  std::vector<corpora::Note> notes;
  for (const auto& [onset_s, duration_s, pitch, velocity] : read_rows<4>()) {
    notes.push_back({.onset_s = onset_s,
                     .duration_s = duration_s,
                     .pitch = static_cast<int>(pitch),
                     .velocity = static_cast<std::uint8_t>(std::clamp(velocity, 0.0, 255.0))});
  }
  std::vector<corpora::Pedal> pedals;
  for (const auto& [down_s, up_s] : read_rows<2>()) pedals.push_back({down_s, up_s});
  return {notes, pedals};
}

void write_list(std::span<const float> list) {
  write(std::vector{static_cast<float>(list.size())});
  write(list);
}

/// Reads a performance and a list of its notes' places, and writes the inputs of the network of metres, with their
/// length first. Returns false at the end of the input.
bool answer_pulses() {
  const auto [notes, pedals] = read_performance();
  if (notes.empty()) return false;
  indexer::PulseGrid grid{notes, {}, pedals};
  for (const auto& [place] : read_rows<1>()) grid.places.push_back(place);
  write_list(pulse_inputs(grid));
  return std::fflush(stdout) == 0;
}

/// Reads a performance. Writes four lists, each with its length first: the first note of each chord, the order of the
/// notes, and the inputs of the networks of chords and of notes. Returns false at the end of the input.
bool answer_performance() {
  const auto [notes, pedals] = read_performance();
  if (notes.empty()) return false;
  const std::vector<indexer::Chord> chords = indexer::chords_of(notes);
  const std::vector<std::size_t> order = indexer::bass_up_order(notes, chords);
  std::vector<float> firsts(chords.size());
  std::ranges::transform(chords, firsts.begin(), &indexer::Chord::first);
  for (const std::vector<float>& list :
       {firsts, std::vector<float>(order.begin(), order.end()), indexer::chord_inputs(notes, chords, pedals),
        indexer::note_inputs(notes, chords, pedals)}) {
    write_list(list);
  }
  return std::fflush(stdout) == 0;
}

void write_spectrogram(const char* path) {
  namespace spectrogram = indexer::spectrogram;
  corpora::AudioReader reader(path, indexer::hearing_rate_hz);
  std::vector<float> samples(spectrogram::window / 2);
  for (auto block = reader.next(); !block.empty(); block = reader.next()) {
    samples.insert(samples.end(), block.begin(), block.end());
    if (samples.size() < 256 * spectrogram::hop) continue;
    const indexer::Grid grid = spectrogram::magnitudes(samples, 0);
    for (std::size_t step = 0; step < grid.steps(); ++step) {
      for (std::size_t column = 0; column < grid.columns(); ++column) write({grid.at(column, step), grid.channels()});
    }
    samples.erase(samples.begin(), samples.begin() + static_cast<std::ptrdiff_t>(grid.steps() * spectrogram::hop));
  }
}

/// A row is a frame, and its label is the tracker's pitch.
void write_syllables(int file, const char* path) {
  corpora::AudioReader reader(path, indexer::hearing_rate_hz);
  indexer::PitchTracker tracker;
  indexer::BandLevels levels;
  for (auto block = reader.next(); !block.empty(); block = reader.next()) {
    tracker.push(block);
    levels.push(block);
  }
  const corpora::PitchTrack track = tracker.finish().track;
  write_rows(file, track.pitch, indexer::syllable_features(track, levels, 0, track.pitch.size()));
}

}  // namespace

int main(int count, char** words) {
  while (count == 2 && std::string_view(words[1]) == "performances" && answer_performance()) {
  }
  while (count == 2 && std::string_view(words[1]) == "pulses" && answer_pulses()) {
  }
  for (int i = 2; i < count; ++i) {
    const std::string_view kind = words[1];
    try {
      if (kind == "spectrogram") {
        write_spectrogram(words[i]);
      } else if (kind == "syllables") {
        write_syllables(i - 2, words[i]);
      } else if (kind == "motifs") {
        write_motifs(indexer::load(words[i]).pieces[0]);
      } else {
        (kind == "phrases" ? write_phrases : write_melody)(i - 2, indexer::load(words[i]).pieces[0]);
      }
    } catch (const Error& error) {
      std::fprintf(stderr, "%s: %s\n", words[i], error.what());
    }
  }
}
