// What the engine asks of whoever keeps the melodies. It reads no file itself.
#pragma once

#include <functional>
#include <memory>
#include <mutex>
#include <optional>

#include "blast/align/panel.hpp"
#include "blast/melody_set.hpp"
#include "blast/seed/postings.hpp"

namespace musicblast::blast {

/// A set of melodies with the forms of it that searches need, each made on first use. Thread-safe.
class PreparedSet {
 public:
  explicit PreparedSet(MelodySet melody_set) : melody_set_(std::move(melody_set)) {}

  [[nodiscard]] const MelodySet& melody_set() const { return melody_set_; }
  [[nodiscard]] const Panel& panel() const;
  [[nodiscard]] const PreparedSet& without_repeats() const;

 private:
  MelodySet melody_set_;
  mutable std::once_flag panel_made_;
  mutable std::string panel_bytes_;
  mutable std::optional<Panel> panel_;
  mutable std::once_flag merged_made_;
  mutable std::unique_ptr<PreparedSet> merged_;
};

/// Melodies as of one moment. Called from one thread at a time.
class Collection {
 public:
  Collection() = default;
  Collection(const Collection&) = delete;
  Collection& operator=(const Collection&) = delete;
  virtual ~Collection() = default;

  [[nodiscard]] virtual std::size_t melodies() const = 0;
  [[nodiscard]] virtual std::size_t notes() const = 0;
  /// All of it in memory.
  [[nodiscard]] virtual const PreparedSet& whole() = 0;

  /// None if there is no index.
  [[nodiscard]] virtual std::vector<AddressRange> volumes() = 0;
  /// Calls `take` with each volume's panel, and the address from which that numbers its melodies.
  virtual void for_each_panel(const std::function<void(const Panel&, Address)>& take) = 0;
  /// Calls `take` with the volume's list for each word from `first` to `last`.
  virtual void postings(AddressRange volume, Word first, Word last,
                        const std::function<void(std::string_view)>& take) = 0;
  /// The ranges of removed melodies, in order. Postings may still point into them.
  [[nodiscard]] virtual std::vector<AddressRange> holes() = 0;
  /// Adds the melody that holds `address` to `melody_set`, and returns the address of its first note.
  virtual std::optional<Address> fetch(Address address, MelodySet& melody_set) = 0;
};

}  // namespace musicblast::blast
