#include "corpora/mei/layer.hpp"

#include <fmt/core.h>

#include <functional>
#include <numeric>

#include "corpora/mei/editing.hpp"
#include "corpora/written.hpp"

namespace musicblast::corpora::mei {
namespace {

using xml::is;
using xml::says;

constexpr std::string_view silent_in_layer =
    "accid anchoredText annot artic cb colLayout curve custos divLine dot handShift line mRest mSpace metaMark pad pb "
    "sb syl tabDurSym";

bool has_id(Node event, std::string_view id) {
  const auto named = [&](Node node) { return value_of(node, "xml:id") == id; };
  return !id.empty() && (named(event) || event.find_child(named));
}

/// "i", "m" or "t", for the first, a middle or the last event of a tuplet; or 0.
char tuplet_mark(Node event) {
  const std::string_view mark = value_of(event.attribute("tuplet") ? event : event.child("note"), "tuplet");
  return mark.empty() ? '\0' : mark[0];
}

/// The longest length of which both are whole multiples.
Quarters common_unit(Quarters a, Quarters b) {
  return {std::gcd(a.numerator(), b.numerator()), std::lcm(a.denominator(), b.denominator())};
}

}  // namespace

Layer::Context Layer::Context::within(Proportion tuplet) const {
  // Some converters write the value of the notes as the base: "3 in the time of 8" for a triplet of eighths.
  const bool odd = tuplet.base >= 2 * tuplet.count;
  return {stated * tuplet.ratio(), usual * Proportion::usual(tuplet.count).ratio(), true, doubtful || odd, grace};
}

Layer::Layer(Node layer, LayerTiming timing, Reading& reading) : timing_(std::move(timing)), reading_(reading) {
  read_children(layer, {});
  group_marked_tuplets();
  choose_ratios(layer);
  // Some editors pad an empty layer with a whole note's space, whatever the metre.
  if (!entries_.empty() && is(entries_.back().node, "space")) {
    const Quarters excess = std::clamp<Quarters>(length_ - timing_.metre.bar_length(), 0, entries_.back().length);
    entries_.back().length -= excess;
    length_ -= excess;
  }
}

void Layer::read_children(Node parent, Context context) {
  for (const Node node : parent.children()) {
    if (node.type() != pugi::node_element) continue;
    const bool spanned = node.attribute(span_count) && !context.in_tuplet;  // a span may restate a <tuplet>
    read_element(node, spanned ? context.within(proportion_of(node, span_count, span_base)) : context);
  }
}

void Layer::read_element(Node node, Context context) {
  const std::string_view name = node.name();
  check_size(entries_.size());
  if (is_among(name, "note chord rest space nc tabGrp")) {
    read_event(node, context);
  } else if (is_among(name, "beam bTrem ligature syllable neume uneume ineume ncGrp clefGrp")) {
    if (name == "syllable") entries_.push_back({node});
    read_children(node, context);
  } else if (name == "tuplet") {
    read_children(node, context.within(proportion_of(node)));
  } else if (name == "fTrem") {  // each of the two is written as long as both last
    context.stated /= 2;
    context.usual /= 2;
    read_children(node, context);
  } else if (name == "graceGrp") {
    context.grace = true;
    read_children(node, context);
  } else if (is_among(name, "clef keySig meterSig meterSigGrp mensur barLine")) {
    timing_.metre = metre_of(node).value_or(timing_.metre);
    entries_.push_back({node});
  } else if (is_among(name, "beatRpt halfmRpt mRpt mRpt2 multiRpt multiRest")) {
    read_repeat(node);
  } else if (name == "gap") {
    reading_.warn(place_of(node), "the source has a gap, in which notes may be missing");
  } else if (!is_among(name, silent_in_layer)) {
    reading_.warn(place_of(node), fmt::format("skipped <{:.40}>, which is not read", name));
  }
}

void Layer::read_repeat(Node node) {
  const std::string_view count = value_of(node, "num");
  if (has_huge_count(count)) reading_.warn(place_of(node), huge_count_warning);
  if (is(node, "multiRest")) resting_bars = xml::integer(count, 1, 1, limits::longest_count);
  if (is(node, "multiRpt")) repeated_bars = xml::integer(count, 1, 1, limits::longest_count);
  if (is(node, "mRpt")) repeated_bars = 1;
  if (is(node, "mRpt2")) repeated_bars = 2;
  if (!is(node, "beatRpt") && !is(node, "halfmRpt")) return;
  Quarters length = is(node, "beatRpt") ? timing_.metre.beat_length() : timing_.metre.bar_length() / 2;
  if (const double beats = node.attribute("beatdef").as_double(); beats > 0 && beats <= timing_.metre.count)
    length = Stamp{.beat = 1 + beats}.offset(timing_.metre);
  entries_.push_back({node, length_of(node).value_or(length)});
  length_ += entries_.back().written;
}

std::optional<Quarters> Layer::stated_length(Node node, Context& context) const {
  if (is(node, "nc")) return 1;  // a neume has no rhythm
  if (const std::optional<Quarters> own = length_of(node)) return own;
  if (const std::optional<Quarters> inner = shortest_in_chord(node)) return inner;
  const int pulses = xml::integer(value_of(node, "dur.ppq"), 0, 0, limits::longest_count);
  if (pulses > 0 && timing_.pulses_per_quarter > 0) {
    context = {.in_tuplet = true, .grace = context.grace};  // pulses are the time as it is played
    return Quarters(pulses, timing_.pulses_per_quarter);
  }
  if (!timing_.default_length) return std::nullopt;
  return dotted(*timing_.default_length, xml::integer(value_of(node, "dots"), 0, 0, 4));
}

Layer::Context Layer::under_spans(Node node, Quarters written, Context context) {
  for (const Node span : timing_.spans) {
    const std::optional<Stamp> start = span.attribute("startid") ? std::nullopt : stamp_of(span, "tstamp");
    if (open_span_ || !(start ? start->is_at(length_, timing_.metre) : has_id(node, target_of(span, "startid"))))
      continue;
    open_span_ = span;
    span_written_left_ = written * proportion_of(span).count;
  }
  if (!open_span_) return context;
  const Node span = open_span_;
  const std::optional<Stamp> end = stamp_of(span, "tstamp2");
  span_written_left_ -= written;
  bool ends = span_written_left_ <= 0;
  if (end) ends = end->bars == 0 && (end->is_at(length_, timing_.metre) || length_ > end->offset(timing_.metre));
  if (span.attribute("endid")) ends = has_id(node, target_of(span, "endid"));
  if (ends) open_span_ = {};
  return context.in_tuplet ? context : context.within(proportion_of(span));
}

void Layer::read_event(Node node, Context context) {
  context.grace = context.grace || node.attribute("grace") || node.child("note").attribute("grace");
  const std::optional<Quarters> stated = stated_length(node, context);
  if (!stated && is(node, "space")) {
    ++open_spaces_;
    return entries_.push_back({.node = node, .open = true});
  }
  last_written_ = stated.value_or(last_written_);
  Quarters written = context.grace ? 0 : last_written_;
  // These two say how a mensural note differs from its imperfect value.
  if (node.attribute("num") && node.attribute("numbase") && !context.in_tuplet) {
    written *= proportion_of(node).ratio();
  } else if (says(node, "dur.quality", "perfecta")) {
    written *= Quarters(3, 2);
  }
  if (written > 0) context = under_spans(node, written, context);
  entries_.push_back({node, written, context});
  length_ += written * context.likely();
}

/// A tuplet may be no more than tuplet="i1" to "t1" on its events. Its number is then that of its shortest value.
void Layer::group_marked_tuplets() {
  for (auto first = entries_.begin(); first != entries_.end();) {
    const auto plain = [](const Entry& entry) { return !entry.context.in_tuplet; };
    first = std::find_if(first, entries_.end(), [&](const Entry& entry) {
      return plain(entry) && entry.written > 0 && tuplet_mark(entry.node) == 'i';
    });
    Quarters total;
    Quarters unit;
    auto end = first;
    for (bool closed = false; end != entries_.end() && !closed && plain(*end); ++end) {
      if (end != first && tuplet_mark(end->node) == 'i') break;
      total += end->written;
      unit = common_unit(unit, end->written);
      closed = tuplet_mark(end->node) == 't';
    }
    if (first == end) return;
    const auto count = static_cast<int>(std::min<std::int64_t>((total / unit).floor(), limits::longest_count));
    for (; first != end; ++first) {
      first->context.usual *= Proportion::usual(count).ratio();
      first->context.doubtful = true;
    }
  }
}

/// The ratios that fill the bar are the right ones. If neither kind does, the file is believed where it can be.
void Layer::choose_ratios(Node layer) {
  Quarters as_stated;
  Quarters as_usual;
  for (const Entry& entry : entries_) {
    as_stated += entry.written * entry.context.stated;
    as_usual += entry.written * entry.context.usual;
  }
  const Quarters full = timing_.metre.bar_length();
  const bool one_tuplet = std::ranges::all_of(entries_, [&](const Entry& entry) {
    const Quarters usual = entry.context.usual;
    return entry.written == 0 || (usual > 1 && usual == entries_.back().context.usual);
  });
  length_ = 0;
  for (Entry& entry : entries_) {
    const Context& context = entry.context;
    Quarters ratio = context.likely();
    if (one_tuplet && as_usual > full) ratio = context.usual * full / as_usual;  // such as two notes to a bar of 5/8
    if (as_usual == full) ratio = context.usual;
    if (as_stated == full) ratio = context.stated;
    if (ratio != context.stated && context.in_tuplet)
      reading_.warn(place_of(layer), "a tuplet's proportion does not fit its bar; took one that does");
    entry.length = entry.written * ratio;
    length_ += entry.length;
  }
}

/// A space lasts until the beat that the next event states. The others share what the bar lacks.
void Layer::fill_spaces(Quarters bar_length) {
  const auto ends_run = [](const Entry& entry, const Entry& next) { return entry.open && next.length > 0; };
  const auto first_run = std::ranges::adjacent_find(entries_, ends_run);
  if (first_run != entries_.end() && length_ < bar_length &&
      std::any_of(first_run + 1, entries_.end(), std::mem_fn(&Entry::open)))
    reading_.warn(place_of(first_run->node), "several spaces in a layer have no length; shared the time evenly");
  Quarters offset;
  for (auto entry = entries_.begin(); entry != entries_.end(); offset += (entry++)->length) {
    if (!entry->open) continue;
    const std::optional<Stamp> next =
        entry + 1 != entries_.end() ? stamp_of((entry + 1)->node, "tstamp") : std::nullopt;
    const Quarters lacking = next ? next->offset(timing_.metre) - offset : (bar_length - length_) / open_spaces_;
    entry->length = std::max<Quarters>(lacking, 0);
    length_ += entry->length;
    --open_spaces_;
  }
}

std::vector<Event> Layer::events() const {
  std::vector<Event> events;
  events.reserve(entries_.size());
  Quarters offset;
  for (const Entry& entry : entries_) {
    events.push_back({entry.node, offset, entry.length});
    offset += entry.length;
  }
  return events;
}

}  // namespace musicblast::corpora::mei
