// One tune of ABC: its fields and its lines of music, handed to its voices.
#pragma once

#include <deque>
#include <map>

#include "corpora/abc/voice.hpp"

namespace musicblast::corpora::abc {

/// What a file's header passes on to each tune.
struct Defaults {
  Setting setting;
  Reach reach = Reach::every_octave;
  std::string composer;
  std::vector<Field> fields;
  std::map<char, std::string> symbols;  ///< U:
};

class Tune {
 public:
  explicit Tune(Defaults defaults) : header_(std::move(defaults)) {}

  /// For a file's header: what it passes on.
  [[nodiscard]] Defaults header() const;
  [[nodiscard]] bool in_body() const { return in_body_; }
  [[nodiscard]] bool has_music() const { return has_music_; }
  [[nodiscard]] bool titled() const { return !heading_.title.empty(); }
  /// The letters that U: has defined.
  [[nodiscard]] std::string symbols() const;

  /// Each of these two returns what it had to skip, or nothing.
  std::string field(char name, std::string_view value);
  std::string music(std::string_view code);

  /// What follows "%%" or "I:".
  void directive(std::string_view text);

  /// The tune as played, with a part for each voice. It leaves this object empty.
  [[nodiscard]] Piece finish(Tally& tally);

 private:
  Voice& voice();
  template <class Change>
  void change(Change apply);
  void open_body();
  std::string key(std::string_view value);
  void metre(std::string_view value);
  void tempo(std::string_view value);
  void parts(std::string_view value);
  void describe(char name, std::string_view value);
  void define_symbol(std::string_view value);
  void select_voice(std::string_view value);
  void line_up_voices();
  void check_voices() const;

  Defaults header_;
  Shared shared_;
  Piece heading_;  ///< its titles and other fields
  std::string header_tempo_;
  std::deque<Voice> voices_;
  std::optional<Voice> latecomer_;  ///< has rested up to the last %%staves, where any new voice enters
  std::size_t current_ = 0;
  bool in_body_ = false;
  bool has_music_ = false;
  bool has_composer_ = false;
  bool line_goes_on_ = false;  ///< the last line of music ended in a backslash
  char last_field_ = 0;
};

}  // namespace musicblast::corpora::abc
