#include "indexer/prepare.hpp"

#include "indexer/voices/lines.hpp"

namespace musicblast::indexer {

store::Record prepare(corpora::Piece piece) {
  store::Record record{std::move(piece), {}};
  record.lines = searchable_lines(record.piece);
  return record;
}

}  // namespace musicblast::indexer
