#include "corpora/formats.hpp"

#include <array>

#include "corpora/abc/reader.hpp"
#include "corpora/abc/writer.hpp"
#include "corpora/chant/gabc.hpp"
#include "corpora/chant/volpiano.hpp"
#include "corpora/guido/reader.hpp"
#include "corpora/guido/writer.hpp"
#include "corpora/kern/reader.hpp"
#include "corpora/lists/reader.hpp"
#include "corpora/mei/reader.hpp"
#include "corpora/midi/reader.hpp"
#include "corpora/midi/writer.hpp"
#include "corpora/musescore/reader.hpp"
#include "corpora/musicxml/reader.hpp"
#include "corpora/musicxml/writer.hpp"
#include "corpora/pae/reader.hpp"
#include "corpora/signatures.hpp"
#include "corpora/tables/reader.hpp"
#include "corpora/text.hpp"
#include "corpora/ultrastar/reader.hpp"
#include "corpora/zip/reader.hpp"

namespace musicblast::corpora {
namespace {

/// Puts the decoding of text before a reader.
template <Reading (*read)(std::string_view, Tally&)>
Reading decoded(std::string_view bytes, Tally& tally) {
  return read(decode_text(bytes), tally);
}

constexpr Format foreign(std::string_view name, std::string_view extensions, Evidence (*recognise)(const Head&),
                         std::string_view advice = "export MusicXML or MIDI from the program that made it") {
  return {
      .name = name, .extensions = extensions, .content = Content::foreign, .recognise = recognise, .advice = advice};
}

/// Where a file shows equal evidence for two formats, the earlier row wins.
constexpr std::array format_table{
    Format{.name = "MIDI",
           .extensions = ".mid .midi .kar .rmi .smf",
           .recognise = recognise_midi,
           .read = read_midi,
           .write = write_midi,
           .media_type = "audio/midi"},
    Format{.name = "MusicXML",
           .extensions = ".musicxml",
           .recognise = recognise_musicxml,
           .read = read_musicxml,
           .write = write_musicxml,
           .media_type = "application/vnd.recordare.musicxml+xml"},
    Format{.name = "MXL",
           .extensions = ".mxl",
           .recognise = recognise_mxl,
           .read = read_zip,
           .write = write_mxl,
           .media_type = "application/vnd.recordare.musicxml"},
    Format{.name = "MuseScore", .extensions = ".mscx", .recognise = recognise_musescore, .read = read_musescore},
    Format{.name = "MSCZ", .extensions = ".mscz", .read = read_zip},
    Format{.name = "MEI", .extensions = ".mei", .recognise = recognise_mei, .read = read_mei},
    Format{.name = "Plaine & Easie", .extensions = ".pae", .recognise = recognise_pae, .read = decoded<read_pae>},
    Format{.name = "MARCXML", .extensions = ".marcxml", .recognise = recognise_marcxml, .read = read_marcxml},
    Format{.name = "UltraStar", .recognise = recognise_ultrastar, .read = read_ultrastar},
    Format{.name = "GABC", .extensions = ".gabc", .recognise = recognise_gabc, .read = decoded<read_gabc>},
    Format{.name = "tune table", .recognise = recognise_tune_table, .read = decoded<read_tune_table>},
    Format{.name = "kern", .extensions = ".krn .kern", .recognise = recognise_kern, .read = decoded<read_kern>},
    Format{.name = "ABC",
           .extensions = ".abc",
           .recognise = recognise_abc,
           .read = decoded<read_abc>,
           .write = write_abc,
           .media_type = "text/vnd.abc; charset=utf-8"},
    Format{.name = "GUIDO",
           .extensions = ".gmn .guido",
           .recognise = recognise_guido,
           .read = decoded<read_guido>,
           .write = write_guido,
           .media_type = "text/plain; charset=utf-8"},
    Format{
        .name = "Volpiano", .extensions = ".volpiano", .recognise = recognise_volpiano, .read = decoded<read_volpiano>},
    Format{.name = "zip", .extensions = ".zip", .recognise = recognise_zip, .read = read_zip},
    Format{.name = "audio",
           .extensions = ".wav .flac .ogg .oga .opus .mp3 .m4a .aac .webm .aif .aiff .wma "
                         ".mp4 .m4v .mov .3gp .mkv .avi .mpg .mpeg .vob .m2ts .flv .wmv .ogv .dv .mxf .rm .rmvb .wtv",
           .content = Content::audio,
           .recognise = recognise_audio},
    Format{.name = "list of numbers",
           .extensions = ".pv .f0 .pitchtier .onset .onsets",
           .content = Content::numbers,
           .recognise = recognise_list},
    foreign("LilyPond", ".ly .ily", recognise_lilypond,
            "add a \\midi block, and give the MIDI file that LilyPond writes"),
    foreign("Sibelius", ".sib", recognise_sibelius),
    foreign("Finale", ".musx .mus .etf", recognise_finale),
    foreign("Guitar Pro", ".gp .gp3 .gp4 .gp5 .gpx .gtp", recognise_guitar_pro),
    foreign("Capella", ".capx .cap", recognise_capella),
    foreign("Dorico", ".dorico", recognise_dorico),
    foreign("NoteWorthy Composer", ".nwc .nwctxt", nullptr),
    foreign("PDF", ".pdf", recognise_pdf,
            "export MusicXML from the program that made it, or from a music scanner such as Audiveris"),
    foreign("spreadsheet", ".xlsx .xls .ods", nullptr, "save it as CSV"),
};

constexpr Format unknown_format{.name = "unknown", .content = Content::unknown};

}  // namespace

std::span<const Format> formats() { return format_table; }

const Format& format_of_extension(std::string_view extension) {
  const std::string wanted = lowercase(extension);
  for (const Format& format : format_table) {
    if (is_among(wanted, format.extensions)) return format;
  }
  return unknown_format;
}

const Format& detect_format(std::string_view head_bytes, const std::filesystem::path& name) {
  const std::string_view bytes = head_bytes.substr(0, head_size);
  if (is_apple_double(bytes)) return unknown_format;
  const std::string text = is_binary(bytes) ? "" : decode_text(bytes);
  const Head head{bytes, trimmed(text)};
  const Format* likely = &format_of_extension(name.extension().string());
  for (const Format& format : format_table) {
    const Evidence evidence = format.recognise != nullptr ? format.recognise(head) : Evidence::none;
    if (evidence == Evidence::sure) return format;
    if (evidence == Evidence::weak && likely == &unknown_format) likely = &format;
  }
  return *likely;
}

std::string readable_formats() {
  std::string names;
  for (const Format& format : format_table) {
    if (format.content == Content::notes) names.append(names.empty() ? "" : ", ").append(format.name);
  }
  return names;
}

std::string writable_extensions() {
  std::string extensions;
  for (const Format& format : format_table) {
    if (format.write != nullptr) extensions.append(extensions.empty() ? "" : ", ").append(format.extension());
  }
  return extensions;
}

}  // namespace musicblast::corpora
