#include "query/search/question.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "blast/align/scorer.hpp"
#include "blast/quantile.hpp"
#include "corpora/abc/reader.hpp"
#include "corpora/limits.hpp"
#include "corpora/typed.hpp"
#include "corpora/typed_form.hpp"
#include "indexer/hear/recording.hpp"
#include "indexer/hear/sung_notes.hpp"
#include "indexer/prepare.hpp"
#include "indexer/transcribe/rhythm/quantise.hpp"

namespace musicblast::query {
namespace {

using blast::Event;

constexpr std::array<std::string_view, 5> hearing_names = {"hum", "tap", "melody", "rhythm", "played"};

constexpr double curve_hop_s = 0.032;
constexpr double most_curve_frames = 400;

bool is_pitched(Hearing hearing) { return hearing != Hearing::tap && hearing != Hearing::rhythm; }

Event event_of(const corpora::Note& note) {
  return {static_cast<float>(note.pitch) + note.cents / 100, static_cast<float>(note.onset_s),
          static_cast<float>(note.duration_s), false, note.phrase_start};
}

void check_size(const std::vector<Event>& events, bool performed) {
  if (events.size() < blast::Query::least_events) {
    throw InputError(fmt::format("no melody to search for: it has {} of the {} notes needed", events.size(),
                                 blast::Query::least_events));
  }
  if (events.size() > corpora::limits::query_notes) {
    throw InputError(fmt::format("{} notes are past the limit of {} for a query; search with an excerpt", events.size(),
                                 corpora::limits::query_notes));
  }
  if (performed && !(events.back().onset_s - events.front().onset_s <= corpora::limits::query_s)) {
    throw InputError(fmt::format("this is past the limit of {} minutes for a query; search with an excerpt",
                                 corpora::limits::query_s / 60));
  }
}

void merge_repeats(std::vector<Event>& events) {
  std::vector<Event> merged;
  for (const Event& event : events) {
    if (merged.empty() || event.any_pitch || merged.back().any_pitch ||
        std::abs(event.pitch - merged.back().pitch) > 0.5F) {
      merged.push_back(event);
    } else {
      merged.back().duration_s = event.onset_s + event.duration_s - merged.back().onset_s;
    }
  }
  events = std::move(merged);
}

/// A player's curve is that of the notes. It compares them by time, however they are split, joined or left out.
void draw_curve(blast::Query& query) {
  const Event& last = query.events.back();
  const double hop_s = std::max(curve_hop_s, (last.onset_s + last.duration_s) / most_curve_frames);
  const auto frame = [&](float time_s) {
    return static_cast<std::size_t>(std::lround(std::clamp(time_s / hop_s, 0.0, most_curve_frames)));
  };
  query.curve_hop_s = static_cast<float>(hop_s);
  for (const Event& event : query.events) {
    query.curve.resize(frame(event.onset_s));
    query.curve.resize(frame(event.onset_s + event.duration_s), event.any_pitch ? 0 : event.pitch);
  }
}

/// `natural` is how the input is heard unless the options say otherwise.
Question finish(blast::Query query, Hearing natural, const QuestionOptions& options) {
  const Hearing as = options.as.value_or(natural);
  const bool pitched = is_pitched(as);
  if (pitched && !is_pitched(natural)) {
    throw InputError(fmt::format("this holds no pitches, so it cannot be heard as {}; use --as tap", name_of(as)));
  }
  if (!pitched && !query.timed) throw InputError("this holds no durations, so it has no rhythm to search for");
  if (!pitched && (options.contour || options.exact_pitch || options.ignore_repeats)) {
    throw InputError("--contour, --exact-pitch and --ignore-repeats need pitches, and this is heard as a rhythm");
  }
  query.contour = query.contour || options.contour;
  if (query.contour && options.exact_pitch) throw UsageError("a contour has no exact pitch");
  query.exact_pitch = options.exact_pitch;
  query.ignore_repeats = options.ignore_repeats;
  query.from_start = options.from_start;
  if (query.ignore_repeats) merge_repeats(query.events);
  check_size(query.events, natural != Hearing::melody && natural != Hearing::rhythm);
  if (std::all_of(query.events.begin(), query.events.end(), [](const Event& event) { return event.any_pitch; }) &&
      pitched) {
    throw InputError("every note is a wildcard; give some pitches, or use --as rhythm");
  }
  if (as != Hearing::hum || query.contour || query.exact_pitch) query.curve.clear();
  if (as == Hearing::played && query.timed && !query.contour && !query.exact_pitch) draw_curve(query);
  query.kind = !pitched                ? blast::QueryKind::tap
               : as == Hearing::hum    ? blast::QueryKind::hum
               : as == Hearing::played ? blast::QueryKind::played
                                       : blast::QueryKind::written;
  return {std::move(query), as, !options.as};
}

/// Times count from the first note, where the curve starts too. A player's pitches are whole semitones.
Question from_notes(std::span<const corpora::Note> notes, const corpora::PitchTrack& track, Hearing natural,
                    const QuestionOptions& options) {
  const bool played = options.as.value_or(natural) == Hearing::played;
  const double start_s = notes.empty() ? 0 : notes.front().onset_s;
  blast::Query query;
  for (corpora::Note note : notes) {
    note.onset_s -= start_s;
    if (played) note.cents = 0;
    query.events.push_back(event_of(note));
  }
  if (!notes.empty() && !track.pitch.empty()) {
    const double length_s = notes.back().end_s() - start_s;
    const double hop_s = std::max({curve_hop_s, track.hop_s, length_s / most_curve_frames});
    query.curve_hop_s = static_cast<float>(hop_s);
    for (int frame = 0; frame * hop_s < length_s; ++frame) {
      const auto index = static_cast<std::size_t>(std::lround((start_s - track.start_s + frame * hop_s) / track.hop_s));
      query.curve.push_back(index < track.pitch.size() ? track.pitch[index] : 0);
    }
  }
  Question question = finish(std::move(query), natural, options);
  question.start_s = start_s;
  return question;
}

double usual_gap_s(std::span<const corpora::Note> notes) {
  std::vector<double> gaps_s;
  for (std::size_t k = 1; k < notes.size(); ++k) gaps_s.push_back(notes[k].onset_s - notes[k - 1].onset_s);
  return gaps_s.empty() ? HUGE_VAL : blast::median(std::move(gaps_s));
}

/// Whether an instrument's line is a long run of notes in rough tune. A hum's scores would find that in wrong tunes
/// too.
bool is_long_run(std::span<const corpora::Note> notes) {
  constexpr std::size_t fewest_notes = 28;
  constexpr double slowest_gap_s = 0.42;
  constexpr double least_in_tune = 0.35;
  return notes.size() >= fewest_notes && usual_gap_s(notes) < slowest_gap_s &&
         indexer::share_in_tune(notes) > least_in_tune;
}

/// Whether a line is hummed or played, the likelier first. Of the pitch tracks in docs/accuracy.md, 99 hums in 100 keep
/// to their tuning less well than `played_in_tune` and are slower than `fastest_sung_gap_s`. As many dance tunes keep
/// to it better, and 9 in 10 are faster than `dance_gap_s`. Slow playing is found well as a hum.
std::vector<Hearing> hearings_of(std::span<const corpora::Note> notes) {
  constexpr double played_in_tune = 0.75;
  constexpr double fastest_sung_gap_s = 0.2;
  constexpr double dance_gap_s = 0.25;
  constexpr double slowest_played_gap_s = 0.36;
  const double gap_s = usual_gap_s(notes);
  const bool in_tune = indexer::share_in_tune(notes) > played_in_tune;
  if (gap_s > (in_tune ? slowest_played_gap_s : dance_gap_s)) return {Hearing::hum};
  if (gap_s > (in_tune ? dance_gap_s : fastest_sung_gap_s)) return {Hearing::hum, Hearing::played};
  return {Hearing::played};
}

/// A fast line that seems to be sung may still be a flute.
std::vector<Hearing> hearings_of(const indexer::HeardMelody& melody) {
  using Kind = indexer::HeardMelody::Kind;
  if (melody.kind == Kind::instrument_in_mix) return {Hearing::played};
  if (melody.kind == Kind::voice_in_mix) return {Hearing::hum};
  if (!melody.sung() && is_long_run(melody.notes)) return {Hearing::played};
  std::vector<Hearing> hearings = hearings_of(melody.notes);
  if (melody.sung() && hearings.front() != Hearing::hum) hearings.insert(hearings.begin(), Hearing::hum);
  return hearings;
}

void add_reading(std::optional<Question>& question, Question reading) {
  if (question) return question->other_readings.push_back(std::move(reading));
  question = std::move(reading);
}

Question from_track(const corpora::PitchTrack& track, const QuestionOptions& options) {
  const std::vector<corpora::Note> notes = indexer::sung_notes(track);
  std::optional<Question> question;
  for (const Hearing hearing : options.as ? std::vector{Hearing::hum} : hearings_of(notes))
    add_reading(question, from_notes(notes, track, hearing, options));
  return std::move(question).value();
}

Question from_onsets(const std::vector<double>& onsets_s, const QuestionOptions& options) {
  constexpr float tap_s = 0.1F;
  constexpr double bounce_s = 0.03;
  blast::Query query;
  for (std::size_t k = 0; k < onsets_s.size(); ++k) {
    if (k == 0 || onsets_s[k] - onsets_s[k - 1] > bounce_s) {
      query.events.push_back({.onset_s = static_cast<float>(onsets_s[k] - onsets_s[0]), .duration_s = tap_s});
    }
  }
  return finish(std::move(query), Hearing::tap, options);
}

/// A tune that is sung, but is to be heard as a rhythm, gives its notes' onsets.
Question from_rhythm_of(const indexer::Heard& heard, const QuestionOptions& options) {
  using indexer::fewest_taps;
  const std::vector<corpora::Note>& notes = heard.melodies.front().notes;
  std::vector<double> onsets_s = heard.taps_s;
  if (!heard.tapped && notes.size() >= fewest_taps) {
    onsets_s.resize(notes.size());
    std::ranges::transform(notes, onsets_s.begin(), &corpora::Note::onset_s);
  }
  if (onsets_s.size() < fewest_taps) throw InputError("no rhythm heard; tap eight times or more, near the microphone");
  return from_onsets(onsets_s, options);
}

Question from_recording(const std::filesystem::path& path, const QuestionOptions& options) {
  indexer::HeardFile heard = indexer::hear_file(path, options.polyphony, corpora::limits::query_s);
  Question question = question_from_sound(heard, options);
  question.warnings = std::move(heard.warnings);
  return question;
}

Question from_contour(std::string_view text, const QuestionOptions& options) {
  blast::Query query{.events = {{.duration_s = 1}}, .timed = false, .contour = true};
  for (const int step : corpora::read_parsons(text))
    query.events.push_back({query.events.back().pitch + static_cast<float>(step), query.events.back().onset_s + 1, 1});
  return finish(std::move(query), Hearing::melody, options);
}

Question from_typed_notes(const corpora::TypedNotes& typed, const QuestionOptions& options) {
  if (options.exact_pitch && !typed.has_octaves) throw InputError("--exact-pitch needs octaves, as in 'C4 D4 E4'");
  blast::Query query{.timed = typed.has_durations, .any_octave = !typed.has_octaves && !options.contour};
  for (const corpora::Note& note : typed.piece.notes) {
    const bool any_pitch = typed.wildcard[query.events.size()];
    query.events.emplace_back(event_of(note)).any_pitch = any_pitch;
  }
  return finish(std::move(query), Hearing::melody, options);
}

Question from_typed(Typed kind, std::string_view text, const QuestionOptions& options) {
  using enum corpora::TypedForm;
  if (kind == Typed::taps) return from_onsets(corpora::read_typed_taps(text), options);
  const auto form = kind == Typed::abc ? abc : kind == Typed::parsons ? contour : corpora::form_of_typed(text);
  Question question;
  if (form == contour) {
    question = from_contour(text, options);
  } else if (form == abc) {
    const corpora::Piece piece = corpora::read_abc_fragment(text);
    question = question_from_piece(piece, options);
    question.understood = piece;
  } else {
    const auto read = form == degrees ? corpora::read_degrees : corpora::read_typed_notes;
    const corpora::TypedNotes typed = form == volpiano ? corpora::read_typed_volpiano(text) : read(text);
    question = from_typed_notes(typed, options);
    question.understood = typed.piece;
  }
  question.read_as = corpora::name_of(form);
  return question;
}

}  // namespace

std::string_view name_of(Hearing hearing) { return hearing_names[static_cast<std::size_t>(hearing)]; }

std::optional<Hearing> hearing_named(std::string_view name) {
  const auto* found = std::find(hearing_names.begin(), hearing_names.end(), name);
  return found == hearing_names.end() ? std::nullopt
                                      : std::optional(static_cast<Hearing>(found - hearing_names.begin()));
}

Question question_from_sound(const indexer::Heard& heard, const QuestionOptions& options) {
  constexpr std::array<std::string_view, 4> kind_names = {"one voice", "one instrument", "the singer of a mix",
                                                          "the melody of a mix"};
  if (options.as ? !is_pitched(*options.as) : heard.tapped) return from_rhythm_of(heard, options);
  std::optional<Question> question;
  for (const indexer::HeardMelody& melody : heard.melodies) {
    if (melody.notes.size() < blast::Query::least_events) continue;
    for (const Hearing hearing : options.as ? std::vector{Hearing::hum} : hearings_of(melody)) {
      Question reading = from_notes(melody.notes, melody.track, hearing, options);
      reading.heard_in = kind_names.at(static_cast<std::size_t>(melody.kind));
      add_reading(question, std::move(reading));
    }
  }
  if (!question) throw InputError("no melody heard; hum or sing for five seconds or more, near the microphone");
  return std::move(*question);
}

bool was_heard(const corpora::Piece& piece) {
  const auto off_pitch = std::ranges::count_if(piece.notes, [](const corpora::Note& note) { return note.cents != 0; });
  return piece.recording || 2 * off_pitch > std::ssize(piece.notes);
}

blast::Query query_of_line(const corpora::Piece& piece, const store::Line& line) {
  if (!was_heard(piece)) return blast::query_of(store::melody_of(piece, line));
  std::vector<corpora::Note> notes;
  notes.reserve(line.notes.size());
  for (const std::uint32_t index : line.notes) notes.push_back(piece.notes[index]);
  const bool played = hearings_of(notes).front() == Hearing::played;
  blast::Query query{.kind = played ? blast::QueryKind::played : blast::QueryKind::hum};
  for (corpora::Note note : notes) {
    note.onset_s -= notes.front().onset_s;
    if (played) note.cents = 0;
    query.events.push_back(event_of(note));
  }
  // In a longer one, the curve's frames would be longer than its notes.
  if (!notes.empty() && notes.size() <= blast::Scorer::long_side) draw_curve(query);
  return query;
}

Question question_from_line(const corpora::Piece& piece, const store::Line& line, const QuestionOptions& options) {
  blast::Query query{.timed = !piece.unmeasured};
  for (const std::uint32_t index : line.notes) {
    corpora::Note note = piece.notes[index];
    note.onset_s -= piece.notes[line.notes.front()].onset_s;
    query.events.push_back(event_of(note));
  }
  Question question = finish(std::move(query), line.drums ? Hearing::rhythm : Hearing::melody, options);
  question.start_s = piece.notes[line.notes.front()].onset_s;
  if (!indexer::is_free_playing(piece)) question.barred.bars = piece.bars;
  return question;
}

Question question_from_text(Typed kind, std::string_view text, const QuestionOptions& options) {
  Question question = from_typed(kind, text, options);
  question.has_tempo = false;
  return question;
}

Question question_from_piece(corpora::Piece piece, const QuestionOptions& options) {
  if (piece.notes.size() > 20 * corpora::limits::query_notes) check_size(std::vector<Event>(piece.notes.size()), false);
  const store::Record record = indexer::prepare(std::move(piece));
  const auto melodic =
      std::find_if(record.lines.begin(), record.lines.end(), [](const store::Line& line) { return !line.drums; });
  return question_from_line(record.piece, melodic == record.lines.end() ? record.lines.at(0) : *melodic, options);
}

Question question_from_list(const corpora::NumberList& list, const QuestionOptions& options) {
  if (list.kind == corpora::ListKind::track) return from_track(list.track, options);
  if (list.kind == corpora::ListKind::taps) return from_onsets(list.onsets_s, options);
  return question_from_piece({.parts = {{}}, .notes = list.notes}, options);
}

Question question_from_file(const std::filesystem::path& path, const QuestionOptions& options) {
  const corpora::Format& format = corpora::detect_format(path);
  if (format.content == corpora::Content::audio) return from_recording(path, options);
  const std::string bytes = corpora::read_file(path);
  if (corpora::is_list(format, options.list)) {
    corpora::NumberList list = corpora::read_list(bytes, path, options.list);
    Question question = question_from_list(list, options);
    question.warnings = std::move(list.warnings);
    return question;
  }
  corpora::Reading reading = corpora::read_pieces(bytes, format);
  Question question = question_from_piece(std::move(reading.pieces.front()), options);
  question.warnings = std::move(reading.warnings);
  if (reading.pieces.size() > 1)
    question.warnings.push_back(fmt::format("it holds {} pieces; the first is the query", reading.pieces.size()));
  return question;
}

}  // namespace musicblast::query
