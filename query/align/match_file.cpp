#include "query/align/match_file.hpp"

#include <fmt/format.h>

#include <cmath>
#include <map>

#include "corpora/printable.hpp"
#include "corpora/spelling.hpp"
#include "corpora/text.hpp"

namespace musicblast::query {
namespace {

using corpora::Note;
using corpora::Quarters;

long ticks(double time_s) { return std::lround(960 * time_s); }

/// Without the characters that the format's lines are made of.
std::string atom(std::string_view text) {
  std::string plain = corpora::printable(text);
  std::ranges::replace_if(
      plain, [](char c) { return corpora::contains(",()[]", c); }, ' ');
  return plain.empty() ? "-" : plain;
}

/// The format counts beats in the metre's lower number, from the first full bar.
class Beats {
 public:
  explicit Beats(const corpora::Piece& score) : score_(score) {
    double beats =
        score.bars[0].length < score.bars[0].metre.bar_length() ? -in_beats(score.bars[0].length, score.bars[0]) : 0;
    for (const corpora::Bar& bar : score.bars) {
      starts_.push_back(beats);
      beats += in_beats(bar.length, bar);
    }
  }

  [[nodiscard]] double at(Quarters position) const {
    const corpora::Bar& bar = bar_of(score_, position.value());
    return starts_[index_of(bar)] + in_beats(position - bar.position, bar);
  }

  /// "bar:beat,offset in whole notes".
  [[nodiscard]] std::string place(Quarters position) const {
    const corpora::Bar& bar = bar_of(score_, position.value());
    const Quarters beat(4, bar.metre.unit);
    const Quarters within = position - bar.position;
    const auto beats = static_cast<std::int32_t>((within / beat).floor());
    return fmt::format("{}:{},{}", index_of(bar) + (starts_[0] < 0 ? 0 : 1), beats + 1,
                       ((within - beat * beats) / 4).text());
  }

 private:
  static double in_beats(Quarters length, const corpora::Bar& bar) { return length.value() * bar.metre.unit / 4; }
  [[nodiscard]] std::size_t index_of(const corpora::Bar& bar) const {
    return static_cast<std::size_t>(&bar - score_.bars.data());
  }

  const corpora::Piece& score_;
  std::vector<double> starts_;
};

std::string written_term(const Note& note, const std::string& id, const Beats& beats) {
  const corpora::Spelling spelling =
      note.step == 0 ? corpora::Spelling::in_key(note.pitch, 0) : corpora::Spelling{note.step, note.alter};
  const std::string accidental = spelling.alter == 0 ? "n"
                                                     : std::string(static_cast<std::size_t>(std::abs(spelling.alter)),
                                                                   spelling.alter > 0 ? '#' : 'b');
  return fmt::format("snote({},[{},{}],{},{},{},{:.4f},{:.4f},[v{},staff{}{}])", id, spelling.step, accidental,
                     corpora::octave_of(note.pitch, spelling.alter), beats.place(note.position),
                     (note.length / 4).text(), beats.at(note.position), beats.at(note.position + note.length),
                     std::max<int>(note.voice, 1), note.staff, note.grace ? ",grace" : "");
}

std::string header(const corpora::Piece& score, const Beats& beats) {
  std::string text = fmt::format(
      "info(matchFileVersion,1.0.0).\ninfo(piece,{}).\ninfo(composer,{}).\ninfo(midiClockUnits,480).\ninfo("
      "midiClockRate,500000).\n",
      atom(score.title), atom(score.composer));
  const auto property = [&](std::string_view name, const std::string& value, Quarters position) {
    text += fmt::format("scoreprop({},{},{},{:.4f}).\n", name, value, beats.place(position), beats.at(position));
  };
  for (const corpora::Key& key : score.keys.empty() ? std::vector<corpora::Key>(1) : score.keys) {
    property(
        "keySignature",
        corpora::spelling_name(corpora::Spelling::at(key.fifths + (key.minor ? 3 : 0))) + (key.minor ? " min" : " Maj"),
        key.position);
  }
  for (std::size_t i = 0; i < score.bars.size(); ++i) {
    if (i == 0 || score.bars[i].metre != score.bars[i - 1].metre)
      property("timeSignature", score.bars[i].metre.text(), score.bars[i].position);
  }
  return text;
}

}  // namespace

std::string match_file(const Alignment& alignment) {
  const Beats beats(alignment.score);
  std::string text = header(alignment.score, beats);
  std::map<std::string, int> times_seen;
  std::string id;
  for (const Link& link : alignment.matching.links) {
    std::string played;
    if (link.played != no_note) {
      const Note& note = alignment.performance.notes[link.played];
      played = fmt::format("note(p{},{},{},{},{},0,0).\n", link.played, note.pitch, ticks(note.onset_s),
                           ticks(note.end_s()), note.velocity);
    }
    if (link.verdict == Verdict::ornament) {
      text += fmt::format("ornament({},[trill])-{}", id, played);
      continue;
    }
    if (link.written != no_note) {
      const Note& note = alignment.score.notes[link.written];
      const int times = ++times_seen[note.id];
      id = atom(note.id) + (times == 1 ? "" : fmt::format("-{}", times));
      text += written_term(note, id, beats) + "-" + (link.verdict == Verdict::matched ? played : "deletion.\n");
    }
    if (link.verdict != Verdict::matched && !played.empty()) text += "insertion-" + played;
  }
  for (const corpora::Pedal& pedal : alignment.performance.pedals) {
    text += fmt::format("sustain({},127).\nsustain({},0).\n", ticks(pedal.down_s), ticks(pedal.up_s));
  }
  return text;
}

}  // namespace musicblast::query
