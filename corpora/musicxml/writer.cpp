#include "corpora/musicxml/writer.hpp"

#include <fmt/format.h>

#include <array>
#include <cmath>
#include <map>
#include <numeric>
#include <set>
#include <span>
#include <utility>

#include "corpora/error.hpp"
#include "corpora/fields.hpp"
#include "corpora/layout/drums.hpp"
#include "corpora/layout/markings.hpp"
#include "corpora/musicxml/signs.hpp"
#include "corpora/printable.hpp"
#include "corpora/text.hpp"
#include "corpora/zip/archive.hpp"

namespace musicblast::corpora {
namespace {

constexpr int voices_per_staff = 4;

const char* type_name(int value) {
  return std::array{"breve", "whole", "half",  "quarter", "eighth", "16th",
                    "32nd",  "64th",  "128th", "256th",   "512th",  "1024th"}[value + 1];
}

bool is_xml_name(std::string_view id) {
  const auto allowed = [](char c) { return is_letter(c) || is_digit(c) || contains("_-.", c); };
  return !id.empty() && (is_letter(id[0]) || id[0] == '_') && std::ranges::all_of(id, allowed);
}

/// A strand's share of one bar.
struct Layer {
  const Strand* strand;
  int voice;
  std::vector<Symbol> symbols;
  bool hide_rests = false;
  const char* stem = nullptr;
};

class PartWriter {
 public:
  PartWriter(const Piece& piece, std::span<const Strand> strands, std::map<std::string, int>& ids, std::string& out)
      : piece_(piece), strands_(strands), part_(strands[0].part), staves_(strands.back().staff), ids_(ids), out_(out) {
    for (int staff = 1; staff <= staves_; ++staff) clefs_.push_back(clefs_of(piece, part_, staff));
    const auto include = [&](Quarters time) {
      divisions_ = std::lcm(divisions_, time.denominator());
      if (divisions_ > 1 << 30) throw InputError("the note values are too odd to be written as MusicXML");
    };
    for (std::size_t bar = 0; bar < piece.bars.size(); ++bar) {
      for (const Layer& layer : bars_.emplace_back(layers_of(bar))) {
        for (const Symbol& symbol : layer.symbols) include(symbol.length);
      }
    }
  }

  void write() {
    put("  <part id=\"P{}\">\n", part_ + 1);
    for (bar_ = 0; bar_ < bars_.size(); ++bar_) write_bar();
    put("  </part>\n");
  }

 private:
  template <class... Values>
  void put(fmt::format_string<Values...> format, Values&&... values) {
    fmt::format_to(std::back_inserter(out_), format, std::forward<Values>(values)...);
  }

  [[nodiscard]] std::int64_t ticks(Quarters length) const { return (length * Quarters(divisions_, 1)).floor(); }

  /// Only the voices that have notes in the bar. Where a staff has several, their stems part and only one shows rests.
  [[nodiscard]] std::vector<Layer> layers_of(std::size_t bar) const {
    std::vector<Layer> layers;
    int voice = 0;
    for (int staff = 1; staff <= staves_; ++staff) {
      std::vector<Layer> own;
      voice = std::max(voice, voices_per_staff * (staff - 1));
      for (const Strand& strand : strands_) {
        if (strand.staff == staff)
          own.push_back({&strand, ++voice, symbols_of(strand, piece_.bars[bar], is_upbeat(piece_, bar))});
      }
      const auto silent = [](const Layer& layer) { return std::ranges::none_of(layer.symbols, &Symbol::stroke); };
      if (std::ranges::all_of(own, silent)) {
        own.resize(1);
      } else {
        std::erase_if(own, silent);
      }
      for (std::size_t i = 0; i < own.size() && own.size() > 1; ++i) {
        own[i].hide_rests = i > 0;
        own[i].stem = i % 2 == 0 ? "up" : "down";
      }
      std::ranges::move(own, std::back_inserter(layers));
    }
    return layers;
  }

  void write_bar() {
    const Bar& bar = piece_.bars[bar_];
    put("    <measure number=\"{}\"{}>\n", bar.number, is_upbeat(piece_, bar_) ? " implicit=\"yes\"" : "");
    out_ += musicxml::bar_opening(piece_, bar_, part_ == 0);
    write_attributes();
    choose_accidentals();
    for (const Layer& layer : bars_[bar_]) {
      const bool first = &layer == bars_[bar_].data();
      if (!first) put("      <backup><duration>{}</duration></backup>\n", ticks(bar.length));
      for (const Symbol& symbol : layer.symbols) {
        if (first && part_ == 0) write_directions(symbol);
        if (first || (&layer - 1)->strand->staff != layer.strand->staff) write_markings(layer.strand->staff, symbol);
        write_symbol(layer, symbol);
      }
    }
    out_ += musicxml::bar_closing(piece_, bar_, part_ == 0);
    put("    </measure>\n");
  }

  void write_attributes() {
    const Bar& bar = piece_.bars[bar_];
    const Key key = key_at(piece_, bar.position);
    std::string text = bar_ == 0 ? fmt::format("<divisions>{}</divisions>", divisions_) : "";
    if ((std::exchange(fifths_, key.fifths) != key.fifths || bar_ == 0) && !drums()) {
      text += fmt::format("<key><fifths>{}</fifths><mode>{}</mode></key>", key.fifths, key.minor ? "minor" : "major");
    }
    if (bar_ == 0 || bar.metre != piece_.bars[bar_ - 1].metre) {
      text += fmt::format("<time><beats>{}</beats><beat-type>{}</beat-type></time>", bar.metre.count, bar.metre.unit);
    }
    if (bar_ == 0 && staves_ > 1) text += fmt::format("<staves>{}</staves>", staves_);
    for (int staff = 1; staff <= staves_; ++staff) {
      std::string clef = markings_.clef_at(staff, bar.position);
      if (clef.empty()) clef = std::array{"G2", "F4", "percussion"}[static_cast<int>(clefs_[staff - 1][bar_])];
      if (std::exchange(shown_clefs_[staff], clef) != clef) text += musicxml::clef_element(staff, clef);
    }
    if (!text.empty()) put("      <attributes>{}</attributes>\n", text);
  }

  [[nodiscard]] bool drums() const { return piece_.parts[part_].percussion; }

  [[nodiscard]] Spelling spelling(std::uint32_t index) const {
    const Note& note = piece_.notes[index];
    return spelling_of(note, key_at(piece_, note.position).fifths);
  }

  /// An accidental holds on its staff and line until the bar ends, through all voices.
  void choose_accidentals() {
    std::vector<std::tuple<Quarters, bool, int, std::uint32_t>> heads;
    for (const Layer& layer : bars_[bar_]) {
      for (const Symbol& symbol : layer.symbols) {
        if (!symbol.first()) continue;
        for (const std::uint32_t note : symbol.stroke->graces)
          heads.emplace_back(symbol.position, false, layer.strand->staff, note);
        for (const std::uint32_t note : symbol.stroke->notes)
          heads.emplace_back(symbol.position, true, layer.strand->staff, note);
      }
    }
    std::ranges::sort(heads);
    std::map<std::tuple<int, char, int>, int> alters;
    signed_.clear();
    for (const auto& [position, main, staff, note] : heads) {
      const auto [step, alter] = spelling(note);
      const auto line =
          alters.try_emplace({staff, step, octave_of(piece_.notes[note].pitch, alter)}, key_alter(fifths_, step)).first;
      if (std::exchange(line->second, alter) != alter && !drums()) signed_.insert(note);
    }
  }

  void write_directions(const Symbol& symbol) {
    const Quarters end = symbol.position + symbol.length;
    for (; tempo_ < piece_.tempi.size() && piece_.tempi[tempo_].position < end; ++tempo_) {
      // A sequencer's rubato is heard, but only a real change of tempo is printed.
      const double rate = piece_.tempi[tempo_].quarters_per_minute;
      if (std::abs(rate - printed_tempo_) < 0.15 * rate) {
        put("      <sound tempo=\"{:.2f}\"/>\n", rate);
        continue;
      }
      printed_tempo_ = rate;
      const Metre metre = piece_.bars[bar_].metre;
      const int value = std::clamp(std::ilogb(metre.unit) - metre.compound(), 0, 6);
      put("      <direction placement=\"above\"><direction-type><metronome><beat-unit>{}</beat-unit>{}"
          "<per-minute>{:.0f}</per-minute></metronome></direction-type><sound tempo=\"{:.2f}\"/></direction>\n",
          type_name(value), metre.compound() ? "<beat-unit-dot/>" : "", rate / metre.beat_length().value(), rate);
    }
    for (; dynamic_ < piece_.dynamics.size() && piece_.dynamics[dynamic_].position < end; ++dynamic_) {
      const std::string& mark = piece_.dynamics[dynamic_].mark;
      if (contains(mark, ' ') ||
          !contains(" pppp ppp pp p mp mf f ff fff ffff sf sfz fz fp rf rfz sfp ", " " + mark + " "))
        continue;
      put("      <direction placement=\"below\"><direction-type><dynamics><{}/></dynamics></direction-type>"
          "<staff>1</staff></direction>\n",
          mark);
    }
  }

  void write_markings(int staff, const Symbol& symbol) {
    for (const Marking& marking : markings_.take_directions(staff, symbol)) {
      if (marking.kind != Marking::Kind::clef) {
        out_ += musicxml::direction_element(marking, ticks(marking.position - symbol.position));
      } else if (std::exchange(shown_clefs_[staff], marking.text) != marking.text) {
        put("      <attributes>{}</attributes>\n", musicxml::clef_element(staff, marking.text));
      }
    }
  }

  /// A note's or rest's fermata, which goes among its notations, and its syllables, which follow them.
  std::pair<std::string, std::string> attached_text(const Layer& layer, const Symbol& symbol) {
    std::pair<std::string, std::string> text;
    for (const Marking& marking : markings_.take_attached(layer.strand->staff, symbol)) {
      if (marking.kind == Marking::Kind::fermata) {
        text.first = "<fermata/>";
      } else {
        bool& in_word = open_words_[{marking.staff, marking.verse}];
        text.second += musicxml::lyric_element(marking, std::exchange(in_word, marking.text.ends_with('-')));
      }
    }
    return text;
  }

  void write_symbol(const Layer& layer, const Symbol& symbol) {
    if (symbol.first()) {
      for (const std::uint32_t grace : symbol.stroke->graces) {
        const bool alone = symbol.stroke->graces.size() == 1;
        put("      <note{}><grace{}/>{}<voice>{}</voice><type>{}</type>{}<staff>{}</staff></note>\n", id_of(grace),
            alone ? " slash=\"yes\"" : "", pitch_text(grace) + instrument_text(grace), layer.voice,
            alone ? "eighth" : "16th", accidental_text(grace), layer.strand->staff);
      }
    }
    if (symbol.sounds()) {
      for (const std::uint32_t note : symbol.stroke->notes) write_head(layer, symbol, note);
      return;
    }
    const std::string notations =
        tuplet_text(symbol) + (layer.stem == nullptr ? attached_text(layer, symbol).first : "");
    put("      <note{}><rest{}/><duration>{}</duration><voice>{}</voice>{}{}<staff>{}</staff>{}</note>\n",
        layer.hide_rests && symbol.tuplet == 1 ? " print-object=\"no\"" : "",
        symbol.whole_bar ? " measure=\"yes\"" : "", ticks(symbol.length), layer.voice,
        symbol.whole_bar ? "" : type_text(symbol), ratio_text(symbol), layer.strand->staff,
        notations.empty() ? "" : "<notations>" + notations + "</notations>");
  }

  void write_head(const Layer& layer, const Symbol& symbol, std::uint32_t index) {
    const bool lowest = index == symbol.stroke->notes.front();
    put("      <note{}>{}{}<duration>{}</duration>{}{}{}<voice>{}</voice>{}{}{}", id_of(index),
        lowest ? "" : "<chord/>", pitch_text(index), ticks(symbol.length), symbol.first() ? "" : "<tie type=\"stop\"/>",
        symbol.tied() ? "<tie type=\"start\"/>" : "", instrument_text(index), layer.voice, type_text(symbol),
        symbol.first() ? accidental_text(index) : "", ratio_text(symbol));
    if (layer.stem != nullptr) put("<stem>{}</stem>", layer.stem);
    put("<staff>{}</staff>", layer.strand->staff);
    for (std::size_t line = 0; lowest && line < std::min<std::size_t>(symbol.beams.size(), 8); ++line) {
      constexpr std::array names{"begin", "continue", "end", "forward hook", "backward hook"};
      put("<beam number=\"{}\">{}</beam>", line + 1, names[static_cast<int>(symbol.beams[line])]);
    }
    std::string notations = fmt::format("{}{}", symbol.first() ? "" : "<tied type=\"stop\"/>",
                                        symbol.tied() ? "<tied type=\"start\"/>" : "");
    const auto [fermata, lyrics] = lowest ? attached_text(layer, symbol) : std::pair<std::string, std::string>();
    if (lowest) notations += tuplet_text(symbol) + stroke_marks(layer, symbol) + fermata;
    if (const Ornament ornament = piece_.notes[index].ornament; ornament != Ornament::none && symbol.first()) {
      // MuseScore 3 reads one token past a mordent, and loses the rest of the score unless that is a space.
      notations +=
          fmt::format("<ornaments><{}/> </ornaments>",
                      std::array{"", "trill-mark", "mordent", "inverted-mordent", "turn"}[static_cast<int>(ornament)]);
    }
    put("{}{}</note>\n", notations.empty() ? "" : "<notations>" + notations + "</notations>", lyrics);
  }

  std::string stroke_marks(const Layer& layer, const Symbol& symbol) {
    const auto any = [&](bool Note::*mark) {
      return std::ranges::any_of(symbol.stroke->notes, [&](std::uint32_t i) { return piece_.notes[i].*mark; });
    };
    const int number = (layer.voice - 1) % 16 + 1;
    std::string text;
    if (symbol.first() && any(&Note::slur_end) && slurs_.erase(number) > 0)
      text += fmt::format(R"(<slur type="stop" number="{}"/>)", number);
    if (symbol.first() && any(&Note::slur_start) && slurs_.insert(number).second)
      text += fmt::format(R"(<slur type="start" number="{}"/>)", number);
    if (symbol.first() && any(&Note::staccato)) text += "<articulations><staccato/></articulations>";
    return text;
  }

  std::string id_of(std::uint32_t index) {
    const std::string& id = piece_.notes[index].id;
    if (!is_xml_name(id)) return {};
    std::string unique = id;
    for (int& uses = ids_[id]; uses++ > 0 && !ids_.try_emplace(unique = fmt::format("{}-{}", id, uses), 1).second;) {
    }
    return " id=\"" + unique + '"';
  }

  [[nodiscard]] std::string pitch_text(std::uint32_t index) const {
    const auto [step, alter] = spelling(index);
    const int octave = std::max(octave_of(piece_.notes[index].pitch, alter), 0);
    if (drums()) {
      return fmt::format("<unpitched><display-step>{}</display-step><display-octave>{}</display-octave></unpitched>",
                         step, octave);
    }
    return fmt::format("<pitch><step>{}</step>{}<octave>{}</octave></pitch>", step,
                       alter == 0 ? "" : fmt::format("<alter>{}</alter>", alter), octave);
  }

  [[nodiscard]] std::string instrument_text(std::uint32_t index) const {
    return drums() ? fmt::format(R"(<instrument id="I{}-{}"/>)", part_ + 1, piece_.notes[index].pitch) : "";
  }

  [[nodiscard]] std::string accidental_text(std::uint32_t index) const {
    constexpr std::array names{"flat-flat", "flat", "natural", "sharp", "double-sharp"};
    return signed_.contains(index) ? fmt::format("<accidental>{}</accidental>", names.at(spelling(index).alter + 2))
                                   : "";
  }

  static std::string type_text(const Symbol& symbol) {
    return fmt::format("<type>{}</type>{}", type_name(symbol.value), symbol.dots > 0 ? "<dot/>" : "");
  }

  static std::string ratio_text(const Symbol& symbol) {
    if (symbol.tuplet == 1) return {};
    return fmt::format(
        "<time-modification><actual-notes>{}</actual-notes><normal-notes>{}</normal-notes></time-modification>",
        symbol.tuplet, symbol.in_time_of);
  }

  static std::string tuplet_text(const Symbol& symbol) {
    return fmt::format("{}{}", symbol.opens_tuplet ? "<tuplet type=\"start\"/>" : "",
                       symbol.closes_tuplet ? "<tuplet type=\"stop\"/>" : "");
  }

  const Piece& piece_;
  std::span<const Strand> strands_;
  std::uint16_t part_;
  int staves_;
  std::map<std::string, int>& ids_;  ///< how often each has been used
  std::string& out_;
  PartMarkings markings_{piece_, part_};
  std::vector<std::vector<Clef>> clefs_;            ///< for where the piece has none of its own
  std::map<int, std::string> shown_clefs_;          ///< by staff
  std::map<std::pair<int, int>, bool> open_words_;  ///< by staff and verse
  std::vector<std::vector<Layer>> bars_;
  std::int64_t divisions_ = 1;
  std::size_t bar_ = 0;
  int fifths_ = 0;
  std::set<std::uint32_t> signed_;  ///< the bar's notes that need an accidental
  std::set<int> slurs_;             ///< open ones
  std::size_t tempo_ = 0;
  std::size_t dynamic_ = 0;
  double printed_tempo_ = 0;
};

/// A percussion part has an instrument for each place on its staff.
std::string instruments_text(const Part& part, std::size_t number, const DrumPlaces& drums,
                             std::map<std::string, int>& ids) {
  std::string names;
  std::string sounds;
  const auto add = [&](const std::string& id, const std::string& name, const std::string& sound) {
    names +=
        fmt::format(R"(<score-instrument id="{}"><instrument-name>{}</instrument-name></score-instrument>)", id, name);
    sounds += fmt::format(R"(<midi-instrument id="{}">{}</midi-instrument>)", id, sound);
    ids[id] = 1;
  };
  for (const auto& [place, drum] : drums) {
    add(fmt::format("I{}-{}", number, place), fmt::format("Drum {}", drum),
        fmt::format("<midi-channel>10</midi-channel><midi-unpitched>{}</midi-unpitched>", drum + 1));
  }
  if (drums.empty()) {
    add(fmt::format("I{}", number), xml_text(part.name),
        fmt::format("<midi-program>{}</midi-program>", (part.program & 0x7F) + 1));
  }
  return names + sounds;
}

}  // namespace

std::string write_musicxml(const Piece& piece) {
  Piece whole = barred(piece);
  const std::vector<DrumPlaces> drums = place_drums(whole);
  std::string out = "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<score-partwise version=\"4.0\">\n";
  const auto element = [](std::string_view name, std::string_view text) {
    return text.empty() ? "" : fmt::format("<{0}>{1}</{0}>", name, xml_text(text));
  };
  const std::string work =
      element("work-number", field_of(whole, Field::Name::number)) + element("work-title", whole.title);
  if (!work.empty()) out += "  <work>" + work + "</work>\n";
  out += "  <identification>\n";
  if (!whole.composer.empty()) out += "    <creator type=\"composer\">" + xml_text(whole.composer) + "</creator>\n";
  out += "    <encoding><software>musicblast</software></encoding>" +
         element("source", field_of(whole, Field::Name::book)) + "\n  </identification>\n  <part-list>\n";
  std::map<std::string, int> ids;
  for (std::size_t number = 1; const Part& part : whole.parts) {
    // A solo is not labelled. Its name is often only that of a MIDI track.
    out += fmt::format("    <score-part id=\"P{}\"><part-name{}>{}</part-name>{}</score-part>\n", number,
                       whole.parts.size() == 1 ? " print-object=\"no\"" : "", xml_text(part.name),
                       instruments_text(part, number, drums[number - 1], ids));
    ids[fmt::format("P{}", number)] = 1;
    ++number;
  }
  out += "  </part-list>\n";
  const std::vector<Strand> strands = strands_of(whole);
  for (std::size_t part = 0; part < whole.parts.size(); ++part) {
    const std::span own(std::ranges::lower_bound(strands, part, {}, &Strand::part),
                        std::ranges::upper_bound(strands, part, {}, &Strand::part));
    PartWriter(whole, own, ids, out).write();
  }
  return out + "</score-partwise>\n";
}

std::string pack_mxl(std::string_view musicxml) {
  const std::array<ZipEntry, 3> entries{{
      {"mimetype", "application/vnd.recordare.musicxml"},
      {"META-INF/container.xml", R"(<?xml version="1.0" encoding="UTF-8"?>
<container><rootfiles>
<rootfile full-path="score.musicxml" media-type="application/vnd.recordare.musicxml+xml"/>
</rootfiles></container>
)"},
      {"score.musicxml", musicxml},
  }};
  return make_zip(entries);
}

std::string write_mxl(const Piece& piece) { return pack_mxl(write_musicxml(piece)); }

}  // namespace musicblast::corpora
