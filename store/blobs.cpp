#include "store/blobs.hpp"

#include "blast/align/panel.hpp"
#include "blast/significance/sample.hpp"

namespace musicblast::store {
namespace {

Rows lines_in(Connection& connection, blast::AddressRange range) {
  return connection.query("SELECT address, melody, drums FROM lines WHERE address >= ? AND address < ?", range.begin,
                          range.end);
}

}  // namespace

blast::MelodySet read_sample(Connection& connection) {
  blast::MelodySet melody_set;
  Rows row = connection.query("SELECT melodies FROM sample");
  std::string_view rest = row.next() ? row.bytes(0) : "";
  melody_set.reserve(blast::Sample::capacity, rest.size() / sizeof(blast::Tone));
  while (!rest.empty()) {
    const std::string_view melody = rest.substr(1, static_cast<std::uint8_t>(rest[0]) * sizeof(blast::Tone));
    melody_set.add(melody_in(melody), {static_cast<std::int64_t>(melody_set.size())});
    rest.remove_prefix(1 + melody.size());
  }
  return melody_set;
}

void write_sample(Connection& connection, const blast::MelodySet& melodies) {
  static_assert(blast::Sample::opening_notes < 256);
  std::string bytes;
  for (std::size_t k = 0; k < melodies.size(); ++k) {
    bytes += static_cast<char>(melodies[k].size());
    bytes += blob_of(melodies[k]).bytes;
  }
  connection.run("REPLACE INTO sample (rowid, melodies) VALUES (1, ?)", Blob{bytes});
}

std::vector<blast::AddressRange> read_volumes(Connection& connection) {
  std::vector<blast::AddressRange> volumes;
  for (Rows rows = connection.query("SELECT first_address, end_address FROM volumes ORDER BY 1"); rows.next();) {
    volumes.push_back({rows.integer(0), rows.integer(1)});
    if (volumes.back().begin < 0 || volumes.back().size() < 0 || volumes.back().size() > 2 * blast::volume_addresses) {
      connection.fail("the index is damaged; 'musicblast check --repair' rebuilds it");
    }
  }
  return volumes;
}

std::vector<blast::AddressRange> read_holes(Connection& connection) {
  std::vector<blast::AddressRange> holes;
  for (Rows rows = connection.query("SELECT first_address, end_address FROM holes ORDER BY 1"); rows.next();) {
    holes.push_back({rows.integer(0), rows.integer(1)});
  }
  return holes;
}

void build_postings(Connection& connection, blast::AddressRange range,
                    const std::function<void(blast::Word, std::string_view)>& take, bool with_rhythms) {
  blast::VolumeBuilder builder(range.begin, with_rhythms);
  for (Rows rows = lines_in(connection, range); rows.next();)
    builder.add(rows.integer(0), melody_in(rows.bytes(1)), rows.integer(2) != 0);
  builder.finish(take);
}

std::string build_panel(Connection& connection, blast::AddressRange range) {
  blast::MelodySet melody_set;
  std::vector<std::uint32_t> numbers;
  for (Rows rows = lines_in(connection, range); rows.next();) {
    melody_set.add(melody_in(rows.bytes(1)), {.drums = rows.integer(2) != 0});
    numbers.push_back(static_cast<std::uint32_t>(rows.integer(0) - range.begin));
  }
  return make_panel(melody_set, numbers);
}

bool has_panel(Connection& connection, blast::AddressRange volume) {
  return connection.integer("SELECT count(*) FROM panels WHERE first_address = ?", volume.begin) > 0;
}

}  // namespace musicblast::store
