#include "indexer/transcribe/transcribe.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <numeric>
#include <utility>

#include "corpora/error.hpp"
#include "corpora/page.hpp"
#include "corpora/spelling.hpp"
#include "corpora/write.hpp"
#include "indexer/transcribe/notation/expression.hpp"
#include "indexer/transcribe/notation/keys.hpp"
#include "indexer/transcribe/notation/lengths.hpp"
#include "indexer/transcribe/notation/ornaments.hpp"
#include "indexer/transcribe/notation/repeat_signs.hpp"
#include "indexer/transcribe/notation/staves.hpp"
#include "indexer/transcribe/rhythm/bars.hpp"
#include "indexer/transcribe/tune/leading_tune.hpp"
#include "indexer/transcribe/tune/write_tune.hpp"

namespace musicblast::indexer {
namespace {

using corpora::Note;
using corpora::Piece;

using KnownNotes = std::span<const std::optional<corpora::PatternNote>>;

constexpr int usual_voices = 2;
constexpr float no_ornament = -9;               // log-odds
constexpr std::uint16_t first_lower_voice = 5;  // each staff has four

/// Takes the click out of the performance, and returns its times.
std::vector<double> extract_click(Piece& piece, const TranscribeOptions::Click& click) {
  std::vector<double> clicks_s;
  if (click.pedal) {
    for (const corpora::Pedal& pedal : std::exchange(piece.pedals, {})) clicks_s.push_back(pedal.down_s);
  }
  std::erase_if(piece.notes, [&](const Note& note) {
    const bool beats_time = note.part == click.part || note.pitch == click.pitch;
    if (beats_time) clicks_s.push_back(note.onset_s);
    return beats_time;
  });
  if (clicks_s.size() < 2) throw InputError("found no click there; `musicblast notes` shows the parts and their notes");
  if (click.part) {
    piece.parts.erase(piece.parts.begin() + *click.part);
    for (Note& note : piece.notes) note.part -= note.part > *click.part;
  }
  return clicks_s;
}

/// Staves, ornaments, lengths and voices for the notes of one part. Moves to `absorbed` those that get no head.
void notate_part(std::vector<Note>& notes, KnownNotes known, const Piece& piece, bool sequenced,
                 const TranscribeOptions& options, std::vector<Note>& absorbed) {
  const bool drums = piece.parts[notes[0].part].percussion;
  const bool polyphonic = !drums && has_chords(notes);
  std::vector<Hint> hints = hints_for(notes, piece.pedals);
  std::size_t known_count = 0;
  for (std::size_t i = 0; i < known.size(); ++i) {
    if (!known[i]) continue;
    ++known_count;
    hints[i].known = known[i];
    hints[i].ornamental = no_ornament;
    const corpora::Spelling name = corpora::Spelling::at(known[i]->fifths);
    if ((corpora::pitch_of(name.step, name.alter, 4) - notes[i].pitch) % 12 != 0 || std::abs(name.alter) > 2) continue;
    notes[i].step = name.step;
    notes[i].alter = static_cast<std::int8_t>(name.alter);
  }
  if (polyphonic) {
    choose_staves(notes, hints);
  } else {
    // In a single line, a note that shares its place with the next is a grace note.
    for (std::size_t i = 0; i < notes.size(); ++i)
      hints[i].ornamental = i + 1 < notes.size() && notes[i + 1].position == notes[i].position ? 1 : no_ornament;
  }
  if (!sequenced && !drums) {
    std::size_t kept = 0;
    for (std::size_t i = 0; const bool gone : find_ornaments(notes, hints)) {
      if (gone) {
        absorbed.push_back(notes[i++]);
      } else {
        hints[kept] = hints[i];
        std::swap(notes[kept++], notes[i++]);
      }
    }
    notes.resize(kept);
    if (polyphonic && options.rhythm.tuplets == GridLimits().tuplets) find_graced_triplets(notes, hints, piece.bars);
  }
  if (polyphonic && !sequenced) {
    choose_lengths(notes, hints, piece);
  } else {
    tidy_lengths(notes, sequenced && !drums);
  }
  if (options.voices && options.voices->voicing == Voicing::melodic) return;
  choose_voices(notes, options.voices && options.voices->most_voices > 0 ? options.voices->most_voices
                       : sequenced || 2 * known_count > notes.size()     ? 4
                                                                         : usual_voices);
}

/// The indices of the notes, in the order of `key`.
std::vector<std::size_t> order_of(std::span<const Note> notes, const auto& key) {
  std::vector<std::size_t> order(notes.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {}, [&](std::size_t i) { return key(notes[i]); });
  return order;
}

/// Lines of one note at a time, found on the written notes.
void separate_lines(Piece& piece, const VoiceOptions& options) {
  const auto order = order_of(piece.notes, [](const Note& note) { return std::pair(note.position, !note.grace); });
  Piece written{.parts = piece.parts};
  for (const std::size_t i : order) {
    Note& note = written.notes.emplace_back(piece.notes[i]);
    note.onset_s = note.position.value() / 2;
    note.duration_s = note.length.value() / 2;
  }
  separate_voices(written, options);
  for (std::size_t k = 0; k < order.size(); ++k) piece.notes[order[k]].voice = written.notes[k].voice;
}

void notate(Transcription& result, KnownNotes known, bool sequenced, const TranscribeOptions& options) {
  Piece& piece = result.piece;
  std::vector<std::vector<Note>> parts(piece.parts.size());
  std::vector<std::vector<std::optional<corpora::PatternNote>>> known_by_part(parts.size());
  for (const Note& note : piece.notes) parts[note.part].push_back(note);
  for (std::size_t i = 0; i < known.size(); ++i) known_by_part[piece.notes[i].part].push_back(known[i]);
  std::vector<Note> written;
  for (std::size_t part = 0; part < parts.size(); ++part) {
    if (!parts[part].empty()) notate_part(parts[part], known_by_part[part], piece, sequenced, options, result.absorbed);
    std::ranges::move(parts[part], std::back_inserter(written));
  }
  piece.notes = std::move(written);
  sort_notes(piece);
  fit_bars_to_notes(piece);
  if (options.voices && options.voices->voicing == Voicing::melodic) separate_lines(piece, *options.voices);
  mark_dynamics(piece);
  mark_articulation(piece);
}

/// Spells the absorbed notes among the written ones, to which they lead.
void spell_all(Transcription& result) {
  Piece& piece = result.piece;
  std::vector<Note> played = piece.notes;
  played.insert(played.end(), result.absorbed.begin(), result.absorbed.end());
  const auto order = order_of(played, [](const Note& note) { return note.onset_s; });
  Piece all{.parts = piece.parts, .keys = piece.keys};
  for (const std::size_t i : order) all.notes.push_back(played[i]);
  spell(all);
  for (std::size_t k = 0; k < order.size(); ++k) {
    const bool absorbed = order[k] >= piece.notes.size();
    Note& note = absorbed ? result.absorbed[order[k] - piece.notes.size()] : piece.notes[order[k]];
    note = all.notes[k];
    if (absorbed) note.voice = note.staff == 1 ? 1 : first_lower_voice;
  }
}

}  // namespace

Transcription transcribe(Piece performance, const TranscribeOptions& options, const Repertoire& repertoire) {
  Transcription result{std::move(performance)};
  Piece& piece = result.piece;
  RhythmOptions rhythm = options.rhythm;
  if (options.click.part || options.click.pitch || options.click.pedal)
    rhythm.clicks_s = extract_click(piece, options.click);
  const bool scored = piece.timing == corpora::Timing::notated && !piece.bars.empty() && !rhythm.retimes();
  const bool sequenced = is_quantised(piece) && !rhythm.retimes();
  // A sequencer writes C major where nobody chose a key.
  if (!scored && piece.keys.size() == 1 && piece.keys[0].fifths == 0) piece.keys.clear();
  if (!scored) {
    piece.dynamics.clear();
    for (Note& note : piece.notes) note.grace = false;
  }
  result.as_tune = is_tune(piece, rhythm);
  if (!result.as_tune && !options.voices) {
    if (std::optional<Piece> lead = leading_tune(piece); lead && is_tune(*lead, rhythm)) {
      result.as_tune = true;
      result.left_out = piece.notes.size() - lead->notes.size();
      piece = std::move(*lead);
    }
  }
  Quantised quantised = result.as_tune ? Quantised{write_tune(piece, rhythm, options.key, repertoire)}
                                       : quantise(piece, rhythm, repertoire);
  if (rhythm.reading > 0 && quantised.readings.empty()) throw UsageError("this input has only one reading");
  result.reasons = std::move(quantised.reasons);
  result.close = is_close(quantised.readings);
  result.readings = std::move(quantised.readings);
  result.readings.resize(std::min(result.readings.size(), offered_readings));
  if (!scored) notate(result, quantised.known, sequenced, options);
  if (options.key) piece.keys = {*options.key};
  if (piece.keys.empty()) piece.keys = find_keys(piece);
  spell_all(result);
  result.reasons.resize(piece.bars.size(), result.reasons.back());
  result.beats = beats_of(piece);
  if (result.as_tune && options.repeat_signs) result.varied = mark_repeats(piece);
  return result;
}

std::string write_score(const Transcription& transcription, const corpora::Format& format) {
  const bool has_signs = format.extension() != ".mid" && format.extension() != ".gmn";
  return write_piece(transcription.as_tune && has_signs ? on_the_page(transcription.piece) : transcription.piece,
                     format);
}

std::string beat_labels(std::span<const Beat> beats) {
  std::string text;
  for (const Beat& beat : beats) text += fmt::format("{0:.6f}\t{0:.6f}\t{1}.{2}\n", beat.time_s, beat.bar, beat.count);
  return text;
}

}  // namespace musicblast::indexer
