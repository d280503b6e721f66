// The versions of the code that turns files into pieces. A database records them for each file, so that `index` reads a
// file again once its pieces would come out differently. Raise each at most once between two releases.
#pragma once

#include "store/database.hpp"

namespace musicblast::indexer {

/// Raise it when a reader, or the search for lines and phrases, changes what is stored for any file.
inline constexpr int reading_version = 3;

/// Raise it when other notes are heard in a recording or a pitch track. Only such files are then read again.
inline constexpr int hearing_version = 2;

inline constexpr store::Versions current_versions{reading_version, hearing_version};

}  // namespace musicblast::indexer
