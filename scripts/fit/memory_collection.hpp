// Melodies that the engine can search without a database. They have no index, so they are always scanned.
#pragma once

#include "blast/significance/reference.hpp"

namespace musicblast::fit {

class MemoryCollection final : public blast::Collection {
 public:
  explicit MemoryCollection(blast::MelodySet melody_set)
      : prepared_(std::move(melody_set)), reference_(prepared_.melody_set()) {}

  [[nodiscard]] const blast::Reference& reference() const { return reference_; }
  [[nodiscard]] std::size_t melodies() const override { return prepared_.melody_set().size(); }
  [[nodiscard]] std::size_t notes() const override { return prepared_.melody_set().notes(); }
  [[nodiscard]] const blast::PreparedSet& whole() override { return prepared_; }
  [[nodiscard]] std::vector<blast::AddressRange> volumes() override { return {}; }
  [[nodiscard]] std::vector<blast::AddressRange> holes() override { return {}; }
  void for_each_panel(const std::function<void(const blast::Panel&, blast::Address)>& take) override {
    take(prepared_.panel(), 0);
  }
  void postings(blast::AddressRange, blast::Word, blast::Word, const std::function<void(std::string_view)>&) override {}
  std::optional<blast::Address> fetch(blast::Address, blast::MelodySet&) override { return std::nullopt; }

 private:
  blast::PreparedSet prepared_;
  blast::Reference reference_;
};

}  // namespace musicblast::fit
