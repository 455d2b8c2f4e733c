#include "tpc/decoder.h"

#include <algorithm>
#include <atomic>
#include <optional>

#include "api/checks.h"
#include "api/guard.h"
#include "base/workers.h"
#include "methods/method.h"
#include "picture/packing.h"
#include "stream/layer_table.h"

namespace tpc {
namespace {

// Decodes the frames of one size, sampling and method.
class FrameDecoder {
 public:
  FrameDecoder(const FrameInfo& info, const MethodTraits& traits, CodePath path, int threads)
      : info_(info),
        workers_(threads, Slicing::most_slices(info.format)),
        packer_(info.format, path),
        method_(traits.make_decoder({info.format, path, workers_.count()})),
        table_(Slicing::most_slices(info.format)),
        last_frame_(max_frame_size(info.format)) {}

  [[nodiscard]] bool suits(const FrameInfo& info) const {
    const VideoFormat& own = info_.format;
    return info.format.width == own.width && info.format.height == own.height && info.method == info_.method &&
           info.format.interlacing == own.interlacing && same_samples(info.format.pixel_format, own.pixel_format);
  }

  DecodedFrame decode(const Header& header, Bytes frame, const Picture& picture) {
    DecodedFrame result;
    result.cut = frame.size() < header.info.size;
    result.damage = table_.fill(header, frame, slicing_of(header.info).count());
    // The first group is the head, so damage leaves either the whole picture or nothing.
    result.repeated = !result.damage.ok() && table_.empty() && repeat(picture).ok();
    if (result.repeated) return result;

    if (!draw(header, picture) && result.damage.ok()) result.damage = kImpossibleLayer;
    // Keeping the frame costs far less than keeping its picture.
    last_size_ = static_cast<size_t>(table_.end() - frame.data());
    std::copy_n(frame.data(), last_size_, last_frame_.data());
    last_header_ = header;
    return result;
  }

  Status repeat(const Picture& picture) {
    if (!last_header_) return kNothingToRepeat;
    if (const Status status = check_picture(picture, info_.format); !status.ok()) return status;
    static_cast<void>(
        table_.fill(*last_header_, {last_frame_.data(), last_size_}, slicing_of(last_header_->info).count()));
    draw(*last_header_, picture);
    return {};
  }

  void reset() { last_header_.reset(); }

  static constexpr Status kNothingToRepeat{Error::invalid_argument, "no picture has been decoded yet"};

 private:
  static Slicing slicing_of(const FrameInfo& info) { return {info.format, field_count(info.format, info.fields)}; }

  // Returns false if a layer in the table is impossible.
  bool draw(const Header& header, const Picture& picture) {
    const FrameSamples samples{header.coding, slicing_of(header.info), packer_.destination(picture), Components{}};
    std::atomic<bool> sound = true;
    workers_.run(samples.slicing.count(), [&](int slice, int worker) {
      if (!method_->decode_slice(samples, slice, worker, table_.layers(slice))) sound = false;
    });
    method_->finish(samples);
    packer_.pack(picture, workers_);
    return sound;
  }

  FrameInfo info_;
  Workers workers_;
  Packer packer_;
  std::unique_ptr<MethodDecoder> method_;
  LayerTable table_;
  std::optional<Header> last_header_;
  Buffer<u8> last_frame_;
  size_t last_size_ = 0;
};

}  // namespace

class Decoder::Impl {
 public:
  Impl(const DecoderSettings& settings, CodePath path) : settings_(settings), path_(path) {}

  Result<Header> admit(Bytes frame) const {
    Result<Header> header = read_header(frame);
    if (!header.ok()) return header;
    const VideoFormat& format = header->info.format;
    if (static_cast<u64>(format.width) * static_cast<u64>(format.height) > settings_.max_pixels) {
      return Status(Error::too_large, "the frame has more pixels than max-pixels allows");
    }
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
    if (!frames || !frames->suits(info)) frames.emplace(info, **find_method(info.method), path_, settings_.threads);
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
