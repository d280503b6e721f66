// Which column of a table holds what. A heading decides where there is one; otherwise the values do.
#pragma once

#include <optional>

#include "corpora/lists/table.hpp"

namespace musicblast::corpora::lists {

enum class Role : std::uint8_t { time, end, duration, interval, pitch, confidence, voiced, velocity, unused };

/// What a heading such as "start_time_s" or "F0 (Hz)" says. The role is absent if it says nothing that is known.
struct Meaning {
  std::optional<Role> role;
  Unit unit = Unit::unknown;
  bool certain = true;  ///< false for a word such as "note" or "beat", which yields to a clearer heading
};

[[nodiscard]] Meaning meaning_of(std::string_view heading);

/// The columns of a table by their roles.
class Roles {
 public:
  /// `lone_column` is what a single column holds if its heading does not say; its values decide if that is absent too.
  Roles(const Table& table, std::optional<Role> lone_column);

  /// Null if no column has the role.
  [[nodiscard]] const Column* operator[](Role role) const;
  /// As the heading or the cells name it.
  [[nodiscard]] Unit unit_of(Role role) const;
  [[nodiscard]] Role role_of(std::size_t column) const { return roles_[column].value_or(Role::unused); }

 private:
  [[nodiscard]] bool is_open(std::size_t column) const;
  template <class Test>
  void give(Role role, Test suits);
  void read_headings();
  void find_times();
  void find_others();

  const std::vector<Column>& columns_;
  std::vector<std::optional<Role>> roles_;
};

}  // namespace musicblast::corpora::lists
