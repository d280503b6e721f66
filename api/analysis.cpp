#include "musicblast/analysis.hpp"

#include <fmt/format.h>

#include <bit>

#include "api/inputs.hpp"
#include "blast/align/scorer.hpp"
#include "corpora/limits.hpp"
#include "corpora/spelling.hpp"
#include "indexer/patterns/stored.hpp"
#include "indexer/prepare.hpp"
#include "indexer/transcribe/transcribe.hpp"
#include "query/compare/mv2h.hpp"
#include "query/drawing/performance_svg.hpp"
#include "query/drawing/repeats_svg.hpp"

namespace musicblast {
namespace {

indexer::TranscribeOptions transcribe_options(const ScoreSettings& settings) {
  indexer::TranscribeOptions options;
  indexer::RhythmOptions& rhythm = options.rhythm;
  if (!settings.time_signature.empty()) {
    rhythm.metre = corpora::parse_metre(settings.time_signature);
    if (!rhythm.metre || rhythm.metre->unit > 64 || !std::has_single_bit(static_cast<unsigned>(rhythm.metre->unit)))
      throw UsageError(fmt::format("\"{}\" is no time signature", settings.time_signature));
  }
  if (!settings.key.empty()) {
    options.key = corpora::parse_key(settings.key);
    if (!options.key) throw UsageError(fmt::format("\"{}\" is no key", settings.key));
  }
  const auto within = [](std::optional<double> value, double least, double most) {
    return !value || (*value >= least && *value <= most);
  };
  if (!within(settings.beats_per_minute, 10, 600)) throw UsageError("the tempo must be from 10 to 600 beats a minute");
  if (!within(settings.upbeat, 0, 64)) throw UsageError("the upbeat must be from 0 to 64 quarter notes");
  if (settings.reading < 1) throw UsageError("readings count from 1");
  rhythm.beats_per_minute = settings.beats_per_minute;
  if (settings.upbeat) rhythm.upbeat = indexer::simplest_near(*settings.upbeat, 0.01);
  rhythm.reading = static_cast<std::size_t>(settings.reading - 1);
  return options;
}

indexer::Repertoire repertoire_of(const ScoreSettings& settings) {
  if (!settings.patterns) return {};
  if (settings.database.empty()) return indexer::Repertoire::built_in();
  store::Database database(settings.database);
  return indexer::repertoire_of(database, settings.library);
}

NoteMatch match_of(const query::Alignment& alignment, std::size_t index) {
  const query::Link& link = alignment.matching.links[index];
  NoteMatch match{std::string(name_of(link.verdict))};
  if (link.written != query::no_note) {
    const corpora::Note& note = alignment.score.notes[link.written];
    std::tie(match.score_id, match.position, match.score_pitch) =
        std::tuple(note.id, note.position.value(), note.pitch);
  }
  if (link.played != query::no_note) {
    const corpora::Note& note = alignment.performance.notes[link.played];
    std::tie(match.onset_s, match.pitch, match.velocity) = std::tuple(note.onset_s, note.pitch, note.velocity);
  }
  if (const std::optional<query::Expression>& expression = alignment.expressions[index])
    std::tie(match.timing_s, match.articulation) = std::pair(expression->timing_s, expression->articulation);
  return match;
}

/// The first line that is no drums, as a search takes it for a query. It may be empty.
blast::Melody leading_line(corpora::Piece piece) {
  const store::Record record = indexer::prepare(std::move(piece));
  const auto line = std::ranges::find(record.lines, false, &store::Line::drums);
  blast::Melody melody = line == record.lines.end() ? blast::Melody() : melody_of(record.piece, *line);
  melody.resize(std::min(melody.size(), corpora::limits::query_notes));
  return melody;
}

}  // namespace

std::vector<SoundingNote> notes_of(const Music& music) {
  return api::guarded([&] { return api::sounding(api::piece_of(music)); });
}

std::vector<SoundingNote> notes_of_file(const std::filesystem::path& file) { return notes_of(file); }

PieceRepeats repeats_of(const Music& music, bool motifs) {
  return api::guarded([&] {
    corpora::Piece piece = api::piece_of(music);
    indexer::give_bars(piece);
    const query::Repeats repeats =
        query::find_repeats(piece, {motifs ? query::RepeatKind::motifs : query::RepeatKind::themes});
    const std::vector<query::Passage> sections = motifs ? std::vector<query::Passage>() : sections_of(piece, repeats);
    PieceRepeats found{form_text(sections), {}, repeats_svg(piece, repeats, sections, piece.title)};
    for (const query::Pattern& pattern : repeats.patterns) {
      found.patterns.push_back({pattern.log10_evalue});
      for (const query::Occurrence& one : pattern.occurrences) {
        RepeatOccurrence& added = found.patterns.back().occurrences.emplace_back(
            RepeatOccurrence{one.start_s, one.end_s, one.transposition, one.identity});
        for (const std::uint32_t note : one.notes) added.notes.push_back(api::sounding(piece.notes[note]));
      }
    }
    return found;
  });
}

Score score_of(const Music& performance, const ScoreSettings& settings) {
  return api::guarded([&] {
    const indexer::TranscribeOptions options = transcribe_options(settings);
    const auto result = std::make_shared<const indexer::Transcription>(
        indexer::transcribe(api::piece_of(performance), options, repertoire_of(settings)));
    Score score{result->piece.bars[0].metre.text(), key_name(result->piece.keys[0])};
    for (const corpora::Note& note : result->piece.notes) {
      score.notes.push_back({note.onset_s, note.duration_s, note.pitch, note.position.value(), note.length.value(),
                             note.part + 1, note.staff, std::max<int>(note.voice, 1),
                             corpora::spelling_name({note.step, note.alter})});
    }
    for (const indexer::Beat& beat : result->beats) {
      score.beats_s.push_back(beat.time_s);
      if (beat.count == 1) score.downbeats_s.push_back(beat.time_s);
    }
    for (const indexer::MetreReading& reading : result->readings)
      score.readings.push_back(
          {reading.metre.text(), reading.beats_per_minute, std::string(reading.relation), reading.probability});
    score.metre_doubtful = result->close;
    score.write = [result](std::string_view extension) {
      return api::guarded([&] {
        const corpora::Format& format = corpora::format_of_extension(std::string(extension));
        if (format.write == nullptr)
          throw UsageError(fmt::format("cannot write \"{}\", only {}", extension, corpora::writable_extensions()));
        return write_score(*result, format);
      });
    };
    return score;
  });
}

std::string transcribe_file(const std::filesystem::path& file) { return score_of(file).write(".musicxml"); }

PerformanceAlignment align_performance(const Music& score, const Music& performance) {
  return api::guarded([&] {
    const query::Alignment alignment = query::align(api::piece_of(score), api::piece_of(performance));
    const std::string name = "performance";
    PerformanceAlignment found{{},
                               alignment.matching.transposition,
                               query::performance_svg({&alignment, 1}, {&name, 1}, alignment.score.title)};
    for (std::size_t k = 0; k < alignment.matching.links.size(); ++k) found.matches.push_back(match_of(alignment, k));
    return found;
  });
}

Comparison compare_scores(const Music& truth, const Music& transcription) {
  return api::guarded([&] {
    Warnings warnings;
    const auto first_piece = [&](const Music& music) {
      corpora::Reading reading = api::reading_of(music);
      if (reading.pieces.size() > 1) reading.warnings.emplace_back("holds several pieces; only the first is compared");
      const auto* path = std::get_if<std::filesystem::path>(&music);
      for (const std::string& warning : reading.warnings)
        warnings.push_back(path == nullptr ? warning : path->string() + ": " + warning);
      return std::move(reading.pieces.front());
    };
    const corpora::Piece true_piece = first_piece(truth);
    const query::Mv2h parts = query::compare(true_piece, first_piece(transcription));
    return Comparison{parts.multi_pitch, parts.voice,   parts.metre,   parts.value,
                      parts.harmony,     parts.total(), parts.aligned, warnings};
  });
}

PairwiseScores pairwise_scores(const std::vector<Music>& inputs, const Progress& progress) {
  return api::guarded([&] {
    PairwiseScores result;
    std::vector<blast::Melody> melodies;
    for (std::size_t input = 0; input < inputs.size(); ++input) {
      corpora::Reading reading = api::reading_of(inputs[input]);
      for (int number = 1; corpora::Piece & piece : reading.pieces) {
        result.pieces.push_back({input, number++, piece.title});
        melodies.push_back(leading_line(std::move(piece)));
      }
    }
    const std::vector<blast::MelodyView> views(melodies.begin(), melodies.end());
    for (const blast::MelodyView query : views) {
      std::vector<double>& row = result.scores.emplace_back(views.size());
      if (query.size() >= blast::Query::least_events)
        std::ranges::transform(blast::Scorer(blast::query_of(query)).match(views), row.begin(),
                               [](const blast::Match& found) { return std::max(found.score, 0.0F); });
      api::report(progress, static_cast<double>(result.scores.size()), static_cast<double>(views.size()));
    }
    return result;
  });
}

}  // namespace musicblast
