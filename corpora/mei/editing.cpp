#include "corpora/mei/editing.hpp"

#include <fmt/core.h>

#include <set>
#include <unordered_map>
#include <utility>
#include <vector>

namespace musicblast::corpora::mei {
namespace {

using xml::is;

constexpr std::string_view wrappers = "abbr add corr damage expan lem orig rdg reg restore sic subst supplied unclear";
constexpr std::string_view never_copied = "xml:id copyof tstamp span.num span.numbase tie.start tie.end";
constexpr std::size_t most_copied_elements = 1'000'000;

/// Calls `visit` on each element below `root`, in the order of the document.
template <class Visit>
void for_descendants(Node root, const Visit& visit) {
  for (const Node child : root.children()) {
    if (child.type() != pugi::node_element) continue;
    visit(child);
    for_descendants(child, visit);
  }
}

bool has_element(Node node) {
  return node.find_child([](Node child) { return child.type() == pugi::node_element; });
}

class Editor {
 public:
  Editor(Node document, Reading& reading) : document_(document), reading_(reading) {}

  void edit() {
    for_descendants(document_, [](Node node) {
      if (contains(node.name(), ':')) node.set_name(std::string(xml::local_name(node)).c_str());
    });
    const Node root = document_.find_child([](Node node) { return node.type() == pugi::node_element; });
    rejected_ = document_.append_child("rejected");
    choose_readings(root);
    for_descendants(document_, [&](Node node) {
      if (node.attribute("xml:id")) by_id_.emplace(value_of(node, "xml:id"), node);
    });
    std::vector<Node> spans;
    std::vector<Node> copies;
    for_descendants(root, [&](Node node) {
      if (is(node, "tie")) mark_tie(node);
      if (is(node, "tupletSpan")) spans.push_back(node);
      if (!original_id(node).empty()) copies.push_back(node);
    });
    for (const Node span : spans) spread(span);
    for (const Node copy : copies) fill(copy, 0);
    document_.remove_child(rejected_);
  }

 private:
  void warn(Node node, std::string_view cause) { reading_.warn(place_of(node), cause); }

  /// Of <app> and <choice>, the child that is the main reading.
  static Node main_reading(Node node) {
    const Node best = node.find_child([](Node child) { return is_among(child.name(), "lem corr reg expan"); });
    return best ? best : node.find_child([](Node child) { return child.type() == pugi::node_element; });
  }

  void leave_out(Node node, std::string_view cause) {
    const auto sounds = [](Node each) { return is(each, "note") || is(each, "accid"); };
    if (sounds(node) || node.find_node(sounds)) warn(node, cause);
    rejected_.append_move(node);
  }

  template <class Test>
  void keep_only(Node parent, Test kept, std::string_view cause) {
    for (Node child = parent.first_child(); child;) {
      const Node next = child.next_sibling();
      if (!kept(child)) leave_out(child, cause);
      child = next;
    }
  }

  void drop_alternatives(Node ossia) {
    // Before version 4 the alternative had no name of its own. It lacked a number, or came second.
    const bool named = ossia.child("oStaff") || ossia.child("oLayer");
    const Node numbered = ossia.find_child([](Node child) { return !child.attribute("n").empty(); });
    const Node main = numbered ? numbered : ossia.first_child();
    const auto kept = [&](Node child) { return named ? !is(child, "oStaff") && !is(child, "oLayer") : child == main; };
    keep_only(ossia, kept, "left out an ossia, and kept the main reading");
  }

  /// Puts what an element holds in its place. Returns the first of that, or what follows.
  static Node unwrap(Node node) {
    Node parent = node.parent();
    const Node first = node.first_child() ? node.first_child() : node.next_sibling();
    if (*node.value() != '\0') parent.insert_child_before(pugi::node_pcdata, node).set_value(node.value());
    while (Node child = node.first_child()) {
      if (is(node, "restore") && is(child, "del")) child.set_name("add");
      parent.insert_move_before(child, node);
    }
    parent.remove_child(node);
    return first;
  }

  void choose_readings(Node parent) {
    for (Node node = parent.first_child(); node;) {
      const std::string_view name = node.name();
      if (is_among(name, "app choice rdgGrp")) {
        const auto is_main = [main = main_reading(node)](Node child) { return child == main; };
        keep_only(node, is_main, "left out the readings that the edition rejects or gives as variants");
        node = unwrap(node);
      } else if (name == "ossia") {
        drop_alternatives(node);
        node = unwrap(node);
      } else if (is_among(name, wrappers)) {
        node = unwrap(node);
      } else if (name == "del") {
        leave_out(std::exchange(node, node.next_sibling()), "left out the notes that the source deletes");
      } else {
        choose_readings(std::exchange(node, node.next_sibling()));
      }
    }
  }

  [[nodiscard]] Node find(std::string_view id) const {
    const auto found = by_id_.find(id);
    return found != by_id_.end() ? found->second : Node();
  }

  void mark_tie(Node tie) {
    for (const auto& [end, mark] : {std::pair("startid", tie_start), {"endid", tie_end}}) {
      if (Node event = find(target_of(tie, end)); !event.attribute(mark)) event.append_attribute(mark);
    }
  }

  [[nodiscard]] Node event_named(Node span, const char* end) const {
    const Node node = find(target_of(span, end));
    return is(node.parent(), "chord") ? node.parent() : node;
  }

  /// The staff or layer of `parent` that has the number of `node`.
  static Node same_in(Node parent, Node node) {
    if (!node.attribute("n")) return parent.child(node.name());
    return parent.find_child_by_attribute(node.name(), "n", node.attribute("n").value());
  }

  /// What follows `node` in its layer, or starts the same layer in the next bar.
  static Node next_in_layer(Node node) {
    while (node && !node.next_sibling() && !is(node, "layer")) node = node.parent();
    if (!is(node, "layer")) return node.next_sibling();
    const Node staff = node.parent();
    const Node next_staff = same_in(staff.parent().next_sibling("measure"), staff);
    return same_in(next_staff, node).first_child();
  }

  /// From the span's start to its end, or else those that it lists. Nothing if it gives only beats.
  [[nodiscard]] std::vector<Node> events_under(Node span) const {
    constexpr std::size_t longest_span = 256;
    const Node last = event_named(span, "endid");
    std::vector<Node> events;
    for (Node node = event_named(span, "startid"); node && last && events.size() < longest_span;) {
      if (has_element(node) && !is_among(node.name(), "note chord rest")) {
        node = node.first_child();
        continue;
      }
      events.push_back(node);
      if (node == last) return events;
      node = next_in_layer(node);
    }
    events.clear();
    for (const std::string_view reference : split(value_of(span, "plist"))) events.push_back(find(id_in(reference)));
    return events;
  }

  /// A span that has been spread over its events becomes an <annot>, which the reader passes over.
  void spread(Node span) {
    const std::vector<Node> events = events_under(span);
    if (events.empty()) return;
    span.set_name("annot");
    const bool said_before = !spread_.emplace(events.front(), events.back()).second;
    if (said_before) return;
    const Proportion own = proportion_of(span);
    for (Node event : events) {
      const Proportion outer = event.attribute(span_count) ? proportion_of(event, span_count, span_base) : Proportion();
      event.remove_attribute(span_count);
      event.remove_attribute(span_base);
      event.append_attribute(span_count) = own.count * outer.count;
      event.append_attribute(span_base) = own.base * outer.base;
    }
  }

  /// Another view of the same event ("sameas") takes its time as a copy does, if it does not say what it is.
  static std::string_view original_id(Node node) {
    if (node.attribute("copyof")) return target_of(node, "copyof");
    const bool bare =
        is_among(node.name(), "note chord rest beam tuplet") && !node.attribute("dur") && !node.attribute("pname");
    return bare && node.attribute("sameas") ? target_of(node, "sameas") : "";
  }

  void fill(Node copy, int depth) {
    if (!begun_.insert(copy).second) return;
    const Node original = find(original_id(copy));
    if (!original || original == copy || depth == limits::nesting)
      return warn(copy, "skipped a copy of something that is not in the file");
    if (!original_id(original).empty()) fill(original, depth + 1);
    for (const pugi::xml_attribute attribute : original.attributes()) {
      const bool own = copy.attribute(attribute.name()) || is_among(attribute.name(), never_copied);
      if (!own) copy.append_copy(attribute);
    }
    if (has_element(copy)) return;
    for (Node around = copy; around; around = around.parent()) {
      if (around == original) return warn(copy, "skipped a copy of something that holds that copy");
    }
    std::vector<Node> inner;
    for_descendants(original, [&](Node node) {
      if (!original_id(node).empty()) inner.push_back(node);
    });
    for (const Node node : inner) fill(node, depth + 1);
    for (const Node child : original.children()) copy.append_copy(child);
    xml::check_nesting(copy);
    rename_within(copy);
  }

  /// Gives the elements of a copy ids of their own, which its slurs and octave lines then point to.
  void rename_within(Node copy) {
    const std::string suffix = fmt::format("-copy{}", ++copy_count_);
    std::set<std::string, std::less<>> ids;
    for_descendants(copy, [&](Node node) {
      if (++copied_ > most_copied_elements) throw InputError("more than 1,000,000 elements are copies; split the file");
      if (node.attribute("xml:id")) ids.emplace(value_of(node, "xml:id"));
      node.remove_attribute("copyof");
      node.remove_attribute(tie_end);  // the tie may have come from outside
    });
    for_descendants(copy, [&](Node node) {
      for (const char* name : {"xml:id", "startid", "endid"}) {
        if (ids.contains(target_of(node, name))) node.attribute(name) = (node.attribute(name).value() + suffix).c_str();
      }
    });
  }

  Node document_;
  Reading& reading_;
  Node rejected_;  ///< holds what is left out, to which a copy may still refer
  std::unordered_map<std::string_view, Node> by_id_;
  std::set<std::pair<Node, Node>> spread_;  ///< the first and last events of the spans so far
  std::set<Node> begun_;                    ///< of the copies
  std::size_t copied_ = 0;
  std::size_t copy_count_ = 0;
};

}  // namespace

void make_plain(Node document, Reading& reading) { Editor(document, reading).edit(); }

}  // namespace musicblast::corpora::mei
