// One voice of an ABC tune: its music code, symbol by symbol, into a written score.
#pragma once

#include <string>
#include <utility>
#include <vector>

#include "corpora/abc/fields.hpp"
#include "corpora/jumps.hpp"
#include "corpora/text.hpp"
#include "corpora/written.hpp"

namespace musicblast::corpora::abc {

/// How far an accidental reaches in its bar (%%propagate-accidentals).
enum class Reach : std::uint8_t { note, octave, every_octave };

/// What the voices of a tune share.
struct Shared {
  std::string part_order;  ///< the header's P:, written out
  std::vector<Tempo> tempi;
  std::vector<JumpSign> jumps;
};

class Voice {
 public:
  Voice(std::string_view voice_id, const Setting& from_header);

  /// Reads the symbol at `in`, which is no inline field. Returns false if it is not ABC; it is then skipped.
  bool read_symbol(Cursor& in, Reach reach);

  void set_metre(Metre metre);
  void mark_key();
  void mark_clef();
  /// A w: line gives syllables to the notes since this call.
  void start_line();
  void read_lyrics(std::string_view line);
  void start_section(char label);
  /// Rests until `leader`'s present section, for a voice that was not there before it.
  void catch_up(const Voice& leader);
  /// Rests through the bars by which `leader` is ahead, and takes over their repeat signs.
  void rest_until(const Voice& leader);

  [[nodiscard]] Quarters now() const { return now_; }
  /// The notes or the bars that it holds, whichever are more.
  [[nodiscard]] std::size_t size() const { return std::max(score_.notes.size(), score_.bars.size()); }

  /// A jump that is only an annotation, such as "D.C.", counts if the voice also says where to end.
  [[nodiscard]] std::vector<JumpSign> jumps();

  /// The voice as played. It leaves this object empty.
  [[nodiscard]] Piece play(const Shared& shared, Tally& tally);

  std::string id;
  Part part;
  Setting setting;

 private:
  struct Accidental {
    char step;
    int octave;
    int alter;
  };
  /// The latest note, chord or rest, which a tie or a broken rhythm refers to.
  struct Element {
    std::size_t first_note = 0;
    std::size_t end_note = 0;
    Quarters length;
  };

  /// A note or chord that can take a syllable.
  struct Singable {
    Quarters position;
    std::size_t bar;
  };

  bool read_sign(Cursor& in);
  void read_decoration(std::string_view name);
  void read_annotation(std::string_view text);
  void place_waiting_signs(bool on_note);
  void read_bar_line(Cursor& in);
  void read_ending(Cursor& in);
  void read_tuplet(Cursor& in);
  void read_broken_rhythm(Cursor& in);
  void read_chord(Cursor& in, char closer, Reach reach);
  void read_graces(Cursor& in, Reach reach);
  void read_bar_rests(Cursor& in);
  bool read_note(Cursor& in, Reach reach, bool grace);
  int alter_of(char step, int octave, Reach reach) const;
  void finish_element(std::size_t first_note, Quarters length, Quarters factor);
  void close_bar();
  void mend_endings();
  void mend_repeats();

  WrittenScore score_;
  WrittenBar bar_;
  Quarters now_;
  Quarters bar_end_;  ///< the furthest that an overlay has come
  std::uint16_t layer_ = 1;
  Element last_;
  Note marks_;  ///< the decorations that wait for the next note
  std::vector<Accidental> accidentals_;
  std::vector<Accidental> last_pitches_;
  std::vector<Accidental> pitches_;  ///< of the element being read
  Quarters next_factor_ = 1;
  Quarters tuplet_factor_ = 1;
  int tuplet_left_ = 0;
  std::vector<std::pair<char, std::size_t>> sections_;  ///< label and first bar
  std::vector<std::pair<Jump, bool>> waiting_signs_;    ///< for the next note or bar line; whether each is in words
  std::string marked_clef_;
  std::vector<Singable> singable_;
  bool line_ended_ = false;
  std::uint8_t verses_ = 0;
  std::vector<JumpSign> jumps_;
  std::vector<JumpSign> jumps_in_words_;
};

}  // namespace musicblast::corpora::abc
