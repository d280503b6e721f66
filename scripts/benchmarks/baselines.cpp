// Times what musicblast is compared with, on melodies that are already in memory and on all threads.
// Use: baselines DB HUM TYPED-QUERY...   Prints a name and a value on each line; times are milliseconds a query.
#include <fmt/format.h>
#include <parasail.h>
#include <parasail/cpuid.h>

#include <atomic>
#include <chrono>
#include <cmath>
#include <numeric>

#include "blast/align/narrow.hpp"
#include "blast/parallel.hpp"
#include "query/search/question.hpp"
#include "store/snapshot.hpp"

namespace {

using namespace musicblast;

constexpr std::size_t task = 2048;
std::atomic<long> sink;  ///< takes every score, so that none is optimised away

double timed_ms(const auto& work) {
  const auto start = std::chrono::steady_clock::now();
  work();
  return std::chrono::duration<double, std::milli>(std::chrono::steady_clock::now() - start).count();
}

/// Runs `score` on the first `count` melodies.
void score_all(std::size_t count, const auto& score) {
  blast::parallel_chunks(count, task, [&](std::size_t begin, std::size_t end) {
    long sum = 0;
    for (std::size_t k = begin; k < end; ++k) sum += static_cast<long>(score(k));
    sink += sum;
  });
}

char letter_of(int interval) { return static_cast<char>('A' + blast::interval_class(interval)); }

/// The time of the fastest of parasail's local alignments, each tried on a part of the melodies.
void time_parasail(const blast::MelodySet& melody_set, const std::vector<blast::Query>& queries) {
  std::vector<std::string> targets(melody_set.size());
  for (std::size_t k = 0; k < melody_set.size(); ++k) {
    for (std::size_t n = 1; n < melody_set[k].size(); ++n)
      targets[k] += letter_of(melody_set[k][n].pitch() - melody_set[k][n - 1].pitch());
    if (targets[k].empty()) targets[k] = "A";
  }
  parasail_matrix_t* matrix = parasail_matrix_create("ABCDEFGHIJKLMNOP", 2, -1);
  const auto run = [&](const parasail_pfunction_info_t& function, const blast::Query& query, std::size_t count) {
    std::string letters;
    for (std::size_t n = 1; n < query.events.size(); ++n)
      letters += letter_of(static_cast<int>(query.events[n].pitch - query.events[n - 1].pitch));
    parasail_profile_t* profile = function.creator(letters.data(), static_cast<int>(letters.size()), matrix);
    const double ms = timed_ms([&] {
      score_all(count, [&](std::size_t k) {
        parasail_result_t* result =
            function.pointer(profile, targets[k].data(), static_cast<int>(targets[k].size()), 3, 1);
        const int score = result->score;
        parasail_result_free(result);
        return score;
      });
    });
    parasail_profile_free(profile);
    return ms;
  };

  const parasail_pfunction_info_t* fastest = nullptr;
  double least_ms = INFINITY;
  for (const char* method : {"striped", "scan"}) {
    for (const auto& [vectors, usable] :
         {std::pair("", 1), {"_sse41_128", parasail_can_use_sse41()}, {"_avx2_256", parasail_can_use_avx2()}}) {
      for (const int bits : {8, 16}) {
        const auto* function =
            parasail_lookup_pfunction_info(fmt::format("sw_{}_profile{}_{}", method, vectors, bits).c_str());
        if (usable == 0 || function == nullptr) continue;
        const std::size_t part = std::min<std::size_t>(melody_set.size(), 50'000);
        const double ms = std::min(run(*function, queries[0], part), run(*function, queries[0], part));
        if (ms < least_ms) fastest = function;
        least_ms = std::min(ms, least_ms);
      }
    }
  }
  double ms = 0;
  for (const blast::Query& query : queries) ms += run(*fastest, query, melody_set.size());
  fmt::print("parasail_function {}\nparasail_ms {}\n", fastest->name, ms / static_cast<double>(queries.size()));
  parasail_matrix_free(matrix);
}

/// Prints the cells a second of one kernel and of its scalar twin, which gets a small part of the work.
void time_kernel(std::string_view name, const blast::Panel& panel, std::size_t rows, const auto& vector,
                 const auto& scalar) {
  const auto cells_per_s = [&](const auto& kernel, std::size_t stride) {
    double cells = 0;
    const double ms = timed_ms([&] {
      for (std::size_t batch = 0; batch < panel.batches(); batch += stride) {
        sink += kernel(batch)[0];
        cells += static_cast<double>(rows * blast::batch_lanes * panel.columns(batch).size());
      }
    });
    return cells / ms * 1e3;
  };
  const std::size_t stride = 1 + panel.batches() / 2000;
  fmt::print("{0}_cells_per_s {1}\n{0}_scalar_cells_per_s {2}\n", name, cells_per_s(vector, stride),
             cells_per_s(scalar, 20 * stride));
}

void time_kernels(const blast::PreparedSet& prepared, const blast::Query& query, const std::string& kind) {
  const blast::Panel& panel = prepared.panel();
  const blast::Profile profile(query, blast::fitted_scores(query.kind));
  const blast::StepProfile steps(profile);
  time_kernel(
      kind + "_scan", panel, steps.rows.size(), [&](std::size_t batch) { return scan(steps, panel.columns(batch)); },
      [&](std::size_t batch) { return scan_scalar(steps, panel.columns(batch)); });
  const blast::NarrowProfile narrow(profile);
  const auto filled = [&](std::size_t batch) {
    blast::NarrowBatch lanes;
    for (std::size_t k = 0; k < blast::batch_lanes; ++k)
      lanes.add(narrow, panel.columns(batch), k, panel.lane(batch, k));
    return lanes;
  };
  time_kernel(
      kind + "_narrow", panel, narrow.rows.size(), [&](std::size_t batch) { return filled(batch).align(narrow); },
      [&](std::size_t batch) { return filled(batch).align_scalar(narrow); });
}

/// One row of subsequence DTW with slopes from 1/2 to 2, which has no dependence along the row.
#ifdef __x86_64__
__attribute__((target_clones("avx512f", "avx2", "default")))
#endif
void dtw_row(float sung, const float* __restrict melody, const float* __restrict last, const float* __restrict older,
             float* __restrict row, std::size_t size) {
  for (std::size_t j = 2; j < size; ++j) {
    const float from = last[j - 1] < last[j - 2] ? last[j - 1] : last[j - 2];
    row[j] = std::abs(sung - melody[j]) + (from < older[j - 1] ? from : older[j - 1]);
  }
}

/// Frames of 64 ms, five to a median note. It tries one key only, by the means, where a real search would try several.
void time_dtw(const blast::MelodySet& melody_set, const blast::Query& hum) {
  const auto centred = [](std::vector<float> frames) {
    const float mean = std::accumulate(frames.begin(), frames.end(), 0.0F) / static_cast<float>(frames.size());
    for (float& frame : frames) frame -= mean;
    return frames;
  };
  std::vector<float> sung;
  for (std::size_t t = 0; t < hum.curve.size(); t += 2) {
    if (hum.curve[t] > 0) sung.push_back(hum.curve[t]);
  }
  sung = centred(sung);
  std::vector<std::vector<float>> melodies(std::min<std::size_t>(melody_set.size(), 100'000));
  for (std::size_t k = 0; k < melodies.size(); ++k) {
    for (const blast::Tone tone : melody_set[k])
      melodies[k].insert(melodies[k].end(), std::clamp(std::lround(5 * tone.length()), 1L, 40L),
                         static_cast<float>(tone.pitch()));
    melodies[k] = centred(melodies[k]);
  }
  const double ms = timed_ms([&] {
    score_all(melody_set.size(), [&](std::size_t k) {
      const std::vector<float>& melody = melodies[k % melodies.size()];  // a million would take gigabytes
      thread_local std::array<std::vector<float>, 3> rows;
      for (auto& row : rows) row.assign(melody.size(), 0);
      for (std::size_t t = 0; t < sung.size(); ++t) {
        dtw_row(sung[t], melody.data(), rows[(t + 2) % 3].data(), rows[(t + 1) % 3].data(), rows[t % 3].data(),
                melody.size());
      }
      return *std::min_element(rows[(sung.size() - 1) % 3].begin(), rows[(sung.size() - 1) % 3].end());
    });
  });
  fmt::print("dtw_ms {}\n", ms);
}

/// From a chain of operations that each take one cycle and wait for the last.
double cycles_per_s() {
  constexpr long rounds = 100'000'000;
  unsigned long value = 1;
  unsigned long other = 3;
  asm volatile("" : "+r"(other));
  const double ms = timed_ms([&] {
    for (long k = 0; k < rounds; ++k) {
      value = (value + other) ^ other;
      asm volatile("" : "+r"(value));
    }
  });
  return 2e3 * rounds / ms;
}

}  // namespace

int main(int argc, char** argv) {
  const std::vector<std::string> words(argv + 1, argv + argc);
  store::Source source(words.at(0));
  store::Snapshot snapshot(source);
  std::vector<blast::Query> queries;
  for (std::size_t k = 2; k < words.size(); ++k) queries.push_back(query::question_from_file(words[k]).query);
  time_parasail(snapshot.whole().melody_set(), queries);
  const blast::Query hum = query::question_from_file(words.at(1)).query;
  time_dtw(snapshot.whole().melody_set(), hum);
  time_kernels(snapshot.whole(), queries.at(0), "typed");
  time_kernels(snapshot.whole(), hum, "hum");
  time_kernels(snapshot.whole(), query::question_from_file(words.at(1), {.as = query::Hearing::tap}).query, "tap");
  fmt::print("cycles_per_s {}\nlanes {}\n", cycles_per_s(), blast::scan_lanes());
}
