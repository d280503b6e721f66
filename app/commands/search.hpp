// The options of `search`, which the server takes too.
#pragma once

#include <optional>

#include "app/command.hpp"
#include "query/search/searcher.hpp"

namespace musicblast::app {

[[nodiscard]] query::QuestionOptions question_options(const Call& call);
[[nodiscard]] query::SearchOptions search_options(const Call& call);
/// The same, with the defaults that suit a timeline.
[[nodiscard]] query::SearchOptions timeline_options(const Call& call);
[[nodiscard]] store::Filter filter_of(const Call& call);

/// Adds the options that filter_of() reads.
[[nodiscard]] std::vector<Option> with_filter_options(std::vector<Option> options);

struct TypedQuery {
  query::Typed kind;
  std::string text;
};

/// Each --notes, --abc, --parsons and --taps.
[[nodiscard]] std::vector<TypedQuery> typed_queries(const Call& call);

/// `search --pairwise`.
int run_pairwise(const Call& call);

}  // namespace musicblast::app
