#include "methods/method.h"

#include <array>

#include "methods/layered/layered.h"

namespace tpc {

const char* name(Method method) {
  constexpr std::array<const char*, kMethodCount> kNames{"layered", "diagonal", "truncated", "planes", "clusters"};
  const auto index = static_cast<size_t>(method);
  return index < kNames.size() ? kNames[index] : "unknown";
}

Result<const MethodTraits*> find_method(Method method) {
  if (method == Method::layered) return &layered::traits();
  return Status(Error::unsupported, "the method is unknown");
}

}  // namespace tpc
