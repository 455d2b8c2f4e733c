#include "tpc/decoder.h"

#include <optional>

#include "api/checks.h"
#include "api/frame_decoder.h"
#include "common/guard.h"

namespace tpc {
class Decoder::Impl {
 public:
  Impl(const DecoderSettings& settings, CodePath path) : settings_(settings), path_(path) {}

  Result<Header> admit(Bytes frame) const {
    Result<Header> header = read_header(frame);
    if (!header.ok()) return header;
    const VideoFormat& format = header->info.format;
    if (const Status status = check_pixels(format, settings_.max_pixels); !status.ok()) return status;
    const Result<const MethodTraits*> method = find_method(header->info.method);
    const Status status = method.ok() ? (*method)->check(format, header->coding) : method.status();
    if (!status.ok()) return status;
    return header;
  }

  Result<DecodedFrame> decode(Bytes frame, const Picture& picture) {
    const Result<Header> header = admit(frame);
    if (!header.ok()) return header.status();
    const FrameInfo& info = header->info;
    if (const Status status = check_picture(picture, info.format); !status.ok()) return status;
    if (!frames || !frames->suits(*header))
      frames.emplace(*header, **find_method(info.method), path_, settings_.threads);
    return frames->decode(*header, frame, picture);
  }

  std::optional<FrameDecoder> frames;

 private:
  DecoderSettings settings_;
  CodePath path_;
};

Decoder::Decoder(std::unique_ptr<Impl> impl) : impl_(std::move(impl)) {}
Decoder::Decoder(Decoder&& other) noexcept = default;
Decoder& Decoder::operator=(Decoder&& other) noexcept = default;
Decoder::~Decoder() = default;

Result<Decoder> Decoder::create(const DecoderSettings& settings) {
  if (const Status status = check_threads(settings.threads); !status.ok()) return status;
  const Result<CodePath> path = choose_code_path();
  if (!path.ok()) return path.status();
  return guarded([&]() -> Result<Decoder> { return Decoder(std::make_unique<Impl>(settings, *path)); });
}

Result<FrameInfo> Decoder::inspect(Bytes frame) const {
  const Result<Header> header = impl_->admit(frame);
  if (!header.ok()) return header.status();
  return header->info;
}

Result<DecodedFrame> Decoder::decode(Bytes frame, const Picture& picture) {
  return guarded([&] { return impl_->decode(frame, picture); });
}

Status Decoder::repeat(const Picture& picture) {
  return guarded([&] { return impl_->frames ? impl_->frames->repeat(picture) : FrameDecoder::kNothingToRepeat; });
}

void Decoder::reset() {
  if (impl_->frames) impl_->frames->reset();
}

}  // namespace tpc
