#include "network/shared_link.h"

#include <tuple>

namespace tpc::gst {
namespace {

using Place = std::tuple<link::Mode, std::string, int>;

struct Places {
  std::mutex mutex;
  std::map<Place, std::weak_ptr<SharedLink>> links;
};

Places& places() {
  static Places all;
  return all;
}

}  // namespace

std::shared_ptr<SharedLink> SharedLink::at(const link::ConnectionSettings& connection) {
  const std::lock_guard lock(places().mutex);
  std::erase_if(places().links, [](const auto& entry) { return entry.second.expired(); });
  std::weak_ptr<SharedLink>& known = places().links[{connection.mode, connection.place(), connection.port}];
  std::shared_ptr<SharedLink> link = known.lock();
  if (!link) known = link = std::make_shared<SharedLink>();
  return link;
}

std::shared_ptr<SharedLink> SharedLink::own(const link::ConnectionSettings& connection,
                                            const std::shared_ptr<link::SendingEnd>& end) {
  std::shared_ptr<SharedLink> link = at(connection);
  if (!link->take(connection, end)) {
    link = std::make_shared<SharedLink>();
    link->take(connection, end);
  }
  if (connection.port == 0) {
    const std::lock_guard lock(places().mutex);
    places().links[{connection.mode, connection.place(), end->port()}] = link;
  }
  return link;
}

bool SharedLink::take(const link::ConnectionSettings& connection, const std::shared_ptr<link::SendingEnd>& end) {
  const std::lock_guard lock(mutex_);
  if (end_) return false;
  end_ = end;
  encrypted_ = connection.key || connection.passphrase;
  held_.release(link::monotonic_time(), [&](link::Parcel parcel) { static_cast<void>(end->send(std::move(parcel))); });
  return true;
}

void SharedLink::disown() {
  const std::lock_guard lock(mutex_);
  end_.reset();
}

std::shared_ptr<link::SendingEnd> SharedLink::end() const {
  const std::lock_guard lock(mutex_);
  return end_;
}

bool SharedLink::is_encrypted() const {
  const std::lock_guard lock(mutex_);
  return encrypted_;
}

Status SharedLink::send(link::Parcel parcel) {
  if (const Status status = link::check_size(parcel); !status.ok()) return status;
  const std::lock_guard lock(mutex_);
  if (end_) return end_->send(std::move(parcel));
  held_.add(std::move(parcel), link::monotonic_time());
  return {};
}

void SharedLink::note_flowing(const void* sink) {
  const std::lock_guard lock(mutex_);
  flowing_.insert(sink);
}

void SharedLink::forget(const void* sink) {
  const std::lock_guard lock(mutex_);
  flowing_.erase(sink);
}

void SharedLink::end_stream(const void* sink, bool video, const std::atomic<bool>& interrupted) {
  std::unique_lock lock(mutex_);
  flowing_.erase(sink);
  const bool last = flowing_.empty();
  const std::shared_ptr<link::SendingEnd> end = end_;
  lock.unlock();
  if (end && (last || video)) end->finish(last, interrupted);
}

}  // namespace tpc::gst
