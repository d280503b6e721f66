#include "corpora/zip/reader.hpp"

#include <fmt/format.h>

#include <pugixml.hpp>

#include "corpora/text.hpp"
#include "corpora/zip/archive.hpp"

namespace musicblast::corpora {
namespace {

constexpr std::string_view zip_mark = "PK\3\4";
constexpr std::size_t container_bytes = 1 << 20;
constexpr std::size_t most_root_files = 1000;
constexpr std::size_t most_entries_named = 10;

/// MuseScore 4 keeps the parts that were extracted from a score in this folder beside it.
bool is_extracted_part(const std::filesystem::path& name) {
  return name.extension() == ".mscx" && name.parent_path().parent_path().filename() == "Excerpts";
}

/// The entry that the archive's container file names as its score.
std::optional<std::size_t> contained_score(ZipArchive& archive) {
  const std::vector<std::string>& names = archive.names();
  const auto listing = std::ranges::find(names, "meta-inf/container.xml", lowercase);
  if (listing == names.end()) return std::nullopt;
  pugi::xml_document container;
  container.load_string(decode_text(archive.start_of(listing - names.begin(), container_bytes)).c_str());
  std::size_t tried = 0;
  for (const pugi::xml_node file : container.document_element().child("rootfiles").children("rootfile")) {
    if (++tried > most_root_files) break;
    const std::string path = replaced(file.attribute("full-path").value(), "\\", "/");
    const auto score = std::ranges::find(names, path);
    if (score == names.end() || is_extracted_part(path)) continue;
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

class ArchiveReader {
 public:
  explicit ArchiveReader(Tally& tally) : tally_(tally) {}

  /// `depth` counts the archives around the entries.
  Reading read(ZipArchive& archive, int depth) {
    const std::vector<std::string>& names = archive.names();
    if (const auto score = contained_score(archive))
      return read_entry(archive, *score, detect_format(archive.start_of(*score, head_size), names[*score]), depth);
    Reading all;
    std::vector<std::string> others;
    for (std::size_t entry = 0; entry < names.size(); ++entry) {
      const std::filesystem::path name = names[entry];
      if (is_packaging(name)) continue;
      try {
        const Format& format = detect_format(archive.start_of(entry, head_size), name);
        if (format.content == Content::foreign) {
          others.push_back(fmt::format("{} ({})", names[entry], format.name));
        } else if (format.content != Content::notes) {
          others.push_back(names[entry]);
        } else if (is_extracted_part(name)) {
          all.warn(names[entry], "skipped the parts that were extracted from a score");
        } else {
          gather(read_entry(archive, entry, format, depth), name, all);
        }
      } catch (const InputError& error) {
        tally_.excuse(error);
        all.warnings.push_back(fmt::format("skipped {}: {}", names[entry], error.what()));
      }
      if (archive.past_limit()) unzipped_ += limits::score_bytes;
      if (unzipped_ > limits::score_bytes)
        throw InputError("larger than 256 MiB after unzipping; unzip it, and give the folder");
    }
    if (!others.empty()) all.warnings.push_back(warning_about(others));
    return all;
  }

 private:
  Reading read_entry(ZipArchive& archive, std::size_t entry, const Format& format, int depth) {
    const std::string bytes = archive.unzip(entry);
    unzipped_ += bytes.size();
    if (format.read != read_zip) return read_pieces(bytes, format, tally_);
    if (depth > 1) throw InputError("archives nest too deep here; unzip the outer one");
    ZipArchive inner(bytes);
    try {
      return read(inner, depth + 1);
    } catch (const InputError&) {
      if (inner.past_limit()) unzipped_ += limits::score_bytes;
      throw;
    }
  }

  static void gather(Reading entry, const std::filesystem::path& name, Reading& all) {
    for (const std::string& warning : entry.warnings) all.warn(name.string(), warning);
    for (Piece& piece : entry.pieces) {
      if (piece.title.empty()) piece.title = name.stem().string();
      all.add(std::move(piece));
    }
  }

  static std::string warning_about(const std::vector<std::string>& others) {
    const std::size_t more = others.size() - std::min(others.size(), most_entries_named);
    return fmt::format("skipped what is no score or MIDI file: {}{}; unzip any recordings first",
                       fmt::join(others.begin(), others.end() - more, ", "),
                       more > 0 ? fmt::format(" and {} more", more) : "");
  }

  Tally& tally_;
  std::size_t unzipped_ = 0;  ///< the bytes that have come out of all the archives
};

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
  // Finale and Dorico have such a container too.
  return weak_if(contains(head.bytes, "META-INF/container.xml") && !contains(head.bytes, "epub"));
}

Reading read_zip(std::string_view bytes, Tally& tally) {
  ZipArchive archive(bytes);
  return ArchiveReader(tally).read(archive, 1);
}

}  // namespace musicblast::corpora
