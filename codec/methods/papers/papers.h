// The four methods of the papers. docs/format-papers.md specifies them.
#pragma once

#include "methods/method.h"

namespace tpc::papers {

const MethodTraits& diagonal_traits();
const MethodTraits& truncated_traits();
const MethodTraits& planes_traits();
const MethodTraits& clusters_traits();

}  // namespace tpc::papers
