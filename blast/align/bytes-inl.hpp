// Two vocabularies for one recurrence in signed bytes: `Bytes` runs it on as many melodies as a vector holds, `Byte` on
// one. A score is held less 128, so that a saturating addition also does a local alignment's max with 0.
// Included once for each CPU that Highway compiles for.
#if defined(MUSICBLAST_BYTES_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef MUSICBLAST_BYTES_INL
#undef MUSICBLAST_BYTES_INL
#else
#define MUSICBLAST_BYTES_INL
#endif

#include <hwy/highway.h>

#include <algorithm>

#include "blast/align/panel.hpp"
#include "blast/align/profile.hpp"

HWY_BEFORE_NAMESPACE();
namespace musicblast::blast::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

struct Byte {
  using V = std::int8_t;
  static constexpr std::size_t count = 1;

  static HWY_INLINE V set(int value) { return static_cast<V>(value); }
  static HWY_INLINE V load(const std::uint8_t* from) { return set(*from); }
  static HWY_INLINE void store_score(V score, std::uint8_t* to) { *to = static_cast<std::uint8_t>(score + 128); }
  /// These two wrap around, and the next two saturate.
  static HWY_INLINE V add(V a, V b) { return set(a + b); }
  static HWY_INLINE V subtract(V a, V b) { return set(a - b); }
  static HWY_INLINE V gain(V a, V b) { return set(std::clamp(a + b, -128, 127)); }
  static HWY_INLINE V lose(V a, V b) { return set(std::clamp(a - b, -128, 127)); }
  static HWY_INLINE V max(V a, V b) { return std::max(a, b); }
  static HWY_INLINE V min(V a, V b) { return std::min(a, b); }
  /// With a negative value taken for a large one.
  static HWY_INLINE V at_most(V value, int most) { return set(std::min<int>(static_cast<std::uint8_t>(value), most)); }
  static HWY_INLINE V abs(V value) { return set(std::abs(value)); }
  static HWY_INLINE V quarter(V value) { return set(static_cast<std::uint8_t>(value) >> 2); }
  static HWY_INLINE V both(V a, V b) { return set(a & b); }
  static HWY_INLINE V pick(bool first, V a, V b) { return first ? a : b; }
  static HWY_INLINE V look_up(const ByteTable& table, V index) { return table[static_cast<std::uint8_t>(index)]; }
  /// Of a table whose entries are all the same.
  static HWY_INLINE V all(const ByteTable& table) { return table[0]; }
};

#if HWY_TARGET == HWY_SCALAR  // which has no table look-up
using Bytes = Byte;
#else
struct Bytes {
  using Tag = hn::CappedTag<std::int8_t, batch_lanes>;
  using Unsigned = hn::RebindToUnsigned<Tag>;
  using V = hn::Vec<Tag>;
  static constexpr std::size_t count = hn::MaxLanes(Tag());

  static HWY_INLINE V set(int value) { return hn::Set(Tag(), static_cast<std::int8_t>(value)); }
  static HWY_INLINE V load(const std::uint8_t* from) { return hn::BitCast(Tag(), hn::LoadU(Unsigned(), from)); }
  static HWY_INLINE void store_score(V score, std::uint8_t* to) {
    hn::StoreU(hn::BitCast(Unsigned(), score ^ set(-128)), Unsigned(), to);
  }
  static HWY_INLINE V add(V a, V b) { return a + b; }
  static HWY_INLINE V subtract(V a, V b) { return a - b; }
  static HWY_INLINE V gain(V a, V b) { return hn::SaturatedAdd(a, b); }
  static HWY_INLINE V lose(V a, V b) { return hn::SaturatedSub(a, b); }
  static HWY_INLINE V max(V a, V b) { return hn::Max(a, b); }
  static HWY_INLINE V min(V a, V b) { return hn::Min(a, b); }
  static HWY_INLINE V at_most(V value, int most) {
    return hn::BitCast(Tag(), hn::Min(hn::BitCast(Unsigned(), value), hn::BitCast(Unsigned(), set(most))));
  }
  static HWY_INLINE V abs(V value) { return hn::Abs(value); }
  static HWY_INLINE V quarter(V value) { return hn::BitCast(Tag(), hn::ShiftRight<2>(hn::BitCast(Unsigned(), value))); }
  static HWY_INLINE V both(V a, V b) { return a & b; }
  static HWY_INLINE V pick(hn::Mask<Tag> first, V a, V b) { return hn::IfThenElse(first, a, b); }
  static HWY_INLINE V look_up(const ByteTable& table, V index) { return hn::TableLookupBytes(all(table), index); }
  static HWY_INLINE V all(const ByteTable& table) { return hn::LoadDup128(Tag(), table.data()); }
};
#endif

/// Room for so many cells of vectors, which is kept from call to call.
template <class Cell>
Cell* cell_storage(std::size_t cells) {
  struct alignas(64) CacheLine {
    std::byte bytes[64];
  };
  thread_local std::vector<CacheLine> lines;
  lines.resize(std::max(lines.size(), cells * sizeof(Cell) / sizeof(CacheLine) + 1));
  return reinterpret_cast<Cell*>(lines.data());
}

}  // namespace musicblast::blast::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
