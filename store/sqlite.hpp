// SQLite's connections, statements and transactions as C++ objects. Every failure becomes a StoreError that names the
// file and the cause. One connection serves one thread at a time.
//
// SQLite does not notice a changed value, so rows carry a seal: a checksum of their columns, which the SQL function
// seal_of(...) makes and Rows::intact() tests.
#pragma once

#include <concepts>
#include <cstdint>
#include <filesystem>
#include <string>
#include <string_view>
#include <unordered_map>

#include "corpora/error.hpp"

struct sqlite3;
struct sqlite3_stmt;

namespace musicblast::store {

/// A database cannot be opened, read or written. What was committed before is untouched.
class StoreError : public Error {
 public:
  using Error::Error;
};

/// Another program is writing. Trying again later may work.
class BusyError : public StoreError {
 public:
  using StoreError::StoreError;
};

/// The disk is full or failing, or a file beside the database cannot be made.
class DiskError : public StoreError {
 public:
  using StoreError::StoreError;
};

/// A file is packed anew once one part in so many is unused, so each removal pays a fixed share of that work.
inline constexpr std::int64_t tolerated_waste = 20;

/// Bytes to bind as a blob; plain strings are bound as text.
struct Blob {
  std::string_view bytes;
};

class Connection;

/// One run of a statement, which is reset when this goes.
class Rows {
 public:
  Rows(const Connection& connection, sqlite3_stmt* statement) : connection_(connection), statement_(statement) {}
  Rows(Rows&& other) noexcept;
  Rows& operator=(Rows&&) = delete;
  ~Rows();

  /// Moves to the next row; false after the last.
  [[nodiscard]] bool next();

  [[nodiscard]] std::int64_t integer(int column) const;
  [[nodiscard]] double real(int column) const;
  /// Text or a blob; valid until next().
  [[nodiscard]] std::string_view bytes(int column) const;
  [[nodiscard]] std::string text(int column) const { return std::string(bytes(column)); }

  /// Whether the row's seal fits the columns before it. `unsealed` columns follow the seal. An older format has NULL
  /// for a seal, which fits anything. Ask before reading a value.
  [[nodiscard]] bool intact(int unsealed = 0) const;
  /// As next(), for rows that end in their seal. Throws StoreError if it does not fit.
  [[nodiscard]] bool next_verified();

  void bind(int index, std::integral auto value) { bind_integer(index, static_cast<std::int64_t>(value)); }
  void bind(int index, double value);
  void bind(int index, std::string_view text);
  void bind(int index, Blob blob);

 private:
  void bind_integer(int index, std::int64_t value);

  const Connection& connection_;
  sqlite3_stmt* statement_;
};

class Connection {
 public:
  /// `flags` and `uri_options` are those of sqlite3_open_v2().
  Connection(std::filesystem::path path, int flags, std::string_view uri_options = {});
  Connection(const Connection&) = delete;
  Connection& operator=(const Connection&) = delete;
  ~Connection();

  /// Starts one statement with `values` bound to its parameters. `sql` must be a literal: it is prepared once and
  /// remembered by its address, so one statement cannot be running twice at a time.
  template <class... Values>
  [[nodiscard]] Rows query(const char* sql, const Values&... values) {
    Rows rows(*this, prepared(sql));
    [[maybe_unused]] int index = 0;
    (rows.bind(++index, values), ...);
    return rows;
  }

  /// Runs one statement to its end.
  template <class... Values>
  void run(const char* sql, const Values&... values) {
    for (Rows rows = query(sql, values...); rows.next();) {
    }
  }

  /// The first column of the first row; 0 if there is none.
  template <class... Values>
  [[nodiscard]] std::int64_t integer(const char* sql, const Values&... values) {
    Rows rows = query(sql, values...);
    return rows.next() ? rows.integer(0) : 0;
  }

  /// Runs several statements without parameters.
  void script(const std::string& sql);

  /// Gives SQL a function from text to text.
  using TextFunction = std::string (*)(std::string_view);
  void define(const char* name, TextFunction function);

  /// Whether enough of the file is free for shrink() to be worth its time.
  [[nodiscard]] bool is_wasteful();
  /// Gives the file's free space back to the system, unless the disk is too full or another program is writing.
  void shrink();

  /// Whether the file has lost the name under which it was opened.
  [[nodiscard]] bool has_moved() const;
  /// SQLite keeps the log under that name. If the file has moved, this writes the log into it and throws StoreError.
  /// Every commit ends with it.
  void expect_unmoved();

  [[nodiscard]] bool in_transaction() const;
  /// Whether it has ever thrown DiskError.
  [[nodiscard]] bool disk_has_failed() const { return disk_has_failed_; }
  [[nodiscard]] const std::filesystem::path& path() const { return path_; }

  /// Throws the error that SQLite last reported.
  [[noreturn]] void fail() const;
  [[noreturn]] void fail(std::string_view cause) const;
  /// For a row that is missing, or does not fit its seal.
  [[noreturn]] void fail_damaged() const;

 private:
  sqlite3_stmt* prepared(const char* sql);
  bool empty_stranded_log();

  std::filesystem::path path_;
  sqlite3* handle_ = nullptr;
  std::unordered_map<const char*, sqlite3_stmt*> statements_;
  mutable bool disk_has_failed_ = false;
};

/// Rolled back unless committed. A reading one sees the database as it was at its first read. One that begins
/// within another is part of it, and is saved only with it.
class Transaction {
 public:
  enum Mode { reading, writing };

  explicit Transaction(Connection& connection, Mode mode = writing);
  Transaction(const Transaction&) = delete;
  Transaction& operator=(const Transaction&) = delete;
  ~Transaction();

  void commit();

 private:
  Connection& connection_;
  bool nested_;
  bool open_ = true;
};

}  // namespace musicblast::store
