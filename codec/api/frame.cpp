#include "tpc/frame.h"

#include "api/checks.h"
#include "common/guard.h"
#include "methods/method.h"
#include "stream/body.h"
#include "stream/cut.h"

namespace tpc {

Result<FrameInfo> inspect(Bytes frame) {
  const Result<Header> header = read_header(frame);
  if (!header.ok()) return header.status();
  return header->info;
}

Result<size_t> head_size(Bytes frame) {
  const Result<Header> header = read_header(frame);
  if (!header.ok()) return header.status();
  return head_size(*header, frame);
}

Result<std::vector<LayerInfo>> inspect_layers(Bytes frame) {
  const Result<Header> header = read_header(frame);
  if (!header.ok()) return header.status();
  return guarded([&]() -> Result<std::vector<LayerInfo>> {
    std::vector<LayerInfo> layers;
    static_cast<void>(for_each_layer(*header, frame, [&](const Layer& layer) {
      layers.push_back(
          {static_cast<size_t>(layer.bytes.data() - frame.data()), layer.bytes.size(), layer.slice, layer.plane});
      return true;
    }));
    return layers;
  });
}

Result<CutFrame> cut(Bytes frame, const CutLimits& limits) {
  if (const Status status = check_drop_planes(limits.drop_planes); !status.ok()) return status;
  const Result<Header> header = read_header(frame);
  if (!header.ok()) return header.status();
  if (limits.drop_planes > 0 && !layers_are_planes(header->info.method)) {
    return Status(Error::unsupported, "planes cannot be dropped, because this method's layers are not planes");
  }
  return cut_frame(*header, frame, limits);
}

}  // namespace tpc
