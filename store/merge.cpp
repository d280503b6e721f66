#include "store/merge.hpp"

#include "store/libraries.hpp"
#include "store/salvage.hpp"
#include "store/salvage_libraries.hpp"
#include "store/uploads.hpp"
#include "store/writer.hpp"

namespace musicblast::store {
namespace {

bool is_as_good(const FileStamp& held, const FileStamp& offered) {
  return held.hash == offered.hash && !held.versions.older_than(offered.versions);
}

void copy_pieces(Database& from, Database& into, const std::function<bool()>& stop_wanted, Copied& copied) {
  Writer writer(into);
  for (SalvagedFile& salvaged : salvage_files(from, copied.damage)) {
    if (stop_wanted && stop_wanted()) break;
    PackedFile file{present_name(from.path(), salvaged.row.path)};
    const std::optional<FileStamp> held = into.stamp_of(file.source);
    if (held && is_as_good(*held, salvaged.row.stamp)) continue;
    salvage_records(from, salvaged, copied.damage, [&](const Heading& heading, const Record& record) {
      file.records.emplace_back(record);
      file.labels.push_back({heading.id, heading.number});
    });
    file.hash = salvaged.row.stamp.hash;
    file.versions = salvaged.row.stamp.versions;
    // What is left of a file never replaces another copy of it.
    if (file.records.empty() || (held && file.versions.reading == incomplete_reading)) continue;
    writer.put(file);
    writer.commit_if_due();
    copied.pieces += file.records.size();
  }
  writer.finish();
}

}  // namespace

Copied merge(Database& from, Database& into, const std::function<bool()>& stop_wanted) {
  const Transaction snapshot(from.connection(), Transaction::reading);
  Copied copied;
  copy_pieces(from, into, stop_wanted, copied);
  for (SalvagedLibrary& library : salvage_libraries(from.connection(), copied.damage)) {
    change_library(into, library.name,
                   [&](corpora::Library own) { return corpora::merged(std::move(own), std::move(library.patterns)); });
  }
  return copied;
}

}  // namespace musicblast::store
