#include "query/search/timeline.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <deque>

#include "blast/align/scorer.hpp"
#include "corpora/audio/audio_reader.hpp"
#include "corpora/printable.hpp"
#include "indexer/hear/hear.hpp"
#include "indexer/hear/spectrum.hpp"

namespace musicblast::query {
namespace {

constexpr double window_s = 12.0;
/// A window starts a segment with a hit of this E-value. The segment is kept only if some window does better.
constexpr double starting_evalue = 0.01;
/// A window joins a segment if one unrelated melody would match it as well at most this often.
constexpr double joining_chance = 0.003;
/// After a hit this sure, a window that matches the same tune from end to end is not searched for, which saves time.
constexpr double settled_evalue = 1e-6;
constexpr double settled_share = 0.6;  ///< of that hit's score
constexpr double edge_s = 2;
constexpr std::size_t most_waiting = 25;  ///< windows that a segment may reach back over
constexpr std::size_t most_missed = 1;    ///< windows in a row that may fail to match within a segment

/// So many more right notes than wrong ones carry a tune on into a window that mostly holds something else.
constexpr float least_edge_notes = 8;

/// Where in the recording a window's notes match a tune.
struct Stretch {
  double start_s = 0;
  double end_s = 0;
  float score = 0;
  float right_notes = 0;  ///< less the wrong ones; counted only for playing
};

/// 1 for a right note, less for notes that are split, joined or left out, and least for a wrong pitch.
float worth_of(const blast::Link& link, const blast::Query& query, const blast::Melody& tune, float key) {
  constexpr float reshaped = -0.5F;
  constexpr float wrong = -2;
  if (link.events == 0 || link.notes == 0) return wrong;
  const float off = query.events[link.event].pitch - static_cast<float>(tune[link.note % tune.size()].pitch()) - key;
  if (std::abs(std::remainder(off, 12.0F)) > 0.5F) return wrong;
  return link.events == 1 && link.notes == 1 ? 1 : reshaped;
}

/// The scores of playing are so forgiving that an alignment runs on past the end of a tune. This keeps its best run of
/// links, and returns that run's worth.
float trim(blast::Alignment& alignment, const blast::Profile& profile, const blast::Melody& tune) {
  float best = 0;
  float run = 0;
  std::uint32_t first = 0;
  for (const blast::Link& link : blast::trace(profile, tune, alignment)) {
    if (run <= 0) first = link.event;
    run = std::max(run, 0.0F) + worth_of(link, profile.query, tune, alignment.key);
    if (run <= best) continue;
    best = run;
    alignment.first_event = first;
    alignment.last_event = link.event;
  }
  return best;
}

Stretch matched_stretch(const Question& reading, const blast::Melody& tune) {
  if (tune.empty()) return {};
  const blast::Scorer scorer(reading.query);
  const blast::Match match = scorer.score(tune);
  if (!match.exists()) return {};
  blast::Alignment alignment = match.passages.front();
  const float right_notes = reading.as == Hearing::played ? trim(alignment, scorer.profile_of(match), tune) : 0;
  const blast::Event& last = reading.query.events[alignment.last_event];
  return {reading.start_s + reading.query.events[alignment.first_event].onset_s,
          reading.start_s + last.onset_s + last.duration_s, match.score, right_notes};
}

/// A window that has been searched for.
struct SearchedWindow {
  Question reading;
  blast::Tail tail;

  [[nodiscard]] std::optional<Stretch> match(const blast::Melody& tune) const {
    const Stretch stretch = matched_stretch(reading, tune);
    return blast::Significance{tail}.evalue(stretch.score) <= joining_chance ? std::optional(stretch) : std::nullopt;
  }
};

/// Turns the windows, given in order, into segments. Their E-values are still those of single windows.
class Segmenter {
 public:
  Segmenter(Searcher& searcher, SearchOptions options) : searcher_(searcher), options_(std::move(options)) {
    options_.evalue = HUGE_VAL;
  }

  void add_silence() {
    waiting_.clear();
    previous_.reset();
    open_ = false;
  }

  void add(const Question& window, double start_s, double end_s) {
    if (open_ && plainly_continues(window, start_s, end_s)) return previous_.reset();
    const Answer answer = searcher_.search(window, options_);
    if (answer.hits.empty()) return add_silence();
    const Hit& best = answer.hits.front();
    SearchedWindow searched{window.reading(answer.reading), answer.significance.tail};

    const std::optional<Stretch> continued = open_ ? searched.match(tune_) : std::nullopt;
    const bool significant = best.best.evalue <= starting_evalue;
    if (continued) extend(*continued);
    if (open_ && !continued) move_end(matched_stretch(searched.reading, tune_));
    if (significant && continued &&
        is_same_stretch(*continued, matched_stretch(searched.reading, searcher_.melody_of(best)))) {
      if (best.best.evalue < segments_.back().evalue) name_segment(best);
    } else if (significant) {
      start_segment(best, searched);
    } else {
      waiting_.push_back(std::move(searched));
      if (waiting_.size() > most_waiting) waiting_.pop_front();
      open_ = open_ && (continued || ++missed_ <= most_missed);
    }
    previous_ = window.reading(answer.reading);
  }

  [[nodiscard]] std::vector<Segment> take() { return std::move(segments_); }

 private:
  bool plainly_continues(const Question& window, double start_s, double end_s) {
    if (segments_.back().evalue > settled_evalue) return false;
    for (std::size_t reading = 0; reading < window.readings(); ++reading) {
      const Stretch stretch = matched_stretch(window.reading(reading), tune_);
      if (stretch.score < settled_share * best_score_ || stretch.start_s > start_s + edge_s ||
          stretch.end_s < end_s - edge_s)
        continue;
      extend(stretch);
      return true;
    }
    return false;
  }

  /// Whether another tune matches the same notes and not far better, as a variant of the segment's tune does.
  static bool is_same_stretch(const Stretch& own, const Stretch& other) {
    const double shared_s = std::min(own.end_s, other.end_s) - std::max(own.start_s, other.start_s);
    return 2 * shared_s > other.end_s - other.start_s && 2 * own.score > other.score;
  }

  void extend(const Stretch& stretch) {
    segments_.back().end_s = std::max(segments_.back().end_s, stretch.end_s);
    waiting_.clear();
    missed_ = 0;
  }

  void move_end(const Stretch& beyond) {
    double& end_s = segments_.back().end_s;
    if (beyond.right_notes >= least_edge_notes && beyond.start_s < end_s + edge_s)
      end_s = std::max(end_s, beyond.end_s);
  }

  void name_segment(const Hit& hit) {
    segments_.back().piece = hit.piece;
    segments_.back().evalue = hit.best.evalue;
    tune_ = searcher_.melody_of(hit);
    best_score_ = hit.best.score;
  }

  void start_segment(const Hit& hit, const SearchedWindow& window) {
    segments_.emplace_back();
    name_segment(hit);
    Stretch stretch = matched_stretch(window.reading, tune_);
    for (std::size_t missed = 0; !waiting_.empty() && missed <= most_missed; waiting_.pop_back()) {
      const std::optional<Stretch> earlier = waiting_.back().match(tune_);
      missed = earlier ? 0 : missed + 1;
      if (earlier) stretch.start_s = earlier->start_s;
    }
    const Stretch lead_in = previous_ ? matched_stretch(*previous_, tune_) : Stretch();
    if (lead_in.right_notes >= least_edge_notes && lead_in.end_s > stretch.start_s - edge_s)
      stretch.start_s = std::min(stretch.start_s, lead_in.start_s);
    if (segments_.size() > 1) {
      Segment& before = segments_.end()[-2];
      stretch.start_s = std::max(stretch.start_s, before.start_s);
      before.end_s = std::min(before.end_s, stretch.start_s);
    }
    segments_.back().start_s = stretch.start_s;
    extend(stretch);
    open_ = true;
  }

  Searcher& searcher_;
  SearchOptions options_;
  std::vector<Segment> segments_;
  std::deque<SearchedWindow> waiting_;  ///< the latest windows, which a tune that is named later may reach back into
  std::optional<Question> previous_;    ///< the last window, if a tune may have started within it

  // Of the last segment:
  bool open_ = false;
  std::size_t missed_ = 0;
  blast::Melody tune_;
  double best_score_ = 0;
};

/// Nothing if there is no melody in it.
std::optional<Question> question_of_window(std::span<const float> samples, double start_s,
                                           const QuestionOptions& options) {
  const indexer::Heard heard = indexer::hear([&](const auto& take) { take(samples); }, options.polyphony);
  try {
    Question question = question_from_sound(heard, options);
    if (!options.as && !question.query.pitched()) return std::nullopt;  // applause, or a drum
    question.start_s += start_s;
    for (Question& other : question.other_readings) other.start_s += start_s;
    return question;
  } catch (const InputError&) {
    return std::nullopt;
  }
}

}  // namespace

Timeline find_timeline(Searcher& searcher, const std::filesystem::path& recording, const QuestionOptions& hearing,
                       const SearchOptions& options, const std::function<void(double, double)>& progress) {
  if (hearing.from_start || hearing.ignore_repeats)
    throw UsageError("--from-start and --ignore-repeats do not suit --timeline");
  const auto window_samples = static_cast<std::size_t>(window_s * indexer::hearing_rate_hz);
  corpora::AudioReader reader(recording, indexer::hearing_rate_hz);
  Segmenter segmenter(searcher, options);
  Timeline timeline;
  std::vector<float> samples;
  for (bool ended = false; !ended || !samples.empty();) {
    while (!ended && samples.size() < window_samples) {
      const std::span<const float> block = reader.next();
      samples.insert(samples.end(), block.begin(), block.end());
      ended = block.empty();
    }
    const std::span window = std::span(samples).first(std::min(samples.size(), window_samples));
    const double start_s = timeline.duration_s;
    timeline.duration_s += static_cast<double>(window.size()) / indexer::hearing_rate_hz;
    ++timeline.windows;
    const std::optional<Question> question = question_of_window(window, start_s, hearing);
    question ? segmenter.add(*question, start_s, timeline.duration_s) : segmenter.add_silence();
    samples.erase(samples.begin(), samples.begin() + std::ssize(window));
    if (progress) progress(timeline.duration_s, reader.stated_s());
  }
  for (Segment& segment : segmenter.take()) {
    segment.evalue *= static_cast<double>(timeline.windows);
    if (segment.evalue <= options.evalue && segment.end_s > segment.start_s)
      timeline.segments.push_back(std::move(segment));
  }
  timeline.warnings = reader.warnings();
  return timeline;
}

std::string audacity_labels(const Timeline& timeline) {
  std::string labels;
  for (const Segment& segment : timeline.segments)
    labels +=
        fmt::format("{:.3f}\t{:.3f}\t{}\n", segment.start_s, segment.end_s, corpora::printable(segment.piece.title));
  return labels;
}

}  // namespace musicblast::query
