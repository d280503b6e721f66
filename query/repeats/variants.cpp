#include "query/repeats/variants.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <numeric>

#include "blast/align/scorer.hpp"
#include "blast/quantile.hpp"
#include "corpora/written.hpp"
#include "query/excerpt.hpp"

namespace musicblast::query {
namespace {

constexpr std::size_t most_variant_notes = 400;
constexpr std::size_t least_stretch_notes = 8;
constexpr float least_stretch_nats = 6;  ///< set by hand; a weaker stretch is left as rests

struct Tune {
  corpora::Piece piece;  ///< one line, without grace notes
  blast::Melody melody;
};

Tune tune_of(const store::Record& record) {
  const std::vector<std::uint32_t>& notes = record.lines.at(0).notes;
  ExcerptOptions options{.line = 0, .as_written = true};
  if (notes.size() > 2 * most_variant_notes) {  // repeats may double a tune's length
    options.to_s = record.piece.notes[notes[most_variant_notes]].onset_s;
    options.as_written = false;
  }
  Tune tune{excerpt(record, options)};
  std::erase_if(tune.piece.notes, [](const corpora::Note& note) { return note.length == 0; });
  store::Line line{.notes = std::vector<std::uint32_t>(tune.piece.notes.size())};
  std::iota(line.notes.begin(), line.notes.end(), 0);
  tune.melody = store::melody_of(tune.piece, line);
  return tune;
}

/// Writes one variant under the first. Its parts may come in another order, so whatever the best alignment leaves of
/// the first is aligned again.
class VariantWriter {
 public:
  VariantWriter(const Tune& first, const Tune& variant, AlignedVariants& out)
      : first_(first), variant_(variant), out_(out), part_(static_cast<std::uint16_t>(out.agreement.size())) {
    align(0, first.melody.size());
    out.agreement.push_back(static_cast<double>(agreeing_) /
                            static_cast<double>(std::max<std::size_t>(first.melody.size(), 1)));
  }

 private:
  void align(std::size_t begin, std::size_t end) {
    if (end < begin + least_stretch_notes || variant_.melody.size() < least_stretch_notes) return;
    const blast::Scorer scorer(blast::query_of(blast::MelodyView(first_.melody).subspan(begin, end - begin)));
    const blast::Match match = scorer.score(variant_.melody);
    if (match.score < least_stretch_nats) return;
    // As a variant, a changed note stands under the one that it replaces, where a copy would sooner skip both.
    const blast::Profile profile(scorer.query(), {blast::Model::variant});
    blast::Window window(profile.query, variant_.melody);
    window.key = match.passages.front().key;
    const blast::Alignment found = blast::align_scalar(profile, window);
    write(blast::trace(profile, variant_.melody, found), begin);
    align(begin, begin + found.first_event);
    align(begin + found.last_event + 1, end);
  }

  void write(const std::vector<blast::Link>& links, std::size_t begin) {
    std::vector<float> shifts;
    for (const blast::Link& link : links) {
      if (link.events > 0 && link.notes > 0)
        shifts.push_back(
            static_cast<float>(first_.melody[begin + link.event].pitch() - variant_.melody[link.note].pitch()));
    }
    if (shifts.empty()) return;
    const auto shift = static_cast<int>(blast::median(std::move(shifts)));
    for (std::size_t k = 0; k < links.size(); ++k) {
      if (links[k].events == 0 || links[k].notes == 0) continue;
      std::size_t notes = links[k].notes;  // with those after it that the first variant lacks
      for (std::size_t next = k + 1; next < links.size() && links[next].events == 0; ++next) notes += links[next].notes;
      write_under(std::span(first_.piece.notes).subspan(begin + links[k].event, links[k].events),
                  blast::MelodyView(variant_.melody).subspan(links[k].note, notes), shift);
    }
  }

  void write_under(std::span<const corpora::Note> above, blast::MelodyView tones, int shift) {
    const bool one_to_one = above.size() == tones.size();
    const corpora::Quarters share =
        (above.back().position + above.back().length - above[0].position) / corpora::Quarters(std::ssize(tones), 1);
    for (std::int64_t k = 0; k < std::ssize(tones); ++k) {
      const corpora::Note& model = above[one_to_one ? k : 0];
      corpora::Note note{.position = one_to_one ? model.position : model.position + share * corpora::Quarters(k, 1),
                         .length = one_to_one ? model.length : share,
                         .pitch = std::clamp(tones[k].pitch() + shift, 0, 127),
                         .part = part_,
                         .voice = 1,
                         .step = model.step,  // the writers spell it anew if the pitch differs
                         .alter = model.alter,
                         .id = fmt::format("v{}", out_.score.notes.size())};
      const bool agrees = note.pitch == model.pitch && note.position == model.position;
      if (!agrees) out_.differing.push_back(note.id);
      agreeing_ += agrees ? 1 : 0;
      out_.score.notes.push_back(std::move(note));
    }
  }

  const Tune& first_;
  const Tune& variant_;
  AlignedVariants& out_;
  std::uint16_t part_;
  std::size_t agreeing_ = 0;
};

}  // namespace

AlignedVariants align_variants(std::span<const store::Record> records) {
  const Tune first = tune_of(records.front());
  AlignedVariants aligned{first.piece, {}, {1}};
  aligned.score.markings.clear();
  aligned.score.parts = {{"1"}};
  for (const store::Record& record : records.subspan(1)) {
    aligned.score.parts.push_back({std::to_string(aligned.score.parts.size() + 1)});
    const VariantWriter writer(first, tune_of(record), aligned);
  }
  std::ranges::stable_sort(aligned.score.notes, {}, &corpora::Note::position);
  corpora::set_seconds(aligned.score);
  return aligned;
}

}  // namespace musicblast::query
