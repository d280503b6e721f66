// Turns the events of a staff into the notes of a score: their pitches, ties and lyrics.
#pragma once

#include <map>

#include "corpora/mei/controls.hpp"

namespace musicblast::corpora::mei {

class NoteWriter {
 public:
  /// With `sounds_stated`, a note that has no accidental of its own, printed or sounding, is natural.
  NoteWriter(WrittenScore& score, Staves& staves, Controls& controls, const Ties& ties, Reading& reading,
             bool sounds_stated)
      : score_(score),
        staves_(staves),
        controls_(controls),
        ties_(ties),
        reading_(reading),
        sounds_stated_(sounds_stated) {}

  /// The events of a staff must come in the order of time, since an accidental holds for all its layers.
  void write(const Event& event, Staff& staff, const NotePlace& place, Quarters position);

  /// Programs state how each note sounds, while people leave that to the key signature and the bar. This is whether
  /// the notes so far are of the first kind, and yet some of them were altered by inference.
  [[nodiscard]] bool inferred_wrongly() const;

 private:
  struct Pitch {
    char step = 'C';
    int octave = 4;
    double alter = 0;
  };
  /// The latest note on a line or space of a staff.
  struct Latest {
    std::size_t index = 0;
    double alter = 0;
  };

  void write_note(Node node, Staff& staff, const NotePlace& place, Quarters position, Quarters length);
  void write_lyrics(Node event, const Staff& staff, int layer, Quarters position);
  [[nodiscard]] std::optional<Pitch> written_pitch(Node node, const Staff& staff, int layer);
  [[nodiscard]] double alter_of(Node node, Staff& staff, Pitch pitch, const Latest* tied_from);

  WrittenScore& score_;
  Staves& staves_;
  Controls& controls_;
  const Ties& ties_;
  Reading& reading_;
  bool sounds_stated_;
  std::size_t stated_alters_ = 0;
  std::size_t inferred_alters_ = 0;
  std::map<std::tuple<int, char, int>, Latest> latest_;  ///< by staff, step and octave
  std::map<std::pair<int, int>, int> last_octaves_;      ///< by staff and layer
};

}  // namespace musicblast::corpora::mei
