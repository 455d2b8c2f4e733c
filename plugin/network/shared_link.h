// Where the tpsinks of one link meet: the one with the video, which owns it, and those with sound and data.
#pragma once

#include <set>

#include "link/io/sending_end.h"

namespace tpc::gst {

// Any thread may call it.
class SharedLink {
 public:
  // The one of this process for the mode, the host or address, and the port.
  static std::shared_ptr<SharedLink> at(const link::ConnectionSettings& connection);

  // The same for a video sink, which has opened `end`. If another has been first, it gets one that nobody else finds.
  static std::shared_ptr<SharedLink> own(const link::ConnectionSettings& connection,
                                         const std::shared_ptr<link::SendingEnd>& end);
  void disown();

  [[nodiscard]] std::shared_ptr<link::SendingEnd> end() const;
  [[nodiscard]] bool is_encrypted() const;

  // Without a video sink, whose keys must apply, data waits and sound is dropped.
  Status send(link::Parcel parcel);

  // The link's stream ends with the last of its sinks'.
  void note_flowing(const void* sink);
  void forget(const void* sink);
  void end_stream(const void* sink, bool video, const std::atomic<bool>& interrupted);

 private:
  bool take(const link::ConnectionSettings& connection, const std::shared_ptr<link::SendingEnd>& end);

  mutable std::mutex mutex_;
  std::shared_ptr<link::SendingEnd> end_;
  bool encrypted_ = false;
  link::HeldData held_;
  std::set<const void*> flowing_;
};

}  // namespace tpc::gst
