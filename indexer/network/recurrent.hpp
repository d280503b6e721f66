// Runs the bidirectional LSTM networks that scripts/fit/transcriber_networks.py fits.
#pragma once

#include <cstddef>
#include <span>
#include <string_view>
#include <vector>

namespace musicblast::indexer {

/// One row of numbers for each step of a sequence.
class Rows {
 public:
  Rows() = default;
  Rows(std::size_t count, std::size_t width) : width_(width), values_(count * width) {}

  [[nodiscard]] std::size_t size() const { return width_ == 0 ? 0 : values_.size() / width_; }
  [[nodiscard]] std::size_t width() const { return width_; }
  [[nodiscard]] std::span<float> operator[](std::size_t row) { return {values_.data() + row * width_, width_}; }
  [[nodiscard]] std::span<const float> operator[](std::size_t row) const {
    return {values_.data() + row * width_, width_};
  }

 private:
  std::size_t width_ = 0;
  std::vector<float> values_;
};

class RecurrentNetwork {
 public:
  /// From the bytes of an embedded .bin file.
  explicit RecurrentNetwork(std::string_view bytes);

  [[nodiscard]] std::size_t inputs() const { return layers_.front().inputs; }

  /// Logits for each step. The results are the same on every CPU. Thread-safe.
  [[nodiscard]] Rows run(const Rows& input) const;

 private:
  struct Linear {
    std::size_t inputs = 0;
    std::size_t outputs = 0;
    std::vector<float> weights;  ///< by input, then output; the bias is the last input's

    void add_to(std::span<const float> in, std::span<float> out) const;
  };

  void run_window(const Rows& input, std::size_t first, std::size_t end, Rows& output) const;
  static void sweep(const Linear& from_input, const Linear& from_state, const Rows& in, bool backward, Rows& out);

  std::vector<Linear> layers_;  ///< the entry, four for each LSTM layer, and the exit
};

/// Turns logits into log-probabilities, with `floor` of the whole spread evenly so that nothing is ruled out.
void log_softmax(std::span<const float> logits, float floor, std::span<float> out);

}  // namespace musicblast::indexer
