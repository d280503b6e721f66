// The events of one <layer> in time. Where a file leaves a length or a tuplet's proportion open, the bar decides.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "corpora/mei/values.hpp"
#include "corpora/read.hpp"

namespace musicblast::corpora::mei {

/// A note, chord, rest, space or repeat of a beat; or a sign that takes no time, such as a clef.
struct Event {
  Node node;
  Quarters offset;  ///< in the bar
  Quarters length;  ///< 0 for a grace note
};

/// What the definitions say about a layer's lengths.
struct LayerTiming {
  Metre metre;
  std::optional<Quarters> default_length;
  int pulses_per_quarter = 0;  ///< 0 if unknown
  std::vector<Node> spans;     ///< each <tupletSpan> on this layer that make_plain() has left
};

class Layer {
 public:
  /// What is skipped is named in a warning of `reading`.
  Layer(Node layer, LayerTiming timing, Reading& reading);

  /// Whether a <space> has no length. Until fill_spaces() it takes no time.
  [[nodiscard]] bool has_open_spaces() const { return open_spaces_ > 0; }
  void fill_spaces(Quarters bar_length);

  [[nodiscard]] Quarters length() const { return length_; }
  [[nodiscard]] std::vector<Event> events() const;

  int repeated_bars = 0;  ///< that a sign in the layer plays again
  int resting_bars = 0;   ///< of a <multiRest>

 private:
  /// What the elements round an event do to it.
  struct Context {
    Quarters stated = 1;  ///< the ratio that the file gives
    Quarters usual = 1;   ///< the one that the tuplets' numbers usually mean
    bool in_tuplet = false;
    bool doubtful = false;  ///< the stated one is none that a tuplet has
    bool grace = false;

    [[nodiscard]] Context within(Proportion tuplet) const;
    [[nodiscard]] Quarters likely() const { return doubtful ? usual : stated; }
  };
  struct Entry {
    Node node;
    Quarters written;
    Context context;
    bool open = false;  ///< a space with no length
    Quarters length;
  };

  void read_children(Node parent, Context context);
  void read_element(Node node, Context context);
  void read_event(Node node, Context context);
  void read_repeat(Node node);
  [[nodiscard]] std::optional<Quarters> stated_length(Node node, Context& context) const;
  [[nodiscard]] Context under_spans(Node node, Quarters written, Context context);
  void group_marked_tuplets();
  void choose_ratios(Node layer);

  LayerTiming timing_;
  Reading& reading_;
  std::vector<Entry> entries_;
  Quarters length_;
  Quarters last_written_ = 1;
  int open_spaces_ = 0;
  Node open_span_;
  Quarters span_written_left_;  ///< for a span that does not say where it ends
};

}  // namespace musicblast::corpora::mei
