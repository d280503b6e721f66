// A library's figures and rhythms, indexed so that they can vote for what a tune does next.
//
// Each note of each pattern is filed under what leads up to it: the intervals and IOIs before it, the nearest first.
// The patterns that share a tune's latest note or two are its seeds, and each further note that they share extends the
// match. Longer matches outvote shorter ones, by Witten and Bell's rule. Intervals count in steps of the scale, so a
// figure matches in any key and mode. A WordIndex would need a word for each length of match.
#pragma once

#include <array>
#include <numeric>
#include <optional>
#include <span>
#include <vector>

#include "corpora/patterns/pattern.hpp"
#include "indexer/transcribe/tune/tune_grid.hpp"

namespace musicblast::indexer {

/// An interval or an IOI, in five bits. 0 stands for one that is not known.
using Symbol = std::uint8_t;
inline constexpr std::size_t symbol_count = 32;

[[nodiscard]] Symbol interval_symbol(int semitones);
[[nodiscard]] Symbol ioi_symbol(Pulses ioi);
inline constexpr Symbol unusual_ioi = symbol_count - 1;

/// The answer to a question: a symbol, or a place. A place is one eighth of a bar of one of `tune_metres`.
using Answer = std::uint8_t;
inline constexpr std::size_t answer_count = 64;

/// What has led up to a note.
struct TuneContext {
  std::uint8_t metre = 0;
  std::uint8_t pulse = 0;        ///< in the bar
  std::array<Symbol, 4> iois{};  ///< the latest first
  std::array<Symbol, 5> intervals{};

  /// Nothing between two eighths.
  [[nodiscard]] std::optional<Answer> place() const;

  /// The next note's place, before its pitch is known.
  [[nodiscard]] TuneContext after_ioi(Pulses ioi) const;
  [[nodiscard]] TuneContext after_interval(Symbol interval) const;
};

/// What the patterns are asked: the IOI to the next note; then the interval to it; and then where in which metre the
/// intervals so far would put it.
enum class Question : std::uint8_t { ioi, interval, place };

/// The patterns that give one answer in one context. Databases hold these bytes as they are.
struct FigureVote {
  std::uint64_t key = 0;  ///< the symbols of the context from the highest bits down, then the answer
  float weight = 0;
  std::uint32_t pattern : 28 = 0;  ///< the weightiest of them, among FigureIndex::patterns
  std::uint32_t degree : 4 = 0;    ///< semitones from its key's major tonic up to the note, or 12 if that is not known
};

struct FigureIndex {
  std::array<std::vector<FigureVote>, 3> votes;  ///< by Question, and sorted by key
  std::vector<corpora::PatternId> patterns;
  std::array<float, tune_metres.size()> metre_weights{};

  /// Of the library's accepted rhythms and figures.
  [[nodiscard]] static FigureIndex of(const corpora::Library& library);

  [[nodiscard]] float weight() const { return std::reduce(metre_weights.begin(), metre_weights.end()); }

  /// The vote of the patterns that match the most of the context and the answer, with the number of symbols of the
  /// context that they match. Null if none gives that answer.
  [[nodiscard]] std::pair<const FigureVote*, int> longest_match(Question question, const TuneContext& context,
                                                                Answer answer) const;
};

/// The answers of several indexes together. It remembers them, so each thread needs its own.
class FigurePoll {
 public:
  struct Voter {
    const FigureIndex* index = nullptr;
    float weight = 1;
  };

  /// The probability of an answer is its share, plus `undecided` times its probability without any library.
  struct Result {
    std::array<float, answer_count> shares{};
    float undecided = 1;
  };

  /// At most two voters. A greater `caution` trusts long matches less.
  FigurePoll(std::span<const Voter> voters, Question question, float caution);

  /// The answers in no context.
  [[nodiscard]] const Result& overall() const { return nodes_[0].result; }

  /// Valid until the next call.
  [[nodiscard]] const Result& ask(const TuneContext& context);

 private:
  /// One context, in a tree of those asked so far.
  struct Node {
    Result result;
    std::array<std::span<const FigureVote>, 2> votes;
    std::array<std::uint32_t, symbol_count> children{};  ///< 0 until asked
  };

  void tally(Node& node) const;

  std::span<const Voter> voters_;
  Question question_;
  float caution_;
  std::vector<Node> nodes_;
};

}  // namespace musicblast::indexer
