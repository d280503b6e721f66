#include "store/blobs.hpp"

#include "blast/align/panel.hpp"
#include "blast/significance/sample.hpp"

namespace musicblast::store {

StoredLine line_in(const Rows& row) {
  return {row.integer(0),
          {row.integer(1), static_cast<std::uint16_t>(row.integer(2)), row.integer(3) != 0},
          melody_in(row.bytes(4))};
}

void for_each_line(Connection& connection, blast::AddressRange range,
                   const std::function<void(const StoredLine&)>& take) {
  Rows rows = connection.query(
      "SELECT address, piece, number, drums, melody, seal FROM lines WHERE address >= ? AND address < ?", range.begin,
      range.end);
  while (rows.next_verified()) take(line_in(rows));
}

void for_each_line_of_piece(Connection& connection, blast::AddressRange range,
                            const std::function<void(const StoredLine&)>& take) {
  blast::Address next = range.begin;
  for_each_line(connection, range, [&](const StoredLine& line) {
    if (line.address != next) connection.fail_damaged();
    next = line.end();
    take(line);
  });
  if (next != range.end) connection.fail_damaged();
}

blast::MelodySet read_sample(Connection& connection) {
  blast::MelodySet melody_set;
  Rows row = connection.query("SELECT melodies, seal FROM sample");
  const bool found = row.next_verified();
  if (!found && connection.integer("SELECT EXISTS (SELECT * FROM lines WHERE NOT drums)") != 0)
    connection.fail_damaged();
  std::string_view rest = found ? row.bytes(0) : "";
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
  connection.run("REPLACE INTO sample (rowid, melodies, seal) VALUES (1, ?1, seal_of(?1))", Blob{bytes});
}

std::vector<blast::AddressRange> read_volumes(Connection& connection) {
  std::vector<blast::AddressRange> volumes;
  Rows rows = connection.query("SELECT first_address, end_address, seal FROM volumes ORDER BY 1");
  while (rows.next_verified()) {
    const blast::AddressRange volume = {rows.integer(0), rows.integer(1)};
    const blast::Address begin = volumes.empty() ? 0 : volumes.back().end;
    if (volume.begin != begin || volume.end < begin || volume.size() > 2 * blast::volume_addresses)
      connection.fail_damaged();
    volumes.push_back(volume);
  }
  return volumes;
}

blast::Address read_posted_end(Connection& connection) {
  const std::vector<blast::AddressRange> volumes = read_volumes(connection);
  return volumes.empty() ? 0 : volumes.back().end;
}

std::vector<blast::AddressRange> read_holes(Connection& connection) {
  std::vector<blast::AddressRange> holes;
  Rows rows = connection.query("SELECT first_address, end_address, seal FROM holes ORDER BY 1");
  while (rows.next_verified()) holes.push_back({rows.integer(0), rows.integer(1)});
  return holes;
}

void build_postings(Connection& connection, blast::AddressRange range,
                    const std::function<void(blast::Word, std::string_view)>& take, bool with_rhythms) {
  blast::VolumeBuilder builder(range.begin, with_rhythms);
  for_each_line(connection, range,
                [&](const StoredLine& line) { builder.add(line.address, line.melody, line.origin.drums); });
  builder.finish(take);
}

std::string build_panel(Connection& connection, blast::AddressRange range) {
  blast::MelodySet melody_set;
  std::vector<std::uint32_t> numbers;
  for_each_line(connection, range, [&](const StoredLine& line) {
    melody_set.add(line.melody, {.drums = line.origin.drums});
    numbers.push_back(static_cast<std::uint32_t>(line.address - range.begin));
  });
  return make_panel(melody_set, numbers);
}

bool has_panel(Connection& connection, blast::AddressRange volume) {
  return connection.integer("SELECT count(*) FROM panels WHERE first_address = ?", volume.begin) > 0;
}

}  // namespace musicblast::store
