#include "corpora/write.hpp"

#include "corpora/abc/writer.hpp"
#include "corpora/guido/writer.hpp"
#include "corpora/midi/writer.hpp"
#include "corpora/musicxml/archive.hpp"
#include "corpora/musicxml/writer.hpp"

namespace musicblast::corpora {

std::string write_piece(const Piece& piece, Format format) {
  switch (format) {
    case Format::musicxml:
      return write_musicxml(piece);
    case Format::mxl:
      return pack_mxl(write_musicxml(piece));
    case Format::midi:
      return write_midi(piece);
    case Format::abc:
      return write_abc(piece);
    case Format::guido:
      return write_guido(piece);
    default:
      throw UsageError("cannot write " + std::string(format_name(format)) +
                       "; choose MusicXML, MXL, MIDI, ABC or GUIDO");
  }
}

}  // namespace musicblast::corpora
