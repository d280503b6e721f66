// The text of a MIDI file: the names of its tracks, and the title, artist and lyrics of karaoke.
#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace musicblast::corpora::midi {

/// The text events of one track, as bytes in the file.
struct TrackText {
  std::string_view name;
  std::string_view copyright;
  std::vector<std::string_view> lyrics;
  std::vector<std::string_view> texts;  ///< in which Soft Karaoke has its heading and its lyrics
  std::size_t timed_texts = 0;          ///< how many of those come after the track's start
};

/// All as UTF-8.
struct Words {
  std::vector<std::string> track_names;
  std::string title;  ///< of karaoke
  std::string artist;
  std::vector<std::string> remarks;
  std::vector<std::string> lyrics;  ///< whole words, for each track that has any
};

/// All the text together decides the code page.
[[nodiscard]] Words words_of(std::span<const TrackText> tracks);

}  // namespace musicblast::corpora::midi
