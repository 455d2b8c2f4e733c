// Owners for GStreamer's references and mappings.
#pragma once

#include <gst/gst.h>
#include <gst/video/video.h>

#include <memory>

#include "tpc/frame.h"

namespace tpc::gst {

struct Unref {
  void operator()(GstBuffer* buffer) const { gst_buffer_unref(buffer); }
  void operator()(GstCaps* caps) const { gst_caps_unref(caps); }
  void operator()(GstEvent* event) const { gst_event_unref(event); }
  void operator()(GstMessage* message) const { gst_message_unref(message); }
  void operator()(GstQuery* query) const { gst_query_unref(query); }
  void operator()(GstSample* sample) const { gst_sample_unref(sample); }
  void operator()(GstStructure* structure) const { gst_structure_free(structure); }
  void operator()(GstVideoCodecState* state) const { gst_video_codec_state_unref(state); }
  void operator()(GstBufferPool* pool) const { gst_object_unref(pool); }
  void operator()(GstBus* bus) const { gst_object_unref(bus); }
  void operator()(GstElement* element) const { gst_object_unref(element); }
  void operator()(GstPad* pad) const { gst_object_unref(pad); }
  void operator()(GstPlugin* plugin) const { gst_object_unref(plugin); }
  void operator()(gchar* text) const { g_free(text); }
};

template <class T>
using Owned = std::unique_ptr<T, Unref>;

// A buffer's bytes, to read. They are empty if it cannot be mapped.
class MappedBuffer {
 public:
  explicit MappedBuffer(GstBuffer* buffer) : buffer_(gst_buffer_map(buffer, &map_, GST_MAP_READ) ? buffer : nullptr) {}
  MappedBuffer(const MappedBuffer&) = delete;
  MappedBuffer& operator=(const MappedBuffer&) = delete;
  ~MappedBuffer() {
    if (buffer_ != nullptr) gst_buffer_unmap(buffer_, &map_);
  }

  [[nodiscard]] Bytes bytes() const { return buffer_ != nullptr ? Bytes(map_.data, map_.size) : Bytes(); }

 private:
  GstMapInfo map_{};
  GstBuffer* buffer_;
};

// A raw video buffer, with the strides of its GstVideoMeta if it has one.
class MappedPicture {
 public:
  MappedPicture(const GstVideoInfo& info, GstBuffer* buffer, GstMapFlags access)
      : mapped_(gst_video_frame_map(&frame_, &info, buffer, access)) {}
  MappedPicture(const MappedPicture&) = delete;
  MappedPicture& operator=(const MappedPicture&) = delete;
  ~MappedPicture() {
    if (mapped_) gst_video_frame_unmap(&frame_);
  }

  // If the buffer could not be mapped, the picture has no planes and the codec refuses it.
  [[nodiscard]] Picture picture(const VideoFormat& format) const {
    Picture picture{format.pixel_format, format.width, format.height};
    if (!mapped_ || frame_.info.width < format.width || frame_.info.height < format.height) return picture;
    for (guint plane = 0; plane < GST_VIDEO_FRAME_N_PLANES(&frame_); ++plane) {
      picture.planes.at(plane) = static_cast<guint8*>(GST_VIDEO_FRAME_PLANE_DATA(&frame_, plane));
      picture.strides.at(plane) = GST_VIDEO_FRAME_PLANE_STRIDE(&frame_, plane);
    }
    return picture;
  }

 private:
  GstVideoFrame frame_{};
  bool mapped_;
};

}  // namespace tpc::gst
