// Keeps a copy of each buffer that passes a pad. Any thread may read it.
#pragma once

#include <memory>
#include <vector>

#include "gobject/shared.h"
#include "support/harness.h"

namespace tpc::test {

class Recorder {
 public:
  struct Seen {
    Data bytes;
    GstClockTime pts;
    GstClockTime clock_time;  // When it passed.
  };

  Recorder(GstElement* element, const char* pad_name) {
    const auto keep = [](GstPad* /*pad*/, GstPadProbeInfo* probe, gpointer data) {
      GstBuffer* buffer = GST_PAD_PROBE_INFO_BUFFER(probe);
      (*static_cast<Log*>(data))->change([&](std::vector<Seen>& all) {
        all.push_back({data_of(buffer), buffer->pts, gst_util_get_timestamp()});
      });
      return GST_PAD_PROBE_OK;
    };
    const Owned<GstPad> pad(gst_element_get_static_pad(element, pad_name));
    gst_pad_add_probe(pad.get(), GST_PAD_PROBE_TYPE_BUFFER, keep, new Log(log_),
                      [](gpointer data) { delete static_cast<Log*>(data); });
  }

  [[nodiscard]] std::vector<Seen> seen() const { return log_->get(); }

  [[nodiscard]] size_t count() const {
    size_t size = 0;
    log_->change([&](const std::vector<Seen>& all) { size = all.size(); });
    return size;
  }

 private:
  // The pad may outlive the recorder.
  using Log = std::shared_ptr<gst::Shared<std::vector<Seen>>>;
  Log log_ = std::make_shared<Log::element_type>();
};

}  // namespace tpc::test
