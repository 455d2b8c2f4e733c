#include "link/api/reports.h"

#include <mutex>
#include <set>

namespace tpc::link {

Status status_with(Error error, const std::string& text) {
  constexpr std::size_t kMostTexts = 1024;
  static std::mutex mutex;
  // Never destroyed, since a message may be read while the program exits.
  static auto* const texts = new std::set<std::string>;
  const std::lock_guard lock(mutex);
  if (texts->size() == kMostTexts && !texts->contains(text)) return {error, "the link has failed"};
  return {error, texts->insert(text).first->c_str()};
}

Status status_of(const OpenError& error) {
  using Kind = OpenError::Kind;
  return status_with(error.kind == Kind::bad_settings ? Error::invalid_argument
                     : error.kind == Kind::network    ? Error::network
                                                      : Error::unsupported,
                     error.text);
}

NoticeHandler notices_to(LinkObserver observer) {
  return [observer = std::move(observer)](const Notice& notice) {
    using From = Notice::Kind;
    using To = LinkEvent::Kind;
    const bool warns = notice.kind == From::network_warning || notice.kind == From::access_warning;
    const To kind = warns                                 ? To::warning
                    : notice.kind == From::viewer_added   ? To::viewer_added
                    : notice.kind == From::viewer_removed ? To::viewer_removed
                                                          : To::info;
    if (observer) observer({kind, notice.text.c_str()});
  };
}

}  // namespace tpc::link
