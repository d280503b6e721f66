#include "corpora/lists/reader.hpp"

#include <fmt/format.h>

#include <array>
#include <cmath>
#include <numeric>

#include "corpora/limits.hpp"
#include "corpora/lists/columns.hpp"
#include "corpora/lists/structured.hpp"
#include "corpora/text.hpp"
#include "corpora/written.hpp"

namespace musicblast::corpora {
namespace {

using lists::Column;
using lists::median_of;
using lists::median_step;
using lists::Role;
using lists::Unit;

constexpr double usual_step_s = 0.032;  // of MIR-QBSH's tracks, which set the custom for files of one column
constexpr double finest_step_s = 0.001;
constexpr double longest_frame_s = 0.06;       // rows closer than this are frames, whatever they hold
constexpr double longest_slow_frame_s = 0.26;  // up to this they are frames if they are regular and the pitch holds
constexpr double gap_in_steps = 1.75;
constexpr double least_confidence = 0.3;
constexpr std::string_view account_start = "read as ";

double pitch_of_hertz(double hertz) { return hertz >= 16 && hertz <= 12'500 ? 69 + 12 * std::log2(hertz / 440) : 0; }

double seconds_in(Unit unit) { return unit == Unit::milliseconds ? 1e-3 : unit == Unit::microseconds ? 1e-6 : 1; }

std::string_view unit_name(Unit unit) {
  return std::array{
      "", " in seconds", " in milliseconds", " in microseconds", " in hertz", " as MIDI numbers"}[static_cast<int>(
      unit)];
}

void check_duration(double seconds) {
  if (!(seconds <= limits::recording_s))
    throw InputError("longer than 4 hours; give a shorter excerpt, or the unit with --columns");
}

lists::Table table_of(std::string_view text) {
  std::optional<std::string> converted = lists::table_of_praat(text);
  if (!converted) converted = lists::table_of_json(text);
  return lists::read_table(converted ? std::string_view(*converted) : text);
}

void rename_columns(lists::Table& table, std::string_view header) {
  Cursor in(header);
  for (Column& column : table.columns) {
    column.heading = in.done() ? "-" : trimmed(in.take_until(','));
    if (!lists::meaning_of(column.heading).role) {
      throw UsageError(
          fmt::format("--columns does not know \"{}\"; use time_s, time_ms, end, duration, interval, hz, "
                      "midi, confidence, voiced, velocity, or - for a column to skip",
                      column.heading));
    }
  }
  if (!in.done())
    throw InputError(fmt::format("--columns names more than the {} that the list has", table.columns.size()));
}

class ListReader {
 public:
  ListReader(const lists::Table& table, std::optional<Role> lone_column, const ListOptions& options)
      : table_(table), roles_(table, lone_column), options_(options) {}

  NumberList read() {
    if (roles_[Role::pitch] != nullptr && options_.kind != ListKind::taps) read_pitches();
    read_times();
    if (options_.kind && options_.kind != ListKind::taps && pitches_.empty()) {
      throw InputError("found no column of pitches; name the columns with --columns");
    }
    NumberList list{.kind = options_.kind.value_or(guess_kind()), .warnings = table_.warnings};
    if (times_s_.empty() && list.kind != ListKind::track)
      throw InputError("found no column of times; name the columns with --columns");
    if (list.kind == ListKind::track) list.track = times_s_.empty() ? untimed_track() : timed_track();
    if (list.kind == ListKind::notes) list.notes = notes();
    if (list.kind == ListKind::taps) list.onsets_s = times_s_;
    for (const Note& note : list.notes) list.onsets_s.push_back(note.onset_s);
    list.onsets_s.erase(std::unique(list.onsets_s.begin(), list.onsets_s.end()), list.onsets_s.end());
    if (!rows_.empty() && rows_.size() < table_.lines.size())
      list.warnings.push_back(fmt::format("skipped rows that have no time: {}", table_.lines.size() - rows_.size()));
    if (options_.columns.empty()) list.warnings.push_back(account(list));
    return list;
  }

 private:
  /// The value in the row of the `index`th time; NaN if no column has the role.
  [[nodiscard]] double at(Role role, std::size_t index) const {
    const Column* column = roles_[role];
    return column != nullptr ? column->values[rows_[index]] : NAN;
  }

  [[nodiscard]] Unit guess_pitch_unit() const {
    constexpr double highest_key = 108;
    constexpr double lowest_sung_hz = 70;
    std::vector<double> sounding = roles_[Role::pitch]->values;
    std::erase_if(sounding, [](double value) { return !(value > 0); });
    const auto whole = std::ranges::count_if(sounding, [](double value) { return value == std::round(value); });
    const double usual = median_of(sounding);
    if (usual > highest_key) return Unit::hertz;
    if (roles_[Role::time] == nullptr) return Unit::midi;
    const bool beyond_midi =
        50 * std::ranges::count_if(sounding, [](double value) { return value > 127; }) > std::ssize(sounding);
    return !beyond_midi && (usual < lowest_sung_hz || 10 * whole >= 9 * std::ssize(sounding)) ? Unit::midi
                                                                                              : Unit::hertz;
  }

  void read_pitches() {
    pitch_unit_ = roles_.unit_of(Role::pitch) != Unit::unknown ? roles_.unit_of(Role::pitch) : guess_pitch_unit();
    for (const double value : roles_[Role::pitch]->values) {
      const double pitch = pitch_unit_ == Unit::hertz ? pitch_of_hertz(value) : value;
      pitches_.push_back(pitch > 0 && pitch < 127.5 ? pitch : 0);
    }
  }

  /// Whether the pitch mostly stays from row to row, as it does between frames and does not between notes.
  [[nodiscard]] bool pitch_holds() const {
    std::size_t held = 0;
    for (std::size_t i = 1; i < pitches_.size(); ++i) held += std::abs(pitches_[i] - pitches_[i - 1]) < 0.6;
    return 2 * held > pitches_.size();
  }

  void read_times() {
    const Role role = roles_[Role::time] != nullptr ? Role::time : Role::interval;
    if (roles_[role] == nullptr) return;
    const std::vector<double>& values = roles_[role]->values;
    for (std::size_t row = 0; row < values.size(); ++row) {
      if (!std::isnan(values[row])) rows_.push_back(row);
    }
    if (rows_.empty()) throw InputError("line 1: found no times");
    // A list of notes with their ends may be in any order.
    if (!pitches_.empty() && (roles_[Role::end] != nullptr || roles_[Role::duration] != nullptr) &&
        role == Role::time) {
      std::ranges::stable_sort(rows_, {}, [&](std::size_t row) { return values[row]; });
    }
    for (const std::size_t row : rows_) times_s_.push_back(values[row]);
    if (role == Role::interval) {
      if (times_s_[0] != 0 && pitches_.empty()) times_s_.insert(times_s_.begin(), 0);
      std::partial_sum(times_s_.begin(), times_s_.end(), times_s_.begin());
    }
    if (const auto slip = std::ranges::is_sorted_until(times_s_); slip != times_s_.end()) {
      const std::size_t row = rows_[std::min<std::size_t>(slip - times_s_.begin(), rows_.size() - 1)];
      throw InputError(fmt::format("line {}: the time {} does not follow the one before it; times must rise",
                                   table_.lines[row], *slip));
    }
    time_unit_ = roles_.unit_of(role);
    if (time_unit_ == Unit::unknown) {
      const double step = median_step(times_s_);
      time_unit_ = step >= 10 || (step >= 1 && pitch_holds()) ? Unit::milliseconds : Unit::seconds;
    }
    // No taps are only a few milliseconds apart, so "1.500" was fifteen hundred milliseconds.
    if (time_unit_ == Unit::milliseconds && pitches_.empty() && median_step(times_s_) < 10) time_unit_ = Unit::seconds;
    // Times of day, and times since 1970, count from the first.
    const bool absolute = times_s_[0] * seconds_in(time_unit_) > limits::recording_s || times_s_[0] < 0;
    origin_ = absolute ? times_s_[0] : 0;
    for (double& time : times_s_) time = (time - origin_) / (1 / seconds_in(time_unit_));
    check_duration(times_s_.back() - times_s_.front());
  }

  [[nodiscard]] ListKind guess_kind() const {
    if (pitches_.empty()) return ListKind::taps;
    const double step_s = median_step(times_s_);
    const bool lengths = roles_[Role::end] != nullptr || roles_[Role::duration] != nullptr;
    if (step_s <= longest_frame_s && !(lengths && !pitch_holds())) return ListKind::track;
    return !lengths && step_s <= longest_slow_frame_s && pitch_holds() ? ListKind::track : ListKind::notes;
  }

  [[nodiscard]] PitchTrack untimed_track() const {
    PitchTrack track{.hop_s = options_.step_s.value_or(usual_step_s)};
    check_duration(track.time_s(pitches_.size()));
    const std::vector<bool> silent = silenced_rows();
    for (std::size_t row = 0; row < pitches_.size(); ++row)
      track.pitch.push_back(silent[row] ? 0 : static_cast<float>(pitches_[row]));
    return track;
  }

  /// A tracker that does not say where the voice is silent leaves that to its confidence. pYIN's "voiced_prob" is low
  /// in much singing, and its silences are marked, so it is not used.
  [[nodiscard]] std::vector<bool> silenced_rows() const {
    std::vector<bool> silent(pitches_.size());
    const Column* voiced = roles_[Role::voiced];
    const Column* confidence = roles_[Role::confidence];
    if (voiced != nullptr) {
      for (std::size_t row = 0; row < silent.size(); ++row) silent[row] = voiced->values[row] == 0;
    } else if (confidence != nullptr && !contains(lowercase(confidence->heading), "voic")) {
      const bool percent = std::ranges::any_of(confidence->values, [](double value) { return value > 2; });
      const double least = least_confidence * (percent ? 100 : 1);
      for (std::size_t row = 0; row < silent.size(); ++row) silent[row] = confidence->values[row] < least;
    }
    return silent;
  }

  [[nodiscard]] PitchTrack timed_track() const {
    // Times are printed rounded, so the step is the mean of those that are not gaps.
    const double gap_s = gap_in_steps * median_step(times_s_);
    double sum_s = 0;
    int steps = 0;
    for (std::size_t i = 1; i < times_s_.size(); ++i) {
      const double step_s = times_s_[i] - times_s_[i - 1];
      if (step_s <= 0 || step_s >= gap_s) continue;
      sum_s += step_s;
      ++steps;
    }
    PitchTrack track{.start_s = times_s_.front(),
                     .hop_s = steps > 0 ? std::max(sum_s / steps, finest_step_s) : usual_step_s};
    const std::vector<bool> silent = silenced_rows();
    for (std::size_t i = 0; i < times_s_.size(); ++i) {
      const auto frame = static_cast<std::size_t>(std::lround((times_s_[i] - track.start_s) / track.hop_s));
      const bool gap = i == 0 || times_s_[i] - times_s_[i - 1] >= gap_s;
      track.pitch.resize(frame + 1, gap ? 0.0F : track.pitch.back());
      track.pitch[frame] = silent[rows_[i]] ? 0.0F : static_cast<float>(pitches_[rows_[i]]);
    }
    return track;
  }

  /// A note without an end or a length lasts until the next row.
  [[nodiscard]] double duration_s(std::size_t index) const {
    const auto scale = [&](Role role) {
      return seconds_in(roles_.unit_of(role) != Unit::unknown ? roles_.unit_of(role) : time_unit_);
    };
    const double until_end_s = (at(Role::end, index) - origin_) * scale(Role::end) - times_s_[index];
    const double length_s = at(Role::duration, index) * scale(Role::duration);
    if (until_end_s > 0 || length_s > 0) return std::min(until_end_s > 0 ? until_end_s : length_s, limits::recording_s);
    const auto next = std::ranges::upper_bound(times_s_, times_s_[index]);
    return next != times_s_.end() ? *next - times_s_[index] : last_duration_s_;
  }

  [[nodiscard]] std::vector<Note> notes() {
    last_duration_s_ = std::max(median_step(times_s_), longest_frame_s);
    check_size(times_s_.size());
    Piece piece;
    for (std::size_t i = 0; i < times_s_.size(); ++i) {
      const double pitch = pitches_[rows_[i]];
      if (pitch == 0) continue;
      Note note{.onset_s = times_s_[i], .duration_s = duration_s(i), .pitch = static_cast<int>(std::lround(pitch))};
      note.cents = static_cast<float>(std::round(100 * (pitch - note.pitch)));
      if (const double velocity = at(Role::velocity, i); velocity >= 1 && velocity <= 127)
        note.velocity = static_cast<std::uint8_t>(velocity);
      piece.notes.push_back(std::move(note));
    }
    if (piece.notes.empty()) throw InputError("no row of the list has a pitch; name the columns with --columns");
    sort_notes(piece);
    return std::move(piece.notes);
  }

  /// "read as a pitch track: column 1 is time in seconds, ..."
  [[nodiscard]] std::string account(const NumberList& list) const {
    constexpr std::array kinds{"a pitch track", "a list of notes", "a list of taps"};
    constexpr std::array roles{"time",  "the end",    "the length", "the time between rows",
                               "pitch", "confidence", "voicing",    "velocity"};
    std::vector<std::string> parts;
    for (std::size_t i = 0; i < table_.columns.size(); ++i) {
      const Role role = roles_.role_of(i);
      const bool timing = role == Role::time || (role == Role::interval && roles_[Role::time] == nullptr);
      if (role == Role::unused || (list.kind == ListKind::taps && !timing)) {
        parts.push_back(fmt::format("column {} is not used", i + 1));
        continue;
      }
      const Unit unit = timing ? time_unit_ : role == Role::pitch ? pitch_unit_ : Unit::unknown;
      parts.push_back(fmt::format("column {} is {}{}", i + 1, roles[static_cast<int>(role)], unit_name(unit)));
    }
    if (times_s_.empty()) parts.push_back(fmt::format("rows are {:g} ms apart", 1000 * list.track.hop_s));
    return fmt::format("{}{}: {}; {} can overrule this", account_start, kinds[static_cast<int>(list.kind)],
                       fmt::join(parts, ", "),
                       times_s_.empty() ? "--list, --columns and --step" : "--list and --columns");
  }

  const lists::Table& table_;
  lists::Roles roles_;
  const ListOptions& options_;
  std::vector<double> pitches_;    ///< for each row, as a MIDI number; 0 for silence
  std::vector<std::size_t> rows_;  ///< those that have a time, in its order
  std::vector<double> times_s_;
  double origin_ = 0;  ///< in the file's unit
  double last_duration_s_ = 0;
  Unit time_unit_ = Unit::unknown;
  Unit pitch_unit_ = Unit::unknown;
};

}  // namespace

Evidence recognise_list(const Head& head) {
  constexpr std::size_t fewest_rows = 3;
  constexpr std::size_t fewest_frames = 16;
  constexpr std::uint32_t last_first_line = 40;
  std::string_view text = head.text;
  if (contains(text.substr(0, 40), "\"ooTextFile")) return Evidence::sure;
  if (text.starts_with('[') || text.starts_with('{')) {  // JSON cannot be parsed from its start alone
    const std::string words = lowercase(text);
    const bool keyed =
        std::ranges::any_of(std::array{"\"time", "\"onset", "\"start", "\"pitch", "\"f0", "\"freq", "\"tap"},
                            [&](const char* key) { return contains(words, key); });
    return weak_if(std::ranges::count_if(text, is_digit) >= 3 && (keyed || !contains(text, ':')));
  }
  if (head.bytes.size() == head_size) text = text.substr(0, text.rfind('\n'));  // the last line is cut off
  try {
    const lists::Table table = lists::read_table(text);
    const lists::Roles roles(table, std::nullopt);
    const bool timed = roles[Role::time] != nullptr || roles[Role::interval] != nullptr;
    const bool named = lists::meaning_of(table.columns[0].heading).role.has_value();
    // A numbered list of sentences is no list of times.
    const auto word_columns = std::ranges::count(table.columns, lists::Cell::Kind::text, &Column::kind);
    if (!named && word_columns > 2 * (std::ssize(table.columns) - word_columns)) return Evidence::none;
    const bool long_enough = table.lines.size() >= (timed || named ? fewest_rows : fewest_frames);
    return weak_if(long_enough && table.lines[0] <= last_first_line && (timed || roles[Role::pitch] != nullptr));
  } catch (const InputError&) {
    // A list with a bad row is still a list, and its reader will name the row.
    return weak_if(2 * std::ranges::count_if(text, is_digit) > std::ssize(text));
  }
}

bool is_list(const Format& format, const ListOptions& options) {
  const bool told = options.kind || options.step_s || !options.columns.empty();
  return format.content == Content::numbers || (format.content == Content::unknown && told);
}

NumberList read_list(std::string_view bytes, const std::filesystem::path& name, const ListOptions& options) {
  lists::Table table = table_of(decode_text(bytes));
  if (!options.columns.empty()) rename_columns(table, options.columns);
  const std::string extension = lowercase(name.extension().string());
  ListOptions settled = options;
  if (!settled.kind && options.columns.empty() && is_among(extension, ".onset .onsets")) settled.kind = ListKind::taps;
  std::optional<Role> lone_column;
  if (options.step_s || is_among(extension, ".pv .f0")) lone_column = Role::pitch;
  if (settled.kind) lone_column = settled.kind == ListKind::taps ? Role::time : Role::pitch;
  if (!options.columns.empty()) lone_column.reset();
  return ListReader(table, lone_column, settled).read();
}

bool is_account_of_list(std::string_view warning) { return warning.starts_with(account_start); }

std::vector<double> read_onsets(std::string_view bytes) {
  return read_list(bytes, {}, {.kind = ListKind::taps}).onsets_s;
}

}  // namespace musicblast::corpora
