// What the link has to say, in the terms of the public API.
#pragma once

#include "link/io/notice.h"
#include "tpc/link.h"

namespace tpc::link {

// A status whose message is a copy of `text` that lasts for ever.
Status status_with(Error error, const std::string& text);
Status status_of(const OpenError& error);

NoticeHandler notices_to(LinkObserver observer);

}  // namespace tpc::link
