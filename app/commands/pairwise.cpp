#include <fmt/format.h>

#include "app/commands/search.hpp"
#include "app/console.hpp"
#include "app/json/json.hpp"
#include "app/progress.hpp"
#include "app/standard_input.hpp"
#include "musicblast/analysis.hpp"

namespace musicblast::app {
namespace {

PairwiseScores scores_of_operands(const Call& call) {
  std::vector<Music> inputs;
  inputs.reserve(call.operands.size());
  for (const std::string& operand : call.operands) inputs.emplace_back(input_path(operand));
  ProgressBar bar("pieces");
  return pairwise_scores(inputs, [&](double done, double total) {
    bar.show(static_cast<std::size_t>(done), static_cast<std::size_t>(total));
    return true;
  });
}

}  // namespace

int run_pairwise(const Call& call) {
  if (call.operands.empty() || call.has("db"))
    throw UsageError("--pairwise takes the files of the pieces, and no --db");
  const auto [pieces, scores] = scores_of_operands(call);
  Table table({"query", ">query_number", "source", ">number", "title", ">score", ">similarity"});
  for (std::size_t i = 0; i < pieces.size(); ++i) {
    const std::string& query = call.operands[pieces[i].input];
    Json hits = Json::array();
    for (std::size_t k = 0; k < pieces.size(); ++k) {
      const std::string& source = call.operands[pieces[k].input];
      const double similarity = scores[i][i] > 0 ? std::min(scores[i][k] / scores[i][i], 1.0) : 0;
      if (call.format() == OutputFormat::json) {
        hits.push_back({{"source", source},
                        {"number", pieces[k].number},
                        {"title", pieces[k].title},
                        {"score", rounded(scores[i][k], 3)},
                        {"similarity", rounded(similarity, 3)}});
      } else {
        table.add({query, std::to_string(pieces[i].number), source, std::to_string(pieces[k].number), pieces[k].title,
                   fmt::format("{:.1f}", scores[i][k]), fmt::format("{:.3f}", similarity)});
      }
    }
    if (call.format() == OutputFormat::json)
      print_line({{"query", query}, {"number", pieces[i].number}, {"title", pieces[i].title}, {"hits", hits}});
    if (call.format() == OutputFormat::tsv) table.print(OutputFormat::tsv);
  }
  if (call.format() == OutputFormat::text) table.print(OutputFormat::text);
  return 0;
}

}  // namespace musicblast::app
