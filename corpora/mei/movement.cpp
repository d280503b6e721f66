#include "corpora/mei/movement.hpp"

#include <fmt/core.h>

#include <utility>

#include "corpora/mei/notes.hpp"

namespace musicblast::corpora::mei {
namespace {

using xml::is;

constexpr int deepest_expansion = 2;
constexpr std::string_view silent_in_section =
    "anchoredText annot cb colLayout curve div expansion grpSym handShift line metaMark pb relation sb";

/// A layer of the bar that is being read.
struct StaffLayer {
  Staff* staff;
  int number;
  bool alone;  ///< on its staff
  Layer layer;
};

/// Whether a staff has nothing of its own in a bar, because a sign in the bar before stands for that too.
bool is_blank(Node measure, int staff_n) {
  if (!measure) return false;
  for (int place = 0; const Node staff : measure.children("staff")) {
    const auto fills = [](Node node) { return is_among(node.name(), "note rest mRest multiRest mRpt mRpt2 multiRpt"); };
    if (staff_number(staff, "n", ++place) == staff_n && staff.find_node(fills)) return false;
  }
  return true;
}

class MovementReader {
 public:
  MovementReader(Node score, Reading& reading, bool sounds_stated)
      : reading_(reading), writer_(score_, staves_, controls_, ties_, reading, sounds_stated) {
    read_section(score);
  }

  [[nodiscard]] bool inferred_wrongly() const { return writer_.inferred_wrongly(); }

  /// It leaves this object empty.
  Piece finish(Tally& tally) {
    controls_.apply();
    drop_doubling_staves(score_, staves_.tablatures());
    std::vector<int> order;
    expand(expansion_, order, 0);
    if (order.empty() || !covers_all_bars(order)) order = playing_order(score_.bars);
    return play(std::move(score_), order, tally);
  }

 private:
  struct Section {
    Node node;
    std::size_t first_bar = 0;
    std::size_t end_bar = 0;
  };

  /// Appends the bars of the sections and endings that an <expansion> lists.
  void expand(Node expansion, std::vector<int>& order, int depth) {
    for (const std::string_view reference : split(value_of(expansion, "plist"))) {
      const auto found = sections_.find(id_in(reference));
      check_size(++expansion_steps_);
      if (found == sections_.end() || depth > deepest_expansion) continue;
      const auto& [node, first, end] = found->second;
      if (node.child("expansion") && node != expansion.parent()) {
        expand(node.child("expansion"), order, depth + 1);
      } else {
        check_size(order.size() + end - first);
        for (std::size_t bar = first; bar < end; ++bar) order.push_back(static_cast<int>(bar));
      }
    }
  }

  /// An expansion that only abridges the piece, or is that of one section, must not lose the rest.
  [[nodiscard]] bool covers_all_bars(const std::vector<int>& order) const {
    return std::set(order.begin(), order.end()).size() == score_.bars.size() && order.size() > score_.bars.size();
  }

  void read_section(Node section) {
    const std::size_t first_bar = score_.bars.size();
    if (!expansion_) expansion_ = section.child("expansion");
    if (section.child("staff")) {
      read_measure(section);  // music without bars
    } else {
      for (const Node node : section.children()) read_in_section(node);
    }
    sections_[value_of(section, "xml:id")] = {section, first_bar, score_.bars.size()};
  }

  void read_in_section(Node node) {
    const std::string_view name = node.name();
    if (name == "scoreDef" || name == "staffDef") {
      staves_.define(node, bar_.position);
    } else if (name == "measure") {
      read_measure(node);
    } else if (name == "section") {
      read_section(node);
    } else if (name == "ending") {
      endings_ = parse_endings(value_of(node, node.attribute("n") ? "n" : "label"));
      read_section(node);
      endings_ = 0;
    } else if (!name.empty() && !is_among(name, silent_in_section)) {
      reading_.warn(fmt::format("bar {}", bar_.number), fmt::format("skipped <{:.40}>, which is not read", name));
    }
  }

  void read_measure(Node measure) {
    bar_.number = Cursor(value_of(measure, "n")).take_integer(bar_.number);
    bar_.endings = endings_;
    ties_.read_measure(measure, ++measures_);
    for (const Node node : measure.children()) {
      const std::string_view name = node.name();
      if (name == "scoreDef" || name == "staffDef") {
        staves_.define(node, bar_.position);
      } else if (!name.empty() && !is_among(name, "staff mNum expansion")) {
        controls_.add(node, score_.bars.size());
      }
    }
    std::vector<StaffLayer> layers = layers_of(measure);
    set_length(layers);
    write_events(layers);
    bar_.metre = staves_.metre();
    if (bar_.length == 0) bar_.length = bar_.metre.bar_length();
    int bars = 1;
    for (const StaffLayer& each : layers) bars = std::max({bars, each.layer.resting_bars, repeat_bars(each, measure)});
    close_bars(measure, bars);
  }

  std::vector<StaffLayer> layers_of(Node measure) {
    constexpr std::size_t most_spans = 256;
    std::vector<Node> spans;
    for (const Node span : measure.children("tupletSpan")) {
      if (spans.size() < most_spans) spans.push_back(span);
    }
    std::vector<StaffLayer> layers;
    for (int place = 0; const Node node : measure.children("staff")) {
      Staff& staff = staves_.numbered(staff_number(node, "n", ++place));
      for (const Node definition : node.children("staffDef")) staves_.define(definition, bar_.position);
      for (int layer_place = 0; const Node layer : node.children("layer")) {
        const int number = staff_number(layer, "n", ++layer_place);
        const Defaults defaults = staff.defaults_of(number);
        LayerTiming timing{staves_.metre(), defaults.length, defaults.pulses_per_quarter};
        std::ranges::copy_if(spans, std::back_inserter(timing.spans), [&](Node span) {
          return span.attribute("startid") ||
                 (applies_to(span, "staff", staff.n) && staff_number(span, "layer") == number);
        });
        const bool alone = !node.child("layer").next_sibling("layer");
        layers.push_back({&staff, number, alone, Layer(layer, std::move(timing), reading_)});
        check_size(layers.size());
      }
    }
    return layers;
  }

  /// A bar is as long as its longest layer, so an upbeat is short.
  void set_length(std::vector<StaffLayer>& layers) {
    for (const StaffLayer& each : layers) {
      if (!each.layer.has_open_spaces()) bar_.length = std::max(bar_.length, each.layer.length());
    }
    const Quarters known = bar_.length > 0 ? bar_.length : staves_.metre().bar_length();
    for (StaffLayer& each : layers) {
      each.layer.fill_spaces(known);
      bar_.length = std::max(bar_.length, each.layer.length());
    }
  }

  void write_events(const std::vector<StaffLayer>& layers) {
    std::vector<std::pair<Event, const StaffLayer*>> events;
    for (const StaffLayer& each : layers) {
      each.staff->accidentals.start_bar();
      for (const Event& event : each.layer.events()) events.emplace_back(event, &each);
    }
    std::ranges::stable_sort(events, {}, [](const auto& entry) { return entry.first.offset; });
    for (const auto& [event, source] : events) write_event(event, *source->staff, source->number);
  }

  void write_event(const Event& event, Staff& staff, int layer) {
    const std::string_view name = event.node.name();
    const Quarters position = bar_.position + event.offset;
    if (name == "beatRpt" || name == "halfmRpt") {
      staff.notes.repeat(score_, position - event.length, position, event.length, staff.voice_of(layer));
    } else if (name == "barLine") {
      staff.accidentals.start_bar();
      if (value_of(event.node, "form").starts_with("rpt"))
        reading_.warn(place_of(event.node), "skipped a repeat sign that stands within a layer");
    } else if (is_among(name, "clef keySig meterSig meterSigGrp mensur")) {
      staves_.read_signs(event.node, staff, position);
    } else {
      writer_.write(event, staff, {measures_, event.offset, staves_.metre(), staff.n, layer}, position);
    }
  }

  /// Plays again the bars that a sign in the layer stands for. Returns how many bars this <measure> then is: one, if
  /// blank ones follow for the rest.
  int repeat_bars(const StaffLayer& each, Node measure) {
    const int count = each.layer.repeated_bars;
    if (count == 0) return 1;
    if (count > std::ssize(score_.bars)) {
      reading_.warn(place_of(measure), "skipped a repeat sign with too few bars before it");
      return 1;
    }
    const Quarters start = score_.bars[score_.bars.size() - count].position;
    // Where the sign is the staff's only layer, it stands for all the voices.
    const std::optional<int> voice = each.alone ? std::nullopt : std::optional<int>(each.staff->voice_of(each.number));
    each.staff->notes.repeat(score_, start, bar_.position, bar_.position - start, voice);
    return is_blank(measure.next_sibling("measure"), each.staff->n) ? 1 : count;
  }

  void close_bars(Node measure, int count) {
    const std::string_view left = value_of(measure, "left");
    const std::string_view right = value_of(measure, "right");
    if (left == "rptstart" || left == "rptboth") bar_.repeat_start = true;
    if ((left == "rptend" || left == "rptboth") && !score_.bars.empty()) score_.bars.back().plays = 2;
    check_size(score_.bars.size() + count);
    const Quarters length = count > 1 ? bar_.metre.bar_length() : bar_.length;
    for (int left_over = count; left_over > 0; --left_over) {
      bar_.length = length;
      score_.bars.push_back(bar_);
      bar_ = {.position = bar_.position + length, .metre = bar_.metre, .number = bar_.number + 1, .endings = endings_};
    }
    if (right == "rptend" || right == "rptboth") score_.bars.back().plays = 2;
    score_.bars.back().section_end = right == "dbl" || right == "end";
    bar_.repeat_start = right == "rptstart" || right == "rptboth";
  }

  Reading& reading_;
  WrittenScore score_;
  Staves staves_{score_, reading_};
  Controls controls_{score_, staves_, reading_};
  Ties ties_;
  NoteWriter writer_;
  WrittenBar bar_;
  int measures_ = 0;
  std::uint32_t endings_ = 0;
  Node expansion_;                                ///< the first
  std::map<std::string_view, Section> sections_;  ///< by id
  std::size_t expansion_steps_ = 0;
};

}  // namespace

Piece read_movement(Node score, Reading& reading, Tally& tally) {
  if (MovementReader inferring(score, reading, false); !inferring.inferred_wrongly()) return inferring.finish(tally);
  return MovementReader(score, reading, true).finish(tally);
}

}  // namespace musicblast::corpora::mei
