// Two vocabularies for one floating-point recurrence: `Lanes` runs it on as many melodies as a vector holds, `Scalar`
// on one. Both round alike, so their results are equal. Included once for each CPU that Highway compiles for.
#if defined(MUSICBLAST_LANES_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef MUSICBLAST_LANES_INL
#undef MUSICBLAST_LANES_INL
#else
#define MUSICBLAST_LANES_INL
#endif

#include <hwy/highway.h>

#include <cmath>

HWY_BEFORE_NAMESPACE();
namespace musicblast::blast::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

struct Lanes {
  using Tag = hn::ScalableTag<float>;
  using V = hn::Vec<Tag>;
  static constexpr std::size_t count = hn::MaxLanes(Tag());

  static HWY_INLINE V set(float value) { return hn::Set(Tag(), value); }
  static HWY_INLINE V load(const float* from) { return hn::LoadU(Tag(), from); }
  static HWY_INLINE void store(V value, float* to) { hn::StoreU(value, Tag(), to); }
  static HWY_INLINE V min(V a, V b) { return hn::Min(a, b); }
  static HWY_INLINE V max(V a, V b) { return hn::Max(a, b); }
  static HWY_INLINE V abs(V a) { return hn::Abs(a); }
  static HWY_INLINE V pick(hn::Mask<Tag> first, V a, V b) { return hn::IfThenElse(first, a, b); }
  /// `table` at each lane's index, rounded down. The indices must not be negative.
  static HWY_INLINE V look_up(const float* table, V index) {
    return hn::GatherIndex(Tag(), table, hn::ConvertTo(hn::RebindToSigned<Tag>(), index));
  }
};

struct Scalar {
  using V = float;
  static constexpr std::size_t count = 1;

  static HWY_INLINE V set(float value) { return value; }
  static HWY_INLINE V load(const float* from) { return *from; }
  static HWY_INLINE void store(V value, float* to) { *to = value; }
  static HWY_INLINE V min(V a, V b) { return a < b ? a : b; }
  static HWY_INLINE V max(V a, V b) { return a > b ? a : b; }
  static HWY_INLINE V abs(V a) { return std::abs(a); }
  static HWY_INLINE V pick(bool first, V a, V b) { return first ? a : b; }
  static HWY_INLINE V look_up(const float* table, V index) { return table[static_cast<int>(index)]; }
};

}  // namespace musicblast::blast::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
