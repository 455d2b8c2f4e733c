#include "tree/slice_reader.h"

namespace tpc::tree {

template class SliceReader<BinaryReader>;

}  // namespace tpc::tree
