#include "indexer/transcribe/tune/write_tune.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "blast/quantile.hpp"
#include "indexer/hear/recording.hpp"
#include "indexer/transcribe/notation/keys.hpp"
#include "indexer/transcribe/rhythm/bars.hpp"
#include "indexer/transcribe/rhythm/clicktrack.hpp"
#include "indexer/transcribe/tempo/tempo_curve.hpp"
#include "indexer/transcribe/tune/read_tune.hpp"

namespace musicblast::indexer {
namespace {

using corpora::Note;
using corpora::Piece;
using corpora::Quarters;

constexpr std::size_t most_bars_in_one_tempo = 16;  // so short a take may waver, but has no second tempo
constexpr double section_pause_s = 3;
constexpr std::size_t fewest_section_notes = 24;
constexpr float doubtful_timing = 1.7F;  // the root mean square of a bar's misfits
constexpr int least_named_match = 3;     // intervals

/// What led to one written note.
struct NoteReason {
  corpora::PatternId pattern = 0;
  int match = 0;  ///< how much of the context the pattern shares
  float misfit = 0;
  std::optional<int> fifths;  ///< the key signature that the pattern votes for
};

int fifths_of_tonic(int pitch) { return (7 * pitch % 12 + 17) % 12 - 5; }

NoteReason reason_of(const ReadTune& tune, std::size_t index, const Repertoire& repertoire) {
  constexpr int whole_piece = 100;
  const TuneNote& note = tune.reading.notes[index];
  NoteReason reason{.misfit = note.misfit};
  if (note.as_known) {
    reason = {tune.known->pattern.id, whole_piece, note.misfit};
    if (tune.known->pattern.key_fifths)
      reason.fifths = fifths_of_tonic(7 * *tune.known->pattern.key_fifths + tune.known->transposition);
  }
  if (note.as_known || index == 0) return reason;
  const TuneContext& before = tune.reading.notes[index - 1].context;
  for (const FigurePoll::Voter& voter : repertoire.voters()) {
    auto [vote, match] =
        voter.index->longest_match(Question::place, note.context, note.context.place().value_or(answer_count));
    if (match < least_named_match) {
      std::tie(vote, match) = voter.index->longest_match(Question::ioi, before, note.context.iois[0]);
      match = std::min(match, 1);  // a rhythm is named only where no figure matches
    }
    if (vote == nullptr || match <= reason.match || vote->pattern >= voter.index->patterns.size()) continue;
    reason = {voter.index->patterns[vote->pattern], match, note.misfit};
    if (vote->degree < 12) reason.fifths = fifths_of_tonic(note.pitch - vote->degree);
  }
  return reason;
}

/// A note lasts until the next, unless it falls silent for a beat and half of the time between them. It then ends on a
/// beat.
Pulses sounding_pulses(const TuneNote& note, double sounding_s, std::optional<Pulses> ioi) {
  const Pulses beat = tune_metres[note.context.metre].compound() ? 3 * quarter_pulses / 2 : quarter_pulses;
  const double played = std::min(sounding_s / note.pulse_s, 1e4);
  const Pulses within = note.context.pulse % beat;
  const Pulses to_beat = std::max(static_cast<Pulses>(std::ceil((within + 0.9 * played) / beat)), 1) * beat - within;
  return ioi && (*ioi - to_beat < beat || 2 * played > *ioi) ? *ioi : to_beat;
}

class TuneWriter {
 public:
  TuneWriter(const Piece& piece, const Repertoire& repertoire) : heard_(piece.recording), repertoire_(repertoire) {}

  void add(std::span<const Note> played, const ReadTune& tune) {
    const std::vector<TuneNote>& notes = tune.reading.notes;
    const Quarters offset = tune.grid.pulse * notes[0].context.pulse;
    if (!bars_) {
      bars_.emplace(tune.metre, offset);
    } else {
      bars_->advance(notes_.back().length);
      bars_->finish_bar(tune.metre);
      bars_->advance(offset);
    }
    for (std::size_t i = 0; i < notes.size(); ++i) {
      const bool last = i + 1 == notes.size();
      bars_->advance(tune.grid.pulse * notes[i].ioi);
      Note note = played[notes[i].heard];
      note.position = bars_->now();
      const Note& ending = played[(last ? played.size() : notes[i + 1].first) - 1];
      if (heard_) {
        note.onset_s = played[i == 0 ? notes[i].heard : notes[i].first].onset_s;
        note.duration_s = ending.end_s() - note.onset_s;
        note.cents = 100 * (heard_pitch(note) - static_cast<float>(notes[i].pitch));
        note.pitch = std::clamp(notes[i].pitch, 0, 127);
      }
      note.length = tune.grid.pulse *
                    sounding_pulses(notes[i], note.duration_s, last ? std::nullopt : std::optional(notes[i + 1].ioi));
      // Keys that were struck are never lost: those that share a place with the next note become grace notes.
      for (std::size_t k = notes[i].first; !heard_ && k < notes[i].heard; ++k) {
        Note& grace = notes_.emplace_back(played[k]);
        grace.position = note.position;
        grace.length = note.length;
      }
      notes_.push_back(std::move(note));
      reasons_.resize(notes_.size(), reason_of(tune, i, repertoire_));
    }
  }

  std::vector<BarReason> finish(Piece& piece) {
    piece.notes = std::move(notes_);
    bars_->finish(piece, true);
    fit_bars_to_notes(piece);
    const double end = (piece.bars.back().position + piece.bars.back().length).value();
    // Given only the first bar line and the end, the mark is the mean tempo.
    const bool one_tempo = piece.bars.size() <= most_bars_in_one_tempo;
    piece.tempi = tempo_marks(std::span(piece.bars).first(one_tempo ? 1 : piece.bars.size()),
                              {end, Clicktrack(piece).seconds_at(end)});
    piece.timing = corpora::Timing::notated;
    std::vector<BarReason> reasons;
    for (std::size_t next = 0; const corpora::Bar& bar : piece.bars) {
      const std::size_t first = next;
      while (next < piece.notes.size() && piece.notes[next].position < bar.position + bar.length) ++next;
      reasons.push_back(bar_reason(std::span(reasons_).subspan(first, next - first)));
    }
    return reasons;
  }

  /// The signature that needs the fewest accidentals. Between equals, the figures that matched decide.
  [[nodiscard]] int signature(const Piece& piece, int by_profile) const {
    std::map<int, double> merits;
    for (int fifths = -5; fifths <= 6; ++fifths) {
      for (const Note& note : piece.notes)
        merits[fifths] -= (fifths_of_tonic(note.pitch) - fifths + 25) % 12 < 7 ? 0 : 1;
    }
    for (const NoteReason& reason : reasons_) {
      if (reason.fifths) merits[*reason.fifths] += 1 / static_cast<double>(reasons_.size());
    }
    merits[fifths_of_tonic(7 * by_profile)] += 0.15;
    return std::ranges::max_element(merits, {}, [](const auto& merit) { return merit.second; })->first;
  }

 private:
  [[nodiscard]] BarReason bar_reason(std::span<const NoteReason> notes) {
    if (notes.empty()) return {BarReason::Rule::grammar};
    const NoteReason& best = *std::ranges::max_element(notes.rbegin(), notes.rend(), {}, &NoteReason::match);
    const auto [named, fresh] = named_.try_emplace(best.pattern, BarReason{BarReason::Rule::grammar});
    if (fresh && best.match > 0) {
      if (const std::optional<corpora::Pattern> pattern = repertoire_.pattern(best.pattern))
        named->second = reason_by(*pattern);
    }
    BarReason reason = named->second;
    float squares = 0;
    for (const NoteReason& note : notes) squares += note.misfit * note.misfit;
    if (squares > doubtful_timing * doubtful_timing * static_cast<float>(notes.size()))
      reason.doubt = "the timing fits these values badly";
    return reason;
  }

  bool heard_;
  const Repertoire& repertoire_;
  std::optional<BarLayer> bars_;
  std::vector<Note> notes_;
  std::vector<NoteReason> reasons_;  ///< one for each note
  std::map<corpora::PatternId, BarReason> named_;
};

/// A singer starts on any pitch, so a semitone up or down is as true, and leaves at most three signs.
void move_to_usual_key(Piece& piece, const std::optional<corpora::Key>& wanted) {
  corpora::Key& key = piece.keys[0];
  const auto moved = [&](int shift) { return fifths_of_tonic(7 * key.fifths + shift); };
  const int shift = std::ranges::min(std::array{0, 1, -1}, {}, [&](int by) {
    if (wanted) return moved(by) == fifths_of_tonic(7 * wanted->fifths) ? 0 : 1;
    return std::max(std::abs(moved(by)), by == 0 ? 0 : 2) - (by == 0 && std::abs(moved(by)) <= 3 ? 2 : 0);
  });
  key.fifths = moved(shift);
  for (Note& note : piece.notes) {
    note.pitch = std::clamp(note.pitch + shift, 0, 127);
    note.cents -= 100.0F * static_cast<float>(shift);
  }
}

/// Major or minor, by which of the two triads sounds longer and on stronger places.
bool is_minor(const Piece& piece, int fifths) {
  constexpr std::array<double, 12> towards_minor = {-1, 0,  0, 0,   0.3, 0,
                                                    0,  -1, 3, 1.2, 0,   0};  // from the major tonic up
  double sum = 0;
  for (const Note& note : piece.notes) {
    const double weight = note.length.value() * (&note == &piece.notes.back() ? 2 : 1);
    sum += weight * towards_minor[(note.pitch + 5 * (fifths + 12)) % 12];
  }
  return sum > 0;
}

}  // namespace

bool is_tune(const Piece& piece, const RhythmOptions& options) {
  constexpr std::size_t fewest_notes = 4;
  constexpr double widest_values = 9;  // the longer notes against the shorter ones
  constexpr double chord_gap_s = 0.035;
  if (piece.notes.size() < fewest_notes || (!is_free_playing(piece) && !options.retimes())) return false;
  if (!options.clicks_s.empty() || !options.bar_lines_s.empty()) return false;
  const std::optional<TuneGrid> grid = TuneGrid::of(options.metre.value_or(corpora::Metre()));
  if (!grid || (options.shortest && grid->pulses(*options.shortest) < 3)) return false;
  if (options.upbeat && (grid->pulses(*options.upbeat) % 3 != 0 || options.shortest || *options.upbeat >= 3))
    return false;
  if (options.tuplets != GridLimits().tuplets &&
      std::ranges::any_of(options.tuplets, [](int tuplet) { return tuplet != 3; }))
    return false;
  std::vector<double> iois_s;
  std::size_t overlaps = 0;
  for (std::size_t i = 1; i < piece.notes.size(); ++i) {
    const Note& before = piece.notes[i - 1];
    iois_s.push_back(piece.notes[i].onset_s - before.onset_s);
    if (piece.notes[i].part != before.part || (!piece.recording && iois_s.back() < chord_gap_s)) return false;
    overlaps += iois_s.back() < before.duration_s / 2;
  }
  if (piece.parts.at(piece.notes[0].part).percussion || 20 * overlaps > iois_s.size()) return false;
  return piece.recording || blast::quantile(iois_s, 0.85) < widest_values * blast::quantile(iois_s, 0.15);
}

std::vector<BarReason> write_tune(Piece& piece, const RhythmOptions& options, const std::optional<corpora::Key>& key,
                                  const Repertoire& repertoire) {
  check(options);
  const std::vector<Note> played = piece.notes;
  TuneWriter writer(piece, repertoire);
  RhythmOptions remaining = options;
  for (std::size_t first = 0, end = 0; first < played.size(); first = end) {
    const auto ends_section = [&] {
      return std::min(end - first, played.size() - end) >= fewest_section_notes &&
             played[end].onset_s - played[end - 1].end_s() > section_pause_s;
    };
    for (++end; end < played.size() && !ends_section();) ++end;
    const std::span section = std::span(played).subspan(first, end - first);
    writer.add(section, read_tune(take_of(piece, section), remaining, repertoire));
    remaining.upbeat.reset();
  }
  std::vector<BarReason> reasons = writer.finish(piece);
  piece.keys.resize(std::min<std::size_t>(piece.keys.size(), 1));  // later ones have lost their places
  if (!piece.keys.empty()) {
    piece.keys[0].position = 0;
    return reasons;
  }
  piece.keys = find_keys(piece);
  if (piece.keys.size() > 1) return reasons;
  // A minor key's leading note is an accidental, and no reason for another signature.
  corpora::Key& found = piece.keys[0];
  if (const int fifths = writer.signature(piece, found.fifths);
      fifths != found.fifths && !(found.minor && std::abs(fifths - found.fifths) > 2))
    found = {{}, fifths, is_minor(piece, fifths)};
  if (is_sung_line(piece)) move_to_usual_key(piece, key);
  return reasons;
}

}  // namespace musicblast::indexer
