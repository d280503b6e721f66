#include "corpora/midi/reader.hpp"

#include <fmt/core.h>

#include <array>
#include <cmath>
#include <map>
#include <span>

#include "corpora/fields.hpp"
#include "corpora/limits.hpp"
#include "corpora/midi/channels.hpp"
#include "corpora/midi/instruments.hpp"
#include "corpora/midi/words.hpp"
#include "corpora/text.hpp"
#include "corpora/written.hpp"

namespace musicblast::corpora {
namespace {

using midi::Tick;

constexpr int sustain_controller = 64;
constexpr std::size_t most_bars = 200'000;
constexpr std::size_t most_parts = 0xFFFF;

/// A note, or the sustain pedal as the key above all others.
struct Press {
  Tick down = 0;
  Tick up = -1;
  std::uint8_t channel = 0;
  std::uint8_t key = 0;
  std::uint8_t velocity = 0;
};
constexpr int pedal_key = 128;

struct Track {
  midi::TrackText text;
  std::vector<Press> presses;
  std::vector<midi::Control> controls;
  int port = 0;
  std::array<int, 16> programs{};  ///< from 1; 0 where none is set
  std::map<Tick, int> quarter_us;
  std::map<Tick, Metre> metres;
  std::map<Tick, Key> keys;
};

std::uint32_t big_endian(std::string_view bytes) {
  std::uint32_t value = 0;
  for (const char byte : bytes) value = value << 8 | static_cast<std::uint8_t>(byte);
  return value;
}

/// Of the whole file, for its limits.
struct EventCounts {
  std::size_t notes = 0;
  std::size_t controls = 0;
  std::size_t texts = 0;
};

class TrackReader {
 public:
  TrackReader(std::string_view events, std::size_t offset, EventCounts& counts, Reading& reading)
      : in_(events), end_offset_(offset + events.size()), counts_(counts), reading_(reading) {}

  Track read() {
    bool ended = false;
    while (!in_.done() && !ended) {
      const Tick delta = quantity();
      if (in_.done()) break;
      now_ += delta;
      ended = event();
    }
    if (!ended) warn("a track has no end mark; the notes before that are kept");
    for (Press& press : track_.presses) {
      if (press.up < 0) press.up = now_;
    }
    return std::move(track_);
  }

  [[nodiscard]] std::size_t offset() const { return end_offset_ - in_.rest().size(); }

 private:
  /// The presses of one key that still sound, oldest first.
  struct Sounding {
    std::vector<std::uint32_t> presses;
    std::size_t oldest = 0;
  };

  void warn(std::string_view cause) { reading_.warn(fmt::format("byte {}", offset()), cause); }
  int byte() { return static_cast<std::uint8_t>(in_.take()); }

  Tick quantity() {
    Tick value = 0;
    for (int i = 0; i < 4; ++i) {
      const int next = byte();
      value = value << 7 | (next & 0x7F);
      if (next < 0x80) break;
    }
    return value;
  }

  std::string_view payload() {
    const auto size = static_cast<std::size_t>(quantity());
    const std::string_view data = in_.rest().substr(0, size);
    in_.skip(size);
    return data;
  }

  /// Whether it was the end of the track.
  bool event() {
    const int status = (in_.peek() & 0x80) != 0 ? byte() : running_status_;
    if (status == 0xFF) {
      const int type = byte();
      if (type == 0x2F && in_.done()) warn("the last byte is missing");
      meta(type, payload());
      return type == 0x2F;
    }
    if (status == 0xF0 || status == 0xF7) {
      keep({now_, 0xF0, 0, 0, payload()});
    } else if (status > 0xF0) {
      in_.skip(status == 0xF2 ? 2 : status == 0xF1 || status == 0xF3 ? 1 : 0);
      warn("skipped system messages, which have no place in a file");
    } else if (status == 0) {
      in_.skip();
      warn("skipped data that belongs to no event");
    } else {
      running_status_ = status;
      channel_message(status >> 4, status & 0x0F);
    }
    return false;
  }

  void channel_message(int kind, int channel) {
    const std::size_t size = kind == 0xC || kind == 0xD ? 1 : 2;
    if (in_.rest().size() < size) return in_.skip(size);
    const int first = byte();
    const int second = size == 2 ? byte() : 0;
    if (first > 127 || second > 127) {
      warn("found data bytes over 127");
      if (first > 127 || kind > 0x9) return;
    }
    if (kind == 0xC || kind == 0xE || (kind == 0xB && first != sustain_controller)) {
      keep({now_, static_cast<std::uint8_t>(running_status_), static_cast<std::uint8_t>(first),
            static_cast<std::uint8_t>(second)});
    }
    if (kind == 0x9 && second > 0) {
      press(channel, first, std::min(second, 127));
    } else if (kind == 0x8 || kind == 0x9) {
      release(channel, first);
    } else if (kind == 0xB && first == sustain_controller) {
      if (second < 64) return release(channel, pedal_key);
      if (sounding(channel, pedal_key).presses.empty()) press(channel, pedal_key, 0);
    } else if (kind == 0xB && midi::ends_all_notes(first)) {
      release_all(channel);
    } else if (kind == 0xC && track_.programs[channel] == 0) {
      track_.programs[channel] = first + 1;
    }
  }

  void keep(const midi::Control& control) {
    if (++counts_.controls > limits::list_numbers)
      throw InputError("more than 8,000,000 controller events; split the file");
    track_.controls.push_back(control);
  }

  void release_all(int channel) {
    const auto end = sounding_.lower_bound(channel * 256 + pedal_key);
    for (auto key = sounding_.lower_bound(channel * 256); key != end; key = sounding_.erase(key)) {
      for (const std::uint32_t press : std::span(key->second.presses).subspan(key->second.oldest))
        track_.presses[press].up = now_;
    }
  }

  Sounding& sounding(int channel, int key) { return sounding_[channel * 256 + key]; }

  void press(int channel, int key, int velocity) {
    check_size(++counts_.notes);
    sounding(channel, key).presses.push_back(track_.presses.size());
    track_.presses.push_back({now_, -1, static_cast<std::uint8_t>(channel), static_cast<std::uint8_t>(key),
                              static_cast<std::uint8_t>(velocity)});
  }

  void release(int channel, int key) {
    Sounding& held = sounding(channel, key);
    if (held.presses.empty()) return;
    track_.presses[held.presses[held.oldest++]].up = now_;
    if (held.oldest < held.presses.size()) return;
    held.presses.clear();
    held.oldest = 0;
  }

  void meta(int type, std::string_view data) {
    const auto at = [&](std::size_t i) { return static_cast<std::uint8_t>(data[i]); };
    if (type == 0x01 || type == 0x05) {
      if (++counts_.texts > limits::list_numbers) throw InputError("more than 8,000,000 text events; split the file");
      (type == 0x01 ? track_.text.texts : track_.text.lyrics).push_back(data);
      track_.text.timed_texts += type == 0x01 && now_ > 0;
    } else if (type == 0x02) {
      track_.text.copyright = data;
    } else if (type == 0x03 && track_.text.name.empty()) {
      track_.text.name = data;
    } else if (type == 0x21 && !data.empty()) {
      track_.port = at(0);
    } else if (type == 0x51 && data.size() >= 3 && big_endian(data.substr(0, 3)) > 0) {
      track_.quarter_us[now_] = static_cast<int>(big_endian(data.substr(0, 3)));
      check_size(track_.quarter_us.size());
    } else if (type == 0x58 && data.size() >= 2 && at(0) > 0 && at(1) <= 6) {
      track_.metres[now_] = {at(0), 1 << at(1)};
      check_size(track_.metres.size());
    } else if (type == 0x59 && data.size() >= 2 && (at(0) <= 7 || at(0) >= 256 - 7)) {
      track_.keys[now_] = {{}, at(0) <= 7 ? at(0) : at(0) - 256, at(1) == 1};
      check_size(track_.keys.size());
    } else if (type == 0x51 || type == 0x58 || type == 0x59) {
      warn("skipped a malformed tempo, time signature or key signature");
    }
  }

  Cursor in_;
  std::size_t end_offset_;
  EventCounts& counts_;
  Reading& reading_;
  Track track_;
  Tick now_ = 0;
  int running_status_ = 0;
  std::map<int, Sounding> sounding_;
};

/// Tracks are found by their marks, since the stated lengths are often wrong. A length is believed if what follows it
/// looks like the end of a track.
std::vector<Track> read_tracks(std::string_view bytes, std::size_t from, Reading& reading) {
  std::vector<Track> tracks;
  EventCounts counts;
  for (std::size_t at = bytes.find("MTrk", from); at != std::string_view::npos && at + 8 <= bytes.size();
       at = bytes.find("MTrk", from)) {
    if (tracks.size() == most_parts) throw InputError("more than 65,535 tracks, which MIDI does not allow");
    if (at != from) reading.warn(fmt::format("byte {}", from), "skipped bytes that belong to no track");
    const std::size_t start = at + 8;
    std::size_t end = start + big_endian(bytes.substr(at + 4, 4));
    const bool believed = end <= bytes.size() && (bytes.substr(end).starts_with("MTrk") || end == bytes.size() ||
                                                  bytes.substr(end - 3, 2) == "\xFF\x2F");
    if (!believed) {
      reading.warn(fmt::format("byte {}", at + 4), "a track's stated length is wrong; read what is there");
      end = bytes.find("MTrk", start);
    }
    TrackReader reader(bytes.substr(start, end - start), start, counts, reading);
    tracks.push_back(reader.read());
    from = reader.offset();
  }
  return tracks;
}

/// Returns whether the bars reach `end`.
bool lay_bars(Piece& piece, const std::map<Tick, Metre>& metres, Tick quarter, Quarters end) {
  Metre metre;
  auto change = metres.begin();
  for (Quarters now; now < end || piece.bars.empty();) {
    for (; change != metres.end() && Quarters(change->first, quarter) <= now; ++change) metre = change->second;
    Quarters length = metre.bar_length();
    if (change != metres.end()) length = std::min(length, Quarters(change->first, quarter) - now);
    const int index = static_cast<int>(piece.bars.size());
    piece.bars.push_back({0, now, length, metre, index + 1, index});
    now += length;
    if (piece.bars.size() == most_bars) return now >= end;
  }
  return true;
}

/// The pedals were laid among the notes so as to be timed with them.
void lift_pedals(Piece& piece) {
  for (const Note& note : piece.notes) {
    if (note.pitch == pedal_key) piece.pedals.push_back({note.onset_s, note.end_s(), note.part});
  }
  std::erase_if(piece.notes, [](const Note& note) { return note.pitch == pedal_key; });
}

/// A part for each channel of the track, or for each MPE zone. A channel that is drums only for a time gives two.
void add_notes(Piece& piece, const Track& track, const std::string& name, const midi::Channels& channels,
               const std::array<int, 16>& programs, Tick quarter) {
  const auto source_of = [&](const Press& press) {
    return std::pair(channels.master_of(press.channel), channels.is_drums(press.channel, press.down));
  };
  std::map<std::pair<int, bool>, std::uint16_t> parts;
  for (const Press& press : track.presses) {
    if (press.key != pedal_key) parts[source_of(press)];
  }
  for (auto& [source, part] : parts) {
    if (piece.parts.size() == most_parts) throw InputError("more than 65,535 parts; split the file");
    const auto [channel, drums] = source;
    const int program = track.programs[channel] > 0 ? track.programs[channel] : programs[channel];
    part = static_cast<std::uint16_t>(piece.parts.size());
    piece.parts.push_back({name, std::max(program - 1, 0), drums});
  }
  for (const Press& press : track.presses) {
    const auto part = parts.find(source_of(press));
    if (part == parts.end()) continue;
    const bool pedal = press.key == pedal_key;
    const Tick up = pedal ? press.up : channels.end_of(press.channel, press.down, press.up);
    Note note{.position = {press.down, quarter},
              .length = {up - press.down, quarter},
              .pitch = press.key,
              .part = part->second,
              .velocity = press.velocity};
    if (!pedal && !piece.parts[note.part].percussion) {
      const double sounding = std::clamp(press.key + channels.shift(press.channel, press.down, up), 0.0, 127.0);
      note.pitch = static_cast<int>(std::lround(sounding));
      note.cents = static_cast<float>(std::round(100 * (sounding - note.pitch)));
    }
    piece.notes.push_back(std::move(note));
  }
}

/// The tracks of one port play on the same channels.
std::map<int, midi::Channels> channels_by_port(std::span<const Track> tracks) {
  std::map<int, std::vector<midi::Control>> controls;
  for (const Track& track : tracks) std::ranges::copy(track.controls, std::back_inserter(controls[track.port]));
  std::map<int, midi::Channels> channels;
  for (auto& [port, own] : controls) channels.emplace(port, std::move(own));
  return channels;
}

/// Gives the piece its title and other words, and returns the names of the tracks.
std::vector<std::string> describe(Piece& piece, std::span<Track> tracks) {
  std::vector<midi::TrackText> texts;
  for (Track& track : tracks) texts.push_back(std::move(track.text));
  midi::Words words = midi::words_of(texts);
  // The name of a first track with notes, among others, is that of its instrument.
  const bool named = tracks.size() == 1 || tracks.front().presses.empty();
  piece.title = words.title.empty() && named ? words.track_names.front() : words.title;
  piece.composer = words.artist;
  for (const std::string& lyrics : words.lyrics) add_field(piece, Field::Name::lyrics, lyrics);
  for (const std::string& remark : words.remarks) add_field(piece, Field::Name::remark, remark);
  return std::move(words.track_names);
}

void add_piece(std::span<Track> tracks, std::uint32_t division, Reading& reading, Tally& tally) {
  const bool smpte = division >= 0x8000;
  const Tick quarter = smpte ? division & 0xFF : division;  // with SMPTE, a "quarter" is a frame
  Track all;
  for (auto track = tracks.rbegin(); track != tracks.rend(); ++track) {
    all.quarter_us.merge(track->quarter_us);
    all.metres.merge(track->metres);
    all.keys.merge(track->keys);
    for (int channel = 0; channel < 16; ++channel) {
      if (track->programs[channel] > 0) all.programs[channel] = track->programs[channel];
    }
  }
  Piece piece;
  const std::vector<std::string> names = describe(piece, tracks);
  std::size_t count = 0;
  for (const Track& track : tracks) count += track.presses.size();
  if (!tally.admits(count, 0)) return;
  piece.notes.reserve(count);
  const std::map<int, midi::Channels> channels = channels_by_port(tracks);
  std::vector<int> track_of_part;
  for (int index = 0; const Track& track : tracks) {
    add_notes(piece, track, names[index], channels.at(track.port), all.programs, quarter);
    track_of_part.resize(piece.parts.size(), index++);
  }
  if (smpte) {
    const int frames = 256 - static_cast<int>(division >> 8);
    piece.tempi.push_back({0, 60 * (frames == 29 ? 29.97 : frames)});
  } else {
    piece.timing = Timing::sequenced;
    for (const auto& [tick, us] : all.quarter_us) piece.tempi.push_back({{tick, quarter}, 60e6 / us});
    for (const auto& [tick, key] : all.keys) piece.keys.push_back({{tick, quarter}, key.fifths, key.minor});
    Quarters end;
    for (const Note& note : piece.notes) {
      if (note.pitch != pedal_key) end = std::max(end, note.position + note.length);
    }
    if (!lay_bars(piece, all.metres, quarter, end))
      reading.warn("bar 200000", "the notes after this bar are kept, but have no bars");
    if (!tally.admits(0, piece.bars.size())) return;
  }
  set_seconds(piece);
  lift_pedals(piece);
  midi::join_instruments(piece, track_of_part);
  if (smpte) {
    piece.tempi.clear();
    for (Note& note : piece.notes) note.position = note.length = 0;
  }
  reading.add(std::move(piece));
}

}  // namespace

Evidence recognise_midi(const Head& head) {
  // A MacBinary wrapper puts 128 bytes before the file.
  return sure_if(head.has_at(0, "MThd") || head.has_at(8, "RMID") || head.has_at(128, "MThd"));
}

Reading read_midi(std::string_view bytes, Tally& tally) {
  const std::size_t header = bytes.substr(0, head_size).find("MThd");
  if (header == std::string_view::npos) throw InputError("byte 0: no MIDI header (MThd); this is not a MIDI file");
  if (bytes.size() < header + 14)
    throw InputError(fmt::format("byte {}: the file ends inside its header", bytes.size()));
  const std::uint32_t format = big_endian(bytes.substr(header + 8, 2));
  const std::uint32_t division = big_endian(bytes.substr(header + 12, 2));
  if ((division >= 0x8000 ? division & 0xFF : division) == 0) {
    throw InputError(fmt::format("byte {}: the header gives 0 ticks to a beat; export the file again", header + 12));
  }
  Reading reading;
  std::vector<Track> tracks = read_tracks(bytes, header + 14, reading);
  if (tracks.size() < big_endian(bytes.substr(header + 10, 2))) {
    reading.warn(fmt::format("byte {}", bytes.size()), "the file has fewer tracks than its header says");
  }
  if (format == 2) {
    for (Track& track : tracks) {
      if (!track.presses.empty()) add_piece({&track, 1}, division, reading, tally);
    }
  } else if (!tracks.empty()) {
    add_piece(tracks, division, reading, tally);
  }
  return reading;
}

}  // namespace musicblast::corpora
