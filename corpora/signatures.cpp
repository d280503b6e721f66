#include "corpora/signatures.hpp"

#include "corpora/text.hpp"

namespace musicblast::corpora {

Evidence recognise_audio(const Head& head) {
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

Evidence recognise_finale(const Head& head) { return sure_if(head.has_at(0, "ENIGMA ")); }

Evidence recognise_guitar_pro(const Head& head) {
  return sure_if(head.has_at(1, "FICHIER GUITAR") || head.has_at(0, "BCFZ") || head.has_at(0, "BCFS"));
}

Evidence recognise_capella(const Head& head) { return sure_if(head.has_at(0, "cap3-v:")); }

Evidence recognise_pdf(const Head& head) { return sure_if(head.has_at(0, "%PDF-")); }

bool is_apple_double(std::string_view bytes) { return bytes.starts_with(std::string_view("\0\5\x16\7", 4)); }

}  // namespace musicblast::corpora
