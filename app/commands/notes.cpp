#include "app/json/notes.hpp"

#include <fmt/format.h>

#include "app/console.hpp"
#include "app/input_options.hpp"

namespace musicblast::app {
namespace {

std::string part_name(const corpora::Piece& piece, const corpora::Note& note) {
  const std::string& name = piece.parts.at(note.part).name;
  return name.empty() ? std::to_string(note.part + 1) : name;
}

void print_text(const std::string& path, const corpora::Piece& piece) {
  fmt::print("{}: {}\n", heading(path, piece), counted(piece.notes.size(), "note"));
  const bool heard = piece.bars.empty();
  Table table({">Time", ">Length", "Note", heard ? ">Cents" : ">Bar", ">Voice", "Part"});
  for (const corpora::Note& note : piece.notes) {
    table.add({fmt::format("{:.3f}", note.onset_s), fmt::format("{:.3f}", note.duration_s),
               corpora::pitch_name(note.pitch),
               heard ? fmt::format("{:+}", std::lround(note.cents))
                     : std::to_string(corpora::bar_at(piece, note.onset_s)->number),
               std::to_string(std::max<int>(note.voice, 1)), part_name(piece, note)});
  }
  table.print(OutputFormat::text);
}

int run_notes(const Call& call) {
  const std::optional<indexer::VoiceOptions> voices = voice_options(call);
  Table rows({"source", "title", "onset_s", "duration_s", "pitch", "cents", "velocity", "voice", "part"});
  return for_each_piece(call, [&](const std::string& path, corpora::Piece& piece) {
    if (voices) indexer::separate_voices(piece, *voices);
    if (call.format() == OutputFormat::json) return print_line(notes_json(piece, path));
    if (call.format() == OutputFormat::text) return print_text(path, piece);
    for (const corpora::Note& note : piece.notes) {
      rows.add({path, piece.title, fmt::format("{:.4f}", note.onset_s), fmt::format("{:.4f}", note.duration_s),
                std::to_string(note.pitch), fmt::format("{:.1f}", note.cents), std::to_string(note.velocity),
                std::to_string(std::max<int>(note.voice, 1)), part_name(piece, note)});
    }
    rows.print(OutputFormat::tsv);
  });
}

}  // namespace

Command notes_command() {
  return {
      .name = "notes",
      .summary = "Show the notes read or heard in a file",
      .operands = "FILE...",
      .details =
          "Takes scores, MIDI, recordings, pitch tracks, and lists of notes or taps. Notes come in played order, with "
          "repeats unfolded and ties joined. Times are in seconds.",
      .options = with_list_options({voices_option(), max_voices_option(), polyphony_option()}),
      .examples = {"musicblast notes hum.wav", "musicblast notes fugue.mid --voices melodic --format tsv"},
      .run = run_notes};
}

}  // namespace musicblast::app
