#include "corpora/midi/channels.hpp"

#include <algorithm>

namespace musicblast::corpora::midi {
namespace {

using namespace std::string_view_literals;

constexpr int usual_drum_channel = 9;
constexpr int centre = 64;
constexpr double mpe_bend_range = 48;

enum Controller {
  bank_select = 0,
  data_entry = 6,
  data_entry_fine = 38,
  other_parameter_low = 98,
  other_parameter_high,
  parameter_low,
  parameter_high,
  reset_controllers = 121
};
enum Parameter { bend_range, fine_tuning, coarse_tuning, mpe_zone = 6 };
enum Bank { gm2_drums = 120, gm2_melody, xg_effects = 126, xg_drums };

}  // namespace

Channels::Channels(std::vector<Control> controls) {
  for (int channel = 0; channel < channel_count; ++channel) channels_[channel].master = channel;
  reset(System::general_midi);
  record(0);
  std::ranges::stable_sort(controls, {}, &Control::tick);
  for (const Control& control : controls) {
    const int channel = control.status & 0x0F;
    const int kind = control.status >> 4;
    if (kind == 0xB && ends_all_notes(control.first)) channels_[channel].silences.push_back(control.tick);
    if (kind == 0xB) controller(channel, control.first, control.second);
    if (kind == 0xC) change_program(channels_[channel].now);
    if (kind == 0xE) channels_[channel].now.bend = (control.second * 128 + control.first) / 8192.0 - 1;
    if (kind == 0xF) exclusive(control.exclusive);
    record(control.tick);
  }
}

void Channels::reset(System system) {
  system_ = system;
  master_tuning_ = 0;
  for (int channel = 0; channel < channel_count; ++channel)
    channels_[channel].now = {.drums = channel == usual_drum_channel};
}

/// A message starts with its maker and a device number, which does not matter here.
void Channels::exclusive(std::string_view message) {
  if (message.size() < 4) return;
  const char maker = message[0];
  const std::string_view body = message.substr(2);
  const auto at = [&](std::size_t index) { return index < body.size() ? body[index] & 0x7F : centre; };
  if (maker == '\x7E' && (body.starts_with("\x09\x01") || body.starts_with("\x09\x03"))) reset(System::general_midi);
  if (maker == '\x7F' && body.starts_with("\x04\x04")) master_tuning_ = at(3) - centre;
  if (maker == '\x41' && body.starts_with("\x42\x12\x40")) {  // Roland, GS
    // GS numbers its parts 10, 1 to 9, and 11 to 16.
    const int part = at(3) & 0x0F;
    Settings& settings = channels_[part == 0 ? usual_drum_channel : part <= usual_drum_channel ? part - 1 : part].now;
    if (at(3) == 0 && at(4) == 0x7F) reset(System::gs);
    if (at(3) == 0 && at(4) == 0x05) master_tuning_ = at(5) - centre;
    if (at(3) >> 4 == 1 && at(4) == 0x15) settings.drums = at(5) != 0;
    if (at(3) >> 4 == 1 && at(4) == 0x16) settings.coarse_tuning = at(5) - centre;
  }
  if (maker == '\x43') {  // Yamaha, XG
    Settings& settings = channels_[at(2) & 0x0F].now;
    if (body.starts_with("\x4C\0\0\x7E"sv)) reset(System::xg);
    if (body.starts_with("\x4C\0\0\x06"sv)) master_tuning_ = at(4) - centre;
    if (body.starts_with("\x4C\x08") && at(3) == 0x07) settings.drums = at(4) != 0;
    if (body.starts_with("\x4C\x08") && at(3) == 0x08) settings.coarse_tuning = at(4) - centre;
  }
}

void Channels::controller(int channel, int number, int value) {
  Settings& settings = channels_[channel].now;
  if (number == bank_select) settings.bank = value;
  if (number == parameter_high) settings.parameter = value << 7 | (settings.parameter & 0x7F);
  if (number == parameter_low) settings.parameter = (settings.parameter & ~0x7F) | value;
  if (number == other_parameter_low || number == other_parameter_high || number == reset_controllers) {
    settings.parameter = no_parameter;
  }
  if (number == reset_controllers) settings.bend = 0;
  if (number == data_entry) enter_data(channel, value);
  if (number == data_entry_fine && settings.parameter == bend_range) {
    settings.bend_range = static_cast<int>(settings.bend_range) + value / 100.0;
  }
}

void Channels::enter_data(int channel, int value) {
  Settings& settings = channels_[channel].now;
  if (settings.parameter == fine_tuning) settings.fine_tuning = (value - centre) / static_cast<double>(centre);
  if (settings.parameter == coarse_tuning) settings.coarse_tuning = value - centre;
  if (settings.parameter == mpe_zone && (channel == 0 || channel == channel_count - 1)) open_zone(channel, value);
  if (settings.parameter != bend_range) return;
  settings.bend_range = value;
  // The members of a zone share one range.
  for (int other = 0; other < channel_count && master_of(channel) != channel; ++other) {
    if (master_of(other) == master_of(channel) && master_of(other) != other) channels_[other].now.bend_range = value;
  }
}

void Channels::open_zone(int master, int members) {
  for (int i = 1; i <= std::min(members, channel_count - 1); ++i) {
    Channel& member = channels_[master == 0 ? i : master - i];
    member.master = master;
    member.now = {.bend_range = mpe_bend_range};
  }
}

/// A bank takes effect with the next program. In GS, 127 is a bank of melodic sounds.
void Channels::change_program(Settings& settings) const {
  if (settings.bank == gm2_drums || (settings.bank >= xg_effects && system_ != System::gs)) {
    settings.drums = true;
  } else if (settings.bank == gm2_melody || (settings.bank >= 0 && system_ == System::xg)) {
    settings.drums = false;
  }
  settings.bank = -1;
}

void Channels::record(Tick tick) {
  const auto own_shift = [](const Settings& s) { return s.bend * s.bend_range + s.coarse_tuning + s.fine_tuning; };
  for (Channel& channel : channels_) {
    const Channel& master = channels_[channel.master];
    const auto shift =
        static_cast<float>(master_tuning_ + own_shift(channel.now) + (&master != &channel ? own_shift(master.now) : 0));
    if (channel.history.empty() || channel.history.back().shift != shift ||
        channel.history.back().drums != channel.now.drums) {
      channel.history.push_back({tick, shift, channel.now.drums});
    }
  }
}

const Channels::Moment& Channels::at(int channel, Tick tick) const {
  return *(std::ranges::upper_bound(channels_[channel].history, tick, {}, &Moment::tick) - 1);
}

bool Channels::is_drums(int channel, Tick tick) const { return at(channel, tick).drums; }

double Channels::shift(int channel, Tick down, Tick up) const {
  // The median of a few moments passes over scoops, falls and vibrato.
  std::array<float, 7> shifts{};
  const Tick count = std::ssize(shifts);
  for (Tick i = 0; i < count; ++i) shifts[i] = at(channel, down + (up - down) * (2 * i + 1) / (2 * count + 1)).shift;
  std::ranges::sort(shifts);
  return shifts[count / 2];
}

Tick Channels::end_of(int channel, Tick down, Tick up) const {
  const std::vector<Tick>& silences = channels_[channel].silences;
  const auto next = std::ranges::upper_bound(silences, down);
  return next == silences.end() ? up : std::min(up, *next);
}

}  // namespace musicblast::corpora::midi
