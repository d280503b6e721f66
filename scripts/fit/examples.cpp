// Writes the networks' training examples to standard output as rows of floats, so that a fit sees exactly the features
// that the product computes. Usage: examples phrases|melody|motifs|spectrogram FILE...
//
// For phrases and melody a row is a note: the file's index, the label, the features. For a spectrogram it is a frame.
#include <cstdio>

#include "corpora/audio/audio_reader.hpp"
#include "indexer/audio/pitch_spectrogram.hpp"
#include "indexer/load.hpp"
#include "indexer/segment/phrase_features.hpp"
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

}  // namespace

int main(int count, char** words) {
  for (int i = 2; i < count; ++i) {
    const std::string_view kind = words[1];
    try {
      if (kind == "spectrogram") {
        write_spectrogram(words[i]);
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
