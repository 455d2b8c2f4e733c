// It builds if the compiler has WebAssembly's linker and C++ library.
#include <vector>

int main(int argc, char** /*argv*/) { return std::vector<int>(argc).empty() ? 1 : 0; }
