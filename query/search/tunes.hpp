// Tells which hits are settings of one tune, so that they can be shown together.
#pragma once

#include <span>

#include "blast/significance/reference.hpp"
#include "query/search/answer.hpp"

namespace musicblast::query {

/// The line that a hit matched, whole.
struct Setting {
  blast::Query query;
  blast::Melody melody;
};

/// Sets each hit's `tune`. A hit joins the first one before it that is the same tune, as `repeats --db` would judge the
/// two in a collection of so many melodies.
void group_settings(std::span<Hit> hits, std::span<const Setting> settings, const blast::Reference& reference,
                    double melodies);

}  // namespace musicblast::query
