#include "corpora/signatures.hpp"

#include "corpora/text.hpp"

namespace musicblast::corpora {
namespace {

using namespace std::string_view_literals;

/// A transport stream is packets of 188 bytes that each start with "G". Camcorders put four bytes before each.
bool is_transport_stream(const Head& head) {
  constexpr std::size_t packets_tried = 5;
  for (const std::size_t prefix : {0, 4}) {
    std::size_t packets = 0;
    while (packets < packets_tried && head.has_at(prefix + packets * (188 + prefix), "G")) ++packets;
    if (packets == packets_tried) return true;
  }
  return false;
}

/// Those that are not also containers of sound alone.
bool is_video(const Head& head) {
  if (!contains(head.bytes, '\0')) return false;
  // MPEG, Flash, RealMedia, MXF, DV, NUT and Windows TV.
  for (const std::string_view mark : {"\0\0\1\xBA"sv, "FLV\1"sv, ".RMF"sv, "\6\x0E\x2B\x34"sv, "\x1F\7\0"sv,
                                      "nut/multimedia"sv, "\xB7\xD8\0\x20"sv}) {
    if (head.has_at(0, mark)) return true;
  }
  const bool early_quicktime = head.has_at(4, "moov") || head.has_at(4, "mdat") || head.has_at(4, "wide");
  return head.has_at(8, "AVI ") || early_quicktime || is_transport_stream(head);
}

bool is_zip_with(const Head& head, std::string_view mark) {
  return head.has_at(0, "PK\3\4") && contains(head.bytes, mark);
}

}  // namespace

Evidence recognise_audio(const Head& head) {
  if (is_video(head)) return Evidence::sure;
  for (const std::string_view mark : {"fLaC", "OggS", "ID3", "\x1A\x45\xDF\xA3", "caff", ".snd", "RF64", "riff",
                                      "#!AMR", "wvpk", "\x30\x26\xB2\x75"}) {
    if (head.has_at(0, mark)) return Evidence::sure;
  }
  if (head.has_at(8, "WAVE") || head.has_at(8, "AIFF") || head.has_at(8, "AIFC")) return Evidence::sure;
  const bool picture = head.has_at(8, "hei") || head.has_at(8, "avif") || head.has_at(8, "mif1");
  if (head.has_at(4, "ftyp")) return sure_if(!picture);
  // An MPEG or ADTS frame. FF FE, which would be one of layer I, is the mark of UTF-16.
  const std::string_view bytes = head.bytes;
  return sure_if(bytes.size() > 1 && bytes[0] == '\xFF' && (bytes[1] & 0xE0) == 0xE0 && (bytes[1] & 0x06) != 0x06);
}

Evidence recognise_lilypond(const Head& head) {
  return weak_if(contains(head.text, "\\version \"") || contains(head.text, "\\relative ") ||
                 contains(head.text, "\\score {"));
}

Evidence recognise_sibelius(const Head& head) { return sure_if(head.has_at(1, "SIBELIUS")); }

Evidence recognise_finale(const Head& head) {
  return sure_if(head.has_at(0, "ENIGMA ") || is_zip_with(head, "vnd.makemusic") ||
                 is_zip_with(head, "NotationMetadata.xml"));
}

Evidence recognise_dorico(const Head& head) {
  return sure_if(is_zip_with(head, "score.dtn") || is_zip_with(head, "scorelibrary.dtn"));
}

Evidence recognise_guitar_pro(const Head& head) {
  return sure_if(head.has_at(1, "FICHIER GUITAR") || head.has_at(0, "BCFZ") || head.has_at(0, "BCFS") ||
                 is_zip_with(head, "Content/score.gpif"));
}

Evidence recognise_capella(const Head& head) { return sure_if(head.has_at(0, "cap3-v:")); }

Evidence recognise_pdf(const Head& head) { return sure_if(head.has_at(0, "%PDF-")); }

bool is_apple_double(std::string_view bytes) { return bytes.starts_with(std::string_view("\0\5\x16\7", 4)); }

}  // namespace musicblast::corpora
