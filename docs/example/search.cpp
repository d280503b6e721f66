// Indexes a file or a folder, and searches it. Use: search DATABASE TUNES 'E D C D E E E'
#include <iostream>
#include <musicblast/musicblast.hpp>

int main(int argc, char** argv) {
  if (argc != 4) return 2;
  try {
    musicblast::index_files(argv[1], {argv[2]});
    for (const musicblast::SearchHit& hit : musicblast::Collection(argv[1]).search_notes(argv[3])) {
      std::cout << hit.title << " at " << hit.start_s << " s, E = " << hit.evalue << '\n';
    }
  } catch (const std::exception& error) {
    std::cerr << error.what() << '\n';
    return 1;
  }
}
