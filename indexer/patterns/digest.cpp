#include "indexer/patterns/digest.hpp"

#include <algorithm>
#include <cstring>

#include "blast/quantile.hpp"
#include "store/codec.hpp"

namespace musicblast::indexer {
namespace {

// A digest is some arrays, each after its size in bytes, and then the checksum of those plus this version.
constexpr std::int64_t digest_version = 1;

template <class Value>
void append_array(std::string& digest, std::span<const Value> values) {
  const std::uint64_t size = values.size_bytes();
  digest.append(reinterpret_cast<const char*>(&size), sizeof size);
  if (size > 0) digest.append(reinterpret_cast<const char*>(values.data()), size);
}

template <class Value>
std::vector<Value> take_array(std::string_view& digest) {
  std::uint64_t size = 0;
  if (digest.size() < sizeof size) return {};
  std::memcpy(&size, digest.data(), sizeof size);
  const std::string_view bytes = digest.substr(sizeof size, size);
  digest.remove_prefix(sizeof size + bytes.size());
  std::vector<Value> values(bytes.size() / sizeof(Value));
  if (!values.empty()) std::memcpy(values.data(), bytes.data(), values.size() * sizeof(Value));
  return values;
}

std::string sealed(std::string digest) {
  const std::int64_t seal = store::checksum(digest) ^ digest_version;
  return digest.append(reinterpret_cast<const char*>(&seal), sizeof seal);
}

bool is_sound(std::string_view digest) {
  std::int64_t seal = 0;
  if (digest.size() < sizeof seal) return false;
  std::memcpy(&seal, digest.data() + digest.size() - sizeof seal, sizeof seal);
  return seal == (store::checksum(digest.substr(0, digest.size() - sizeof seal)) ^ digest_version);
}

}  // namespace

blast::MelodySet top_lines_of(const corpora::Library& library) {
  blast::MelodySet lines;
  for (const corpora::Pattern& pattern : library) {
    if (pattern.kind != corpora::Pattern::Kind::piece || pattern.status != corpora::Pattern::Status::accepted) continue;
    std::vector<int> pitches;
    std::vector<double> lengths;  // first the onsets
    double start = 0;
    for (const corpora::PatternBar& bar : pattern.bars) {
      for (const corpora::PatternOnset& onset : bar.onsets) {
        pitches.push_back(onset.pitches.back());
        lengths.push_back(start + onset.offset.value());
      }
      start += bar.length.value();
    }
    if (pitches.empty()) continue;
    for (std::size_t k = 0; k < lengths.size(); ++k)
      lengths[k] = (k + 1 < lengths.size() ? lengths[k + 1] : start) - lengths[k];
    const double median = blast::median(lengths);
    blast::Melody melody(pitches.size());
    for (std::size_t k = 0; k < melody.size(); ++k) melody[k] = blast::make_tone(pitches[k], lengths[k] / median);
    lines.add(melody, {pattern.id});
  }
  return lines;
}

std::string digest_of(const FigureIndex& figures) {
  std::string digest;
  for (const std::vector<FigureVote>& votes : figures.votes) append_array<FigureVote>(digest, votes);
  append_array<corpora::PatternId>(digest, figures.patterns);
  append_array<float>(digest, figures.metre_weights);
  return sealed(std::move(digest));
}

std::optional<FigureIndex> figures_in(std::string_view digest) {
  if (!is_sound(digest)) return std::nullopt;
  FigureIndex figures;
  for (std::vector<FigureVote>& votes : figures.votes) votes = take_array<FigureVote>(digest);
  figures.patterns = take_array<corpora::PatternId>(digest);
  const std::vector<float> weights = take_array<float>(digest);
  if (weights.size() != figures.metre_weights.size()) return std::nullopt;
  std::ranges::copy(weights, figures.metre_weights.begin());
  return figures;
}

std::string digest_of(const blast::MelodySet& top_lines) {
  std::vector<corpora::PatternId> ids(top_lines.size());
  for (std::size_t k = 0; k < ids.size(); ++k) ids[k] = top_lines.entry(k).origin.piece;
  std::string digest;
  append_array<corpora::PatternId>(digest, ids);
  for (std::size_t k = 0; k < ids.size(); ++k) append_array(digest, top_lines[k]);
  return sealed(std::move(digest));
}

std::optional<blast::MelodySet> top_lines_in(std::string_view digest) {
  if (!is_sound(digest)) return std::nullopt;
  const std::vector<corpora::PatternId> ids = take_array<corpora::PatternId>(digest);
  blast::MelodySet lines;
  lines.reserve(ids.size(), digest.size() / sizeof(blast::Tone));
  for (const corpora::PatternId id : ids) lines.add(take_array<blast::Tone>(digest), {id});
  return lines;
}

}  // namespace musicblast::indexer
