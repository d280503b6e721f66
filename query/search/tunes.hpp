// Tells which hits are settings of one tune, so that they can be shown together.
#pragma once

#include <span>

#include "blast/melody.hpp"
#include "query/search/answer.hpp"

namespace musicblast::query {

/// Sets each hit's `tune`, given its matched line. A hit joins the first tune whose melody shares most of its words of
/// intervals, or some of them and a title as well.
void group_settings(std::span<Hit> hits, std::span<const blast::MelodyView> melodies);

}  // namespace musicblast::query
