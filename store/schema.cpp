#include "store/schema.hpp"

#include <fmt/format.h>

#include <array>
#include <map>
#include <span>

namespace musicblast::store {
namespace {

constexpr std::int64_t application_id = 0x6D426C61;  // "mBla"

constexpr const char* format_1 = R"sql(
CREATE TABLE files (
  id INTEGER PRIMARY KEY,
  path BLOB NOT NULL UNIQUE,  -- absolute; bytes, since a name need not be UTF-8
  hash INTEGER NOT NULL       -- XXH3 of the content
);
CREATE INDEX files_by_hash ON files (hash);

CREATE TABLE pieces (
  id INTEGER PRIMARY KEY AUTOINCREMENT,
  file INTEGER NOT NULL,
  number INTEGER NOT NULL,    -- within the file, from 1
  title TEXT NOT NULL,
  composer TEXT NOT NULL,
  metre TEXT NOT NULL,
  notes INTEGER NOT NULL,
  first_address INTEGER NOT NULL,  -- the range of its rows in `lines`
  end_address INTEGER NOT NULL,
  checksum INTEGER NOT NULL,  -- XXH3 of `content`
  content BLOB NOT NULL       -- store/codec.hpp
);
CREATE INDEX pieces_by_file ON pieces (file);

-- Pattern libraries hold users' decisions, so they are not derived.
CREATE TABLE libraries (id INTEGER PRIMARY KEY, name TEXT NOT NULL UNIQUE);

CREATE TABLE patterns (
  library INTEGER NOT NULL,
  id INTEGER NOT NULL,        -- corpora/patterns/pattern.hpp, as are `kind` and `status`
  kind INTEGER NOT NULL,
  status INTEGER NOT NULL,
  decided INTEGER NOT NULL,
  count INTEGER NOT NULL,
  pieces INTEGER NOT NULL,
  spread INTEGER NOT NULL,
  origin TEXT NOT NULL,
  music TEXT NOT NULL,        -- corpora/patterns/text.hpp
  UNIQUE (library, id)
);

CREATE TABLE followers (
  library INTEGER NOT NULL,
  pattern INTEGER NOT NULL,
  follower INTEGER NOT NULL,
  count INTEGER NOT NULL,
  PRIMARY KEY (library, pattern, follower)
) WITHOUT ROWID;

-- From here to `state`, everything is derived from `pieces`.
CREATE VIRTUAL TABLE words USING fts5 (
  title, composer, content = pieces, content_rowid = id, columnsize = 0, tokenize = 'unicode61 remove_diacritics 2'
);

CREATE TABLE lines (
  address INTEGER PRIMARY KEY,
  piece INTEGER NOT NULL,
  number INTEGER NOT NULL,    -- within the piece, from 0
  drums INTEGER NOT NULL,
  melody BLOB NOT NULL        -- blast/melody.hpp
);

CREATE TABLE volumes (first_address INTEGER PRIMARY KEY, end_address INTEGER NOT NULL);

CREATE TABLE postings (
  key INTEGER PRIMARY KEY,    -- the volume's first address, then the word
  list BLOB NOT NULL          -- blast/seed/postings.hpp
);

-- Addresses of removed lines, to which postings still point.
CREATE TABLE holes (first_address INTEGER PRIMARY KEY, end_address INTEGER NOT NULL);

CREATE TABLE sample (melodies BLOB NOT NULL);

CREATE TABLE state (
  generation INTEGER NOT NULL,  -- rises with each change of the pieces
  end_address INTEGER NOT NULL,
  pieces INTEGER NOT NULL,
  notes INTEGER NOT NULL,
  lines INTEGER NOT NULL,
  line_notes INTEGER NOT NULL
);
INSERT INTO state VALUES (0, 0, 0, 0, 0, 0);
)sql";

constexpr const char* format_2 = R"sql(
-- indexer/versions.hpp. Format 1 does not say which files are recordings, so all of them count as heard.
ALTER TABLE files ADD COLUMN reading INTEGER NOT NULL DEFAULT 1;
ALTER TABLE files ADD COLUMN hearing INTEGER NOT NULL DEFAULT 1;

-- store/card.hpp. This and `words` are derived from `pieces`.
CREATE TABLE cards (piece INTEGER PRIMARY KEY, title, composer, type, key, origin, book, number, link, prose);
INSERT INTO cards SELECT id, title, composer, '', '', '', '', '', '', '' FROM pieces;

DROP TABLE words;
CREATE VIRTUAL TABLE words USING fts5 (
  title, composer, type, key, origin, book, number, link, prose,
  content = cards, content_rowid = piece, columnsize = 0, tokenize = 'unicode61 remove_diacritics 2'
);
INSERT INTO words (words) VALUES ('rebuild');

-- Derived from `lines`, a row for each volume. A volume of format 1 has none, and no rhythm words, until it is written anew.
CREATE TABLE panels (
  first_address INTEGER PRIMARY KEY,
  checksum INTEGER NOT NULL,  -- XXH3 of `bytes`
  bytes BLOB NOT NULL         -- blast/align/panel.hpp
);

ALTER TABLE patterns ADD COLUMN details TEXT NOT NULL DEFAULT '';  -- corpora/patterns/text.hpp
CREATE INDEX patterns_in_order ON patterns (library, kind, count DESC, id, status);
CREATE TABLE digests (    -- derived; indexer/patterns/digest.hpp
  library INTEGER NOT NULL,
  of_pieces INTEGER NOT NULL,
  bytes BLOB NOT NULL,
  UNIQUE (library, of_pieces)
);
)sql";

// A seal (store/sqlite.hpp) is made of all the columns before it, unless a comment says otherwise.
constexpr const char* format_3 = R"sql(
-- The versions are not sealed, since a wrong one costs no more than reading the file again.
ALTER TABLE files ADD COLUMN piece_count INTEGER NOT NULL DEFAULT 0;
ALTER TABLE files ADD COLUMN seal INTEGER NOT NULL DEFAULT 0;
UPDATE files SET piece_count = (SELECT count(*) FROM pieces WHERE file = files.id);
UPDATE files SET seal = seal_of(id, path, hash, piece_count);
CREATE INDEX uploaded_files ON files (path) WHERE instr(path, CAST('.uploads/' AS BLOB));  -- store/uploads.hpp

-- The table is made anew, so that the seal can be read without passing the content.
ALTER TABLE pieces RENAME TO old_pieces;
CREATE TABLE pieces (
  id INTEGER PRIMARY KEY AUTOINCREMENT,
  file INTEGER NOT NULL,
  number INTEGER NOT NULL,
  title TEXT NOT NULL,
  composer TEXT NOT NULL,
  metre TEXT NOT NULL,
  notes INTEGER NOT NULL,
  first_address INTEGER NOT NULL,
  end_address INTEGER NOT NULL,
  checksum INTEGER NOT NULL,
  seal INTEGER NOT NULL,
  content BLOB NOT NULL
);
UPDATE sqlite_sequence SET name = 'pieces' WHERE name = 'old_pieces';
INSERT INTO pieces
SELECT id, file, number, title, composer, metre, notes, first_address, end_address, checksum,
       seal_of(id, file, number, title, composer, metre, notes, first_address, end_address, checksum), content
FROM old_pieces;
DROP TABLE old_pieces;
CREATE INDEX pieces_by_file ON pieces (file);

ALTER TABLE libraries ADD COLUMN pattern_count INTEGER NOT NULL DEFAULT 0;
ALTER TABLE libraries ADD COLUMN follower_count INTEGER NOT NULL DEFAULT 0;
ALTER TABLE libraries ADD COLUMN seal INTEGER NOT NULL DEFAULT 0;
UPDATE libraries SET pattern_count = (SELECT count(*) FROM patterns WHERE library = libraries.id),
                     follower_count = (SELECT count(*) FROM followers WHERE library = libraries.id);
UPDATE libraries SET seal = seal_of(id, name, pattern_count, follower_count);
ALTER TABLE patterns ADD COLUMN seal INTEGER NOT NULL DEFAULT 0;
UPDATE patterns SET seal = seal_of(library, id, kind, status, decided, count, pieces, spread, origin, music, details);
ALTER TABLE followers ADD COLUMN seal INTEGER NOT NULL DEFAULT 0;
UPDATE followers SET seal = seal_of(library, pattern, follower, count);
ALTER TABLE digests ADD COLUMN seal INTEGER NOT NULL DEFAULT 0;
UPDATE digests SET seal = seal_of(library, of_pieces, bytes);

ALTER TABLE cards ADD COLUMN seal INTEGER NOT NULL DEFAULT 0;
UPDATE cards SET seal = seal_of(piece, title, composer, type, key, origin, book, number, link, prose);
ALTER TABLE lines ADD COLUMN seal INTEGER NOT NULL DEFAULT 0;
UPDATE lines SET seal = seal_of(address, piece, number, drums, melody);
ALTER TABLE volumes ADD COLUMN seal INTEGER NOT NULL DEFAULT 0;
UPDATE volumes SET seal = seal_of(first_address, end_address);
ALTER TABLE postings ADD COLUMN seal INTEGER NOT NULL DEFAULT 0;
UPDATE postings SET seal = seal_of(key, list);
ALTER TABLE holes ADD COLUMN seal INTEGER NOT NULL DEFAULT 0;
UPDATE holes SET seal = seal_of(first_address, end_address);
ALTER TABLE sample ADD COLUMN seal INTEGER NOT NULL DEFAULT 0;
INSERT INTO sample (melodies) SELECT x'' WHERE NOT EXISTS (SELECT * FROM sample);
UPDATE sample SET seal = seal_of(melodies);
ALTER TABLE state ADD COLUMN seal INTEGER NOT NULL DEFAULT 0;
UPDATE state SET seal = seal_of(generation, end_address, pieces, notes, lines, line_notes);

-- The index gets its words ready made, from store/words.hpp.
DROP TABLE words;
CREATE VIRTUAL TABLE words USING fts5 (
  title, composer, type, key, origin, book, number, link, prose, content = '', columnsize = 0, tokenize = 'ascii'
);
INSERT INTO words (rowid, title, composer, type, key, origin, book, number, link, prose)
SELECT piece, words_of(title), words_of(composer), words_of(type), words_of(key), words_of(origin), words_of(book),
       words_of(number), words_of(link), words_of(prose)
FROM cards;
)sql";

/// How a reader of an older file sees a table that an upgrade would add or widen.
struct StandIn {
  std::string_view table;
  std::string_view columns;    ///< those that the upgrade adds
  std::string_view from = {};  ///< of a new table only
};

constexpr auto format_2_stand_ins = std::to_array<StandIn>({
    {"files", "1 AS reading, 1 AS hearing"},
    {"patterns", "'' AS details"},
    {"cards",
     "id AS piece, title, composer, '' AS type, '' AS key, '' AS origin, '' AS book, '' AS number, '' AS link, "
     "'' AS prose",
     "FROM main.pieces"},
    {"panels", "0 AS first_address, 0 AS checksum, x'' AS bytes", "WHERE 0"},
    {"digests", "0 AS library, 0 AS of_pieces, x'' AS bytes", "WHERE 0"},
});

constexpr std::string_view no_seal = "NULL AS seal";

// `words` has none: store/filter.cpp reads the cards of an older file instead.
constexpr auto format_3_stand_ins = std::to_array<StandIn>({
    {"files", "-1 AS piece_count, NULL AS seal"},
    {"libraries", "-1 AS pattern_count, -1 AS follower_count, NULL AS seal"},
    {"pieces", no_seal},
    {"patterns", no_seal},
    {"followers", no_seal},
    {"digests", no_seal},
    {"cards", no_seal},
    {"lines", no_seal},
    {"volumes", no_seal},
    {"postings", no_seal},
    {"holes", no_seal},
    {"sample", no_seal},
    {"state", no_seal},
});

struct Migration {
  const char* upgrade;                 ///< changes the file
  std::span<const StandIn> stand_ins;  ///< show the same without changing it
};

// Entry N leads from format N to N + 1. A released entry is never edited: a change of format is a new entry.
constexpr std::array migrations = {
    Migration{format_1, {}},
    Migration{format_2, format_2_stand_ins},
    Migration{format_3, format_3_stand_ins},
};

}  // namespace

int current_format() { return static_cast<int>(migrations.size()); }

int format_of(Connection& connection) {
  const std::int64_t id = connection.integer("PRAGMA application_id");
  const std::int64_t format = connection.integer("PRAGMA user_version");
  if (id == 0 && format == 0 && connection.integer("SELECT count(*) FROM sqlite_schema") == 0) return 0;
  if (id != application_id || format < 1)
    connection.fail("this is another program's SQLite file, not a musicblast database");
  if (format > current_format()) {
    connection.fail(
        fmt::format("a newer musicblast wrote this database (format {}; this one reads up to {}); upgrade to open it",
                    format, current_format()));
  }
  return static_cast<int>(format);
}

std::string words_table(std::string_view name) {
  return fmt::format(
      R"(CREATE VIRTUAL TABLE {} USING fts5 (title, composer, type, key, origin, book, number, link, prose,
                                                            content = '', columnsize = 0, tokenize = 'ascii'))",
      name);
}

void renew_words_table(Connection& connection) {
  // DROP TABLE would have FTS5 read its data first.
  connection.script(R"(
      PRAGMA writable_schema = ON; DELETE FROM sqlite_schema WHERE name = 'words'; PRAGMA writable_schema = RESET;
      DROP TABLE IF EXISTS words_data; DROP TABLE IF EXISTS words_idx; DROP TABLE IF EXISTS words_config)");
  connection.script(words_table("words"));
}

void migrate(Connection& connection) {
  Transaction transaction(connection);
  const int old_format = format_of(connection);
  for (int format = old_format; format < current_format(); ++format) connection.script(migrations[format].upgrade);
  connection.script(
      fmt::format("PRAGMA application_id = {}; PRAGMA user_version = {}", application_id, current_format()));
  transaction.commit();
  if (old_format > 0) connection.shrink();  // rows that have grown leave their pages half empty
}

void present_as_current(Connection& connection) {
  struct View {
    std::string columns;
    std::string from;
  };
  // A view has no rowid of its own, and salvaging the patterns needs theirs.
  std::map<std::string_view, View> views = {{"patterns", {"rowid AS rowid, *", "FROM main.patterns"}}};
  for (const Migration& migration : std::span(migrations).subspan(format_of(connection))) {
    for (const auto& [table, columns, from] : migration.stand_ins) {
      if (from.empty()) {
        View& view = views.try_emplace(table, View{"*", fmt::format("FROM main.{}", table)}).first->second;
        view.columns.append(", ").append(columns);
      } else {
        views[table] = {std::string(columns), std::string(from)};
      }
    }
  }
  // A temporary view hides the table of its name.
  std::string script = "SAVEPOINT views;";
  for (const auto& [table, view] : views)
    script += fmt::format("CREATE TEMP VIEW {} AS SELECT {} {};", table, view.columns, view.from);
  connection.script(script + "RELEASE views");
}

}  // namespace musicblast::store
