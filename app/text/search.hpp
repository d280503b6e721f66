// Answers as text and TSV.
#pragma once

#include "app/console.hpp"
#include "query/search/answer.hpp"
#include "query/search/timeline.hpp"

namespace musicblast::app {

class AnswerPrinter {
 public:
  /// As text, the best `alignments` hits are also shown note against note. `evalue` is the bound that was asked for.
  AnswerPrinter(OutputFormat format, std::size_t alignments, double evalue);

  void print(const std::string& name, const query::Question& question, const query::Answer& answer);

 private:
  void print_text(const std::string& name, const query::Question& asked, const query::Answer& answer) const;
  void print_tsv(const std::string& name, const query::Answer& answer);

  OutputFormat format_;
  std::size_t alignments_;
  double evalue_;
  Table tsv_;
  bool first_ = true;
};

class TimelinePrinter {
 public:
  explicit TimelinePrinter(OutputFormat format) : format_(format) {}

  void print(const std::string& name, const query::Timeline& timeline);

 private:
  OutputFormat format_;
  Table tsv_{{"query", "start_s", "end_s", "source", "number", "title", "evalue"}};
};

/// On standard error.
void print_stages(const std::string& name, const blast::StageLog& log);

/// "3e-12", "0.004", "2.5", "140".
[[nodiscard]] std::string evalue_text(double evalue);

}  // namespace musicblast::app
