#include "store/schema.hpp"

#include <fmt/format.h>

#include <array>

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

constexpr const char* format_2_views = R"sql(
CREATE TEMP VIEW files AS SELECT id, path, hash, 1 AS reading, 1 AS hearing FROM main.files;
CREATE TEMP VIEW cards AS SELECT id AS piece, title, composer, '' AS type, '' AS key, '' AS origin, '' AS book,
                                 '' AS number, '' AS link, '' AS prose FROM main.pieces;
CREATE TEMP VIEW patterns AS SELECT *, '' AS details FROM main.patterns;
CREATE TEMP VIEW panels AS SELECT 0 AS first_address, 0 AS checksum, x'' AS bytes WHERE 0;
CREATE TEMP VIEW digests AS SELECT 0 AS library, 0 AS of_pieces, x'' AS bytes WHERE 0;
)sql";

struct Migration {
  const char* upgrade;  ///< changes the file
  const char* views;    ///< temporary views that show the same without changing it; they hide tables of their name
};

// Entry N leads from format N to N + 1. A released entry is never edited: a change of format is a new entry.
constexpr std::array migrations = {Migration{format_1, ""}, Migration{format_2, format_2_views}};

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

void migrate(Connection& connection) {
  Transaction transaction(connection);
  for (int format = format_of(connection); format < current_format(); ++format)
    connection.script(migrations[format].upgrade);
  connection.script(
      fmt::format("PRAGMA application_id = {}; PRAGMA user_version = {}", application_id, current_format()));
  transaction.commit();
}

void present_as_current(Connection& connection) {
  for (int format = format_of(connection); format < current_format(); ++format)
    connection.script(migrations[format].views);
}

}  // namespace musicblast::store
