// The queries of a search set, with their truth. Every third song or family is held out.
#pragma once

#include <fmt/format.h>

#include <fstream>
#include <set>
#include <sstream>

#include "blast/align/scores.hpp"
#include "query/search/question.hpp"
#include "store/codec.hpp"
#include "store/snapshot.hpp"

namespace musicblast::fit {

struct Case {
  blast::Query query;
  store::Source* source;
  std::set<std::string> relevant;
  std::set<std::string> ignored;
  double weight;
  bool held_out;
  std::vector<blast::Melody> melodies;  ///< the true ones first
  std::size_t true_count = 0;
};

inline std::vector<std::string> split(const std::string& text, char separator) {
  std::vector<std::string> fields;
  std::istringstream stream(text);
  for (std::string field; std::getline(stream, field, separator);) fields.push_back(field);
  return fields;
}

inline void read_cases(blast::Model model, store::Source& source, const std::filesystem::path& folder, std::size_t most,
                       double weight, std::vector<Case>& cases) {
  std::ifstream truth(folder / "truth.tsv");
  std::vector<std::vector<std::string>> rows;
  for (std::string line; std::getline(truth, line);) rows.push_back(split(line + "\t\t", '\t'));
  rows.erase(rows.begin());
  most = std::min(most, rows.size());
  for (std::size_t k = 0; k < most; ++k) {
    const std::vector<std::string>& row = rows[k * rows.size() / most];
    const std::vector<std::string> names = split(row[1], ',');
    std::set<std::string> family(names.begin(), names.end());
    const std::vector<std::string> ignored = split(row[2], ',');
    family.insert(ignored.begin(), ignored.end());
    try {
      query::QuestionOptions options;
      if (model == blast::Model::played) options.as = query::Hearing::played;
      if (model == blast::Model::hum) options.as = query::Hearing::hum;
      blast::Query query = query::question_from_file(folder / row[0], options).query;
      const bool held_out = static_cast<std::uint64_t>(store::checksum(*family.begin())) % 3 == 0;
      cases.push_back({std::move(query),
                       &source,
                       {names.begin(), names.end()},
                       {ignored.begin(), ignored.end()},
                       weight,
                       held_out});
    } catch (const InputError& error) {
      fmt::print(stderr, "{}: {}\n", row[0], error.what());
    }
  }
}

}  // namespace musicblast::fit
