// The layered method: a lapped DCT, coded plane by plane and diagonal by diagonal, 64 blocks to a word.
#pragma once

#include "methods/method.h"

namespace tpc::layered {

const MethodTraits& traits();

std::unique_ptr<MethodEncoder> make_encoder(const MethodSetup& setup);
std::unique_ptr<MethodDecoder> make_decoder(const MethodSetup& setup);

}  // namespace tpc::layered
