#include "corpora/write.hpp"

namespace musicblast::corpora {

std::string write_piece(const Piece& piece, const Format& format) {
  if (format.write == nullptr) throw UsageError("cannot write that kind of file; choose " + writable_extensions());
  return format.write(piece);
}

}  // namespace musicblast::corpora
