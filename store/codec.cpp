#include "store/codec.hpp"

#include <xxhash.h>
#include <zstd.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <memory>
#include <memory_resource>
#include <unordered_map>
#include <utility>

#include "corpora/error.hpp"

namespace musicblast::store {
namespace {

using corpora::Quarters;

template <class Value>
concept Whole = std::integral<Value> || std::is_enum_v<Value>;

// Encoder and Decoder have the same members, so that transfer() below states the format once for both.
class Encoder {
 public:
  void operator()(const auto&... values) { (put(values), ...); }
  void duration(double seconds) { put(microseconds(seconds)); }
  void since(std::int64_t& last_us, double seconds) {
    const std::int64_t now_us = microseconds(seconds);
    put(now_us - std::exchange(last_us, now_us));
  }
  void since(int& last, int value) { put(std::int64_t{value} - std::exchange(last, value)); }
  void since(Quarters& last, Quarters value) { put(value - std::exchange(last, value)); }
  void flags(auto... flag) {
    int bits = 0;
    ((bits = bits * 2 + (flag ? 1 : 0)), ...);
    put(bits);
  }
  void list(const auto& items, const auto& each) {
    put(items.size());
    for (const auto& item : items) each(item);
  }
  void group(const auto& fields) {
    const std::size_t start = bytes_.size();
    put(0);
    fields();
    const auto [known, added] = groups_.try_emplace({&bytes_[start], bytes_.size() - start}, groups_.size() + 1);
    if (added) return;
    bytes_.resize(start);
    put(known->second);
  }
  /// As runs of consecutive numbers.
  void indices(const std::vector<std::uint32_t>& values, std::size_t /*bound*/) {
    put(values.size());
    for (std::size_t k = 0, end = 0; k < values.size(); k = end) {
      for (end = k + 1; end < values.size() && values[end] == values[end - 1] + 1;) ++end;
      (*this)(std::int64_t{values[k]} - (k == 0 ? 0 : values[k - 1]), end - k);
    }
  }
  [[nodiscard]] static bool has_more() { return true; }
  [[nodiscard]] std::string_view bytes() const { return bytes_; }

 private:
  void put(Whole auto value) {
    const auto number = static_cast<std::int64_t>(value);  // NOLINT(bugprone-signed-char-misuse): `alter` is a number
    auto rest = static_cast<std::uint64_t>(number) << 1 ^ static_cast<std::uint64_t>(number >> 63);
    for (; rest >= 0x80; rest >>= 7) bytes_.push_back(static_cast<char>(rest | 0x80));
    bytes_.push_back(static_cast<char>(rest));
  }
  void put(float value) { put(std::bit_cast<std::int32_t>(value)); }
  void put(double value) { put(std::bit_cast<std::int64_t>(value)); }
  void put(Quarters value) { (*this)(value.numerator(), value.denominator()); }
  void put(const std::string& text) {
    put(text.size());
    bytes_ += text;
  }

  static constexpr std::size_t usual_groups = 256;

  std::string bytes_;
  std::pmr::monotonic_buffer_resource memory_;
  std::pmr::unordered_map<std::string, std::size_t> groups_{usual_groups, &memory_};
};

class Decoder {
 public:
  explicit Decoder(std::string_view bytes) : rest_(bytes) {}

  void operator()(auto&... values) { (get(values), ...); }
  void duration(double& seconds) { seconds = static_cast<double>(number()) / 1e6; }
  void since(std::int64_t& last_us, double& seconds) {
    require(!__builtin_add_overflow(last_us, number(), &last_us));
    seconds = static_cast<double>(last_us) / 1e6;
  }
  void since(int& last, int& value) {
    require(!__builtin_add_overflow(last, number(), &last));
    value = last;
  }
  void since(Quarters& last, Quarters& value) {
    get(value);
    value = last += value;
  }
  void flags(auto&... flag) {
    const std::int64_t bits = number();
    int shift = sizeof...(flag);
    ((flag = (bits >> --shift & 1) != 0), ...);
  }
  void list(auto& items, const auto& each) {
    items.resize(count(rest_.size()));
    for (auto& item : items) each(item);
  }
  void group(const auto& fields) {
    const std::size_t known = count(groups_.size());
    if (known == 0) groups_.push_back(rest_);
    const std::string_view resume = std::exchange(rest_, known == 0 ? rest_ : groups_[known - 1]);
    fields();
    if (known != 0) rest_ = resume;
  }
  [[nodiscard]] bool has_more() const { return !rest_.empty(); }
  void indices(std::vector<std::uint32_t>& values, std::size_t bound) {
    for (const std::size_t size = count(bound); values.size() < size;) {
      std::uint32_t value = (values.empty() ? 0 : values.back()) + static_cast<std::uint32_t>(number());
      const std::size_t run = count(size - values.size());
      require(run > 0 && value + run <= bound);
      for (std::size_t k = 0; k < run; ++k) values.push_back(value++);
    }
  }

 private:
  static void require(bool sound) {
    if (!sound) throw InputError("a stored piece is damaged");
  }
  std::int64_t number() {
    std::uint64_t bits = 0;
    for (int shift = 0;; shift += 7) {
      require(!rest_.empty() && shift < 64);
      const auto byte = static_cast<std::uint8_t>(rest_.front());
      rest_.remove_prefix(1);
      bits |= std::uint64_t{byte & 0x7FU} << shift;
      if (byte < 0x80) return static_cast<std::int64_t>(bits >> 1 ^ -(bits & 1));
    }
  }
  std::size_t count(std::size_t most) {
    const auto value = static_cast<std::size_t>(number());
    require(value <= most);
    return value;
  }
  template <Whole Value>
  void get(Value& value) {
    value = static_cast<Value>(number());
  }
  void get(float& value) { value = std::bit_cast<float>(static_cast<std::int32_t>(number())); }
  void get(double& value) { value = std::bit_cast<double>(number()); }
  void get(Quarters& value) {
    const std::int64_t numerator = number();
    value = Quarters(numerator, number());
  }
  void get(std::string& text) {
    const std::size_t size = count(rest_.size());
    require(size <= rest_.size());
    text = rest_.substr(0, size);
    rest_.remove_prefix(size);
  }

  std::string_view rest_;
  std::vector<std::string_view> groups_;
};

/// The running onset and position, from which the next item counts.
struct Clock {
  std::int64_t us = 0;
  Quarters position;
};

/// The catalogue's fields and the page, which format 1 lacks.
void transfer_page(auto& io, auto& piece) {
  io.list(piece.fields, [&](auto& field) { io(field.name, field.text); });
  Quarters position;
  int number = 0;
  io.list(piece.written_bars, [&](auto& bar) {
    io.group([&] {
      io.since(position, bar.position);
      io.since(number, bar.number);
      io(bar.length, bar.metre.count, bar.metre.unit, bar.plays, bar.endings);
      io.flags(bar.repeat_start, bar.section_end, bar.segno, bar.coda, bar.to_coda, bar.fine, bar.da_capo,
               bar.dal_segno);
    });
  });
  position = 0;
  io.list(piece.markings, [&](auto& marking) {
    io.group([&] {
      io.since(position, marking.position);
      io(marking.kind, marking.part, marking.staff, marking.verse, marking.voice);
    });
    io.group([&] { io(marking.text); });
  });
}

void transfer(auto& io, auto& record) {
  auto& piece = record.piece;
  io(piece.timing, piece.recording);
  io.list(piece.parts, [&](auto& part) { io(part.name, part.program, part.percussion); });

  Clock clock;
  bool named = std::any_of(piece.notes.begin(), piece.notes.end(), [](const auto& note) { return !note.id.empty(); });
  io(named);
  io.list(piece.notes, [&](auto& note) {
    io.group([&] {
      io.since(clock.us, note.onset_s);
      io.duration(note.duration_s);
      io.since(clock.position, note.position);
      io(note.length);
    });
    io.group([&] { io(note.pitch, note.step, note.alter); });
    io.group([&] {
      io(note.part, note.staff, note.voice, note.velocity, note.cents, note.ornament);
      io.flags(note.grace, note.phrase_start, note.staccato, note.slur_start, note.slur_end);
    });
    if (named) io(note.id);
  });

  clock = {};
  int number = 0;
  int written = 0;
  io.list(piece.bars, [&](auto& bar) {
    io.group([&] {
      io.since(clock.us, bar.onset_s);
      io.since(clock.position, bar.position);
      io(bar.length, bar.metre.count, bar.metre.unit);
      io.since(number, bar.number);
      io.since(written, bar.written);
    });
  });
  io.list(piece.keys, [&](auto& key) { io(key.position, key.fifths, key.minor); });
  io.list(piece.tempi, [&](auto& tempo) { io(tempo.position, tempo.quarters_per_minute); });
  io.list(piece.dynamics, [&](auto& dynamic) { io(dynamic.position, dynamic.mark); });
  io.list(piece.pedals, [&](auto& pedal) {
    io.duration(pedal.down_s);
    io.duration(pedal.up_s);
    io(pedal.part);
  });
  io.list(record.lines, [&](auto& line) {
    io(line.name, line.drums);
    io.indices(line.notes, piece.notes.size());
  });
  if (io.has_more()) transfer_page(io, piece);
}

/// Keeps what does not shrink as it is.
std::string compressed(std::string_view bytes) {
  constexpr int quickest_level = 1;
  thread_local const std::unique_ptr<ZSTD_CCtx, decltype(&ZSTD_freeCCtx)> context(ZSTD_createCCtx(), ZSTD_freeCCtx);
  std::string frame(bytes.size(), '\0');
  const std::size_t size =
      ZSTD_compressCCtx(context.get(), frame.data(), frame.size(), bytes.data(), bytes.size(), quickest_level);
  return ZSTD_isError(size) != 0 ? std::string(bytes) : frame.substr(0, size);
}

std::string expanded(std::string_view frame) {
  constexpr std::size_t longest = 1'000'000'000;  // of a blob in SQLite
  const auto size = ZSTD_getFrameContentSize(frame.data(), frame.size());
  if (size == ZSTD_CONTENTSIZE_ERROR) return std::string(frame);
  std::string bytes(size <= longest ? size : 0, '\0');
  if (ZSTD_decompress(bytes.data(), bytes.size(), frame.data(), frame.size()) != size)
    throw InputError("a stored piece is damaged");
  return bytes;
}

}  // namespace

std::int64_t microseconds(double seconds) {
  constexpr double longest_s = 1e12;
  return std::llrint(std::clamp(seconds, -longest_s, longest_s) * 1e6);
}

std::string encode(const Record& record) {
  Encoder encoder;
  transfer(encoder, record);
  return compressed(encoder.bytes());
}

Record decode(std::string_view bytes) {
  const std::string plain = expanded(bytes);
  Decoder decoder(plain);
  Record record;
  transfer(decoder, record);
  return record;
}

std::int64_t checksum(std::string_view bytes) {
  return static_cast<std::int64_t>(XXH3_64bits(bytes.data(), bytes.size()));
}

}  // namespace musicblast::store
