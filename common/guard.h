// Keeps exceptions inside the library.
#pragma once

#include <new>
#include <system_error>

#include "tpc/status.h"

namespace tpc {

// Returns what `work` returns, a Status or a Result, or the reason why it ran out of resources.
template <class Work>
auto guarded(const Work& work) noexcept -> decltype(work()) {
#ifndef __cpp_exceptions
  // As in WebAssembly, where running out of memory traps.
  return work();
#else
  try {
    return work();
  } catch (const std::bad_alloc&) {
    return Status(Error::out_of_memory, "there is not enough memory");
  } catch (const std::system_error&) {
    return Status(Error::out_of_memory, "a thread could not be started");
  }
#endif
}

}  // namespace tpc
