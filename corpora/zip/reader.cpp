#include "corpora/zip/reader.hpp"

#include <fmt/format.h>

#include <pugixml.hpp>

#include "corpora/text.hpp"
#include "corpora/zip/archive.hpp"

namespace musicblast::corpora {
namespace {

constexpr std::string_view zip_mark = "PK\3\4";
constexpr std::size_t container_bytes = 1 << 20;
constexpr std::size_t most_entries_named = 10;

/// The entry that the archive's container file names as its score.
std::optional<std::size_t> contained_score(ZipArchive& archive) {
  const std::vector<std::string>& names = archive.names();
  const auto listing = std::ranges::find(names, "meta-inf/container.xml", lowercase);
  if (listing == names.end()) return std::nullopt;
  pugi::xml_document container;
  container.load_string(decode_text(archive.start_of(listing - names.begin(), container_bytes)).c_str());
  for (const pugi::xml_node file : container.document_element().child("rootfiles").children("rootfile")) {
    const std::string path = file.attribute("full-path").value();
    const auto score = std::ranges::find(names, path);
    if (score == names.end()) continue;
    const std::size_t entry = score - names.begin();
    if (detect_format(archive.start_of(entry, head_size), path).content == Content::notes) return entry;
  }
  return std::nullopt;
}

/// Folders, and what operating systems and container formats add.
bool is_packaging(const std::filesystem::path& name) {
  const std::string path = lowercase(name.string());
  return path.ends_with('/') || path.starts_with("__macosx/") || path.starts_with("meta-inf/") || path == "mimetype" ||
         name.filename().string().starts_with('.');
}

Reading read_entries(ZipArchive& archive, int depth, std::size_t& unzipped);

/// `depth` counts the archives around the entry, and `unzipped` the bytes that have come out of all of them.
Reading read_entry(ZipArchive& archive, std::size_t entry, const Format& format, int depth, std::size_t& unzipped) {
  const std::string bytes = archive.unzip(entry);
  unzipped += bytes.size();
  if (format.read != read_zip) return read_pieces(bytes, format);
  if (depth > 1) throw InputError("archives nest too deep here; unzip the outer one");
  ZipArchive inner(bytes);
  try {
    return read_entries(inner, depth + 1, unzipped);
  } catch (const InputError&) {
    if (inner.past_limit()) unzipped += limits::score_bytes;
    throw;
  }
}

Reading read_entries(ZipArchive& archive, int depth, std::size_t& unzipped) {
  const std::vector<std::string>& names = archive.names();
  if (const auto score = contained_score(archive)) {
    const Format& format = detect_format(archive.start_of(*score, head_size), names[*score]);
    return read_entry(archive, *score, format, depth, unzipped);
  }
  Reading all;
  std::vector<std::string_view> others;
  for (std::size_t entry = 0; entry < names.size(); ++entry) {
    const std::filesystem::path name = names[entry];
    if (is_packaging(name)) continue;
    Reading reading;
    try {
      const Format& format = detect_format(archive.start_of(entry, head_size), name);
      if (format.content == Content::notes) {
        reading = read_entry(archive, entry, format, depth, unzipped);
      } else {
        others.push_back(names[entry]);
      }
    } catch (const InputError& error) {
      all.warnings.push_back(fmt::format("skipped {}: {}", names[entry], error.what()));
    }
    if (archive.past_limit() || unzipped > limits::score_bytes) {
      throw InputError("larger than 256 MiB after unzipping; unzip it, and give the folder");
    }
    for (const std::string& warning : reading.warnings) all.warn(names[entry], warning);
    for (Piece& piece : reading.pieces) {
      if (piece.title.empty()) piece.title = name.stem().string();
      all.add(std::move(piece));
    }
  }
  if (!others.empty()) {
    const std::size_t more = others.size() - std::min(others.size(), most_entries_named);
    all.warnings.push_back(fmt::format("skipped what is no score or MIDI file: {}{}; unzip any recordings first",
                                       fmt::join(others.begin(), others.end() - more, ", "),
                                       more > 0 ? fmt::format(" and {} more", more) : ""));
  }
  return all;
}

}  // namespace

Evidence recognise_mxl(const Head& head) {
  return sure_if(head.has_at(0, zip_mark) && contains(head.bytes, "recordare"));
}

Evidence recognise_zip(const Head& head) {
  if (!head.has_at(0, zip_mark)) return Evidence::none;
  // Office documents and programs are zip archives too, so an entry's name must promise music.
  for (const Format& format : formats()) {
    const bool musical = format.content == Content::notes && format.read != read_zip && !format.extensions.empty();
    if (musical && contains(head.bytes, format.extension())) return Evidence::sure;
  }
  return sure_if(contains(head.bytes, "META-INF/container.xml") && !contains(head.bytes, "epub"));
}

Reading read_zip(std::string_view bytes) {
  ZipArchive archive(bytes);
  std::size_t unzipped = 0;
  return read_entries(archive, 1, unzipped);
}

}  // namespace musicblast::corpora
