// What a synthesiser remembers for each channel while it plays a file: whether the channel is drums, and how far its
// pitch is bent or tuned. It follows General MIDI 1 and 2, Roland's GS, Yamaha's XG and MPE.
#pragma once

#include <array>
#include <cstdint>
#include <string_view>
#include <vector>

namespace musicblast::corpora::midi {

using Tick = std::int64_t;

inline constexpr int channel_count = 16;

/// A controller, a program change, a pitch bend, or a system-exclusive message.
struct Control {
  Tick tick = 0;
  std::uint8_t status = 0;
  std::uint8_t first = 0;
  std::uint8_t second = 0;
  std::string_view exclusive;  ///< the bytes after F0
};

/// Whether a controller ends all notes of its channel.
[[nodiscard]] constexpr bool ends_all_notes(int controller) { return controller == 120 || controller >= 123; }

class Channels {
 public:
  /// `controls` are those of all tracks on one port.
  explicit Channels(std::vector<Control> controls);

  [[nodiscard]] bool is_drums(int channel, Tick tick) const;
  /// How many semitones a note sounds above its key, for most of the time that it is held.
  [[nodiscard]] double shift(int channel, Tick down, Tick up) const;
  /// When a note ends that is released at `up`, unless a controller ends it before.
  [[nodiscard]] Tick end_of(int channel, Tick down, Tick up) const;
  /// The master channel of the MPE zone that the channel belongs to, or else the channel itself.
  [[nodiscard]] int master_of(int channel) const { return channels_[channel].master; }

 private:
  enum class System : std::uint8_t { general_midi, gs, xg };
  static constexpr int no_parameter = 0x3FFF;

  struct Settings {
    bool drums = false;
    int bank = -1;
    int parameter = no_parameter;  ///< the registered parameter that data entry sets
    double bend = 0;               ///< from -1 to 1
    double bend_range = 2;
    double coarse_tuning = 0;
    double fine_tuning = 0;
  };
  struct Moment {
    Tick tick;
    float shift;
    bool drums;
  };
  struct Channel {
    Settings now;
    int master = 0;
    std::vector<Moment> history;
    std::vector<Tick> silences;
  };

  void reset(System system);
  void exclusive(std::string_view message);
  void controller(int channel, int number, int value);
  void enter_data(int channel, int value);
  void open_zone(int master, int members);
  void change_program(Settings& settings) const;
  void record(Tick tick);
  [[nodiscard]] const Moment& at(int channel, Tick tick) const;

  std::array<Channel, channel_count> channels_;
  System system_ = System::general_midi;
  int master_tuning_ = 0;  ///< semitones
};

}  // namespace musicblast::corpora::midi
