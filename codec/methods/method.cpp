#include "methods/method.h"

#include <array>

#include "methods/layered/layered.h"
#include "methods/papers/papers.h"

namespace tpc {

const char* name(Method method) {
  constexpr std::array<const char*, kMethodCount> kNames{"layered", "diagonal", "truncated", "planes", "clusters"};
  const auto index = static_cast<size_t>(method);
  return index < kNames.size() ? kNames[index] : "unknown";
}

Result<const MethodTraits*> find_method(Method method) {
  switch (method) {
    case Method::layered:
      return &layered::traits();
    case Method::diagonal:
      return &papers::diagonal_traits();
    case Method::truncated:
      return &papers::truncated_traits();
    case Method::planes:
      return &papers::planes_traits();
    case Method::clusters:
      return &papers::clusters_traits();
  }
  return Status(Error::unsupported, "the method is unknown");
}

}  // namespace tpc
