// tpc receive.
#include <cmath>
#include <filesystem>

#include "commands.h"
#include "interruption.h"
#include "link_events.h"
#include "text.h"
#include "y4m.h"

namespace tpc::tool {
namespace {

// Y4M has no times, so pictures are repeated or left out to keep its frame rate. A step of more than this many
// pictures is another stream.
constexpr double kLongestStep = 300;

class Recording {
 public:
  Recording(Output& output, bool decoded, const DecoderSettings& settings) : output_(output), decoded_(decoded) {
    Result<Decoder> made = Decoder::create(settings);
    require(made.status());
    decoder_ = *std::move(made);
  }

  // A recording of frames is decoded too, since only a decoder knows when the picture needs healing.
  void add(const LinkFrame& frame, LinkReceiver& receiver) {
    require(decoder_->inspect(frame.bytes).status());
    const VideoFormat format = decoded_ ? y4m_format(frame.info.format, "the link") : frame.info.format;
    const int copies = decoded_ ? copies_for(frame.info, format) : 1;
    for (int i = 1; i < copies; ++i) write_picture();
    picture_.resize(packed_size(format));
    const Result<DecodedFrame> result = decoder_->decode(frame.bytes, packed_picture(format, picture_));
    require(result.status());
    receiver.report(*result);

    if (!format_ && (decoded_ ? result->incomplete : !frame.info.seek_point())) return receiver.request_key_frame();
    if (decoded_ && !format_) output_.write(y4m_header(format, frame.info.fields));
    format_ = format;
    if (!decoded_) output_.write(frame.bytes);
    if (decoded_ && copies > 0) write_picture();
    // From its first picture on, the file has its name, and survives a kill.
    output_.commit();
  }

  [[nodiscard]] bool started() const { return format_.has_value(); }

 private:
  // How many pictures of the file lie between the last frame and this one, with this one.
  int copies_for(const FrameInfo& info, const VideoFormat& format) {
    if (format_ && (format.width != format_->width || format.height != format_->height ||
                    format.pixel_format != format_->pixel_format))
      throw std::runtime_error("the size or sampling has changed, which Y4M cannot hold; receive to a .tpc file");
    if (!info.timing.time) return 1;
    const double place = std::chrono::duration<double>(*info.timing.time).count() * format.frame_rate.numerator /
                         format.frame_rate.denominator;
    const double step = place - place_;
    if (!format_ || format.frame_rate.numerator == 0 || step < -2 || step > kLongestStep) {
      place_ = place;
      return 1;
    }
    // A camera's times jitter.
    const int copies = std::abs(step - 1) < 0.75 ? 1 : std::max(static_cast<int>(std::lround(step)), 0);
    place_ += copies;
    return copies;
  }

  void write_picture() {
    output_.write(kY4mPictureLine);
    output_.write(picture_);
  }

  Output& output_;
  bool decoded_;
  std::optional<Decoder> decoder_;
  std::optional<VideoFormat> format_;
  std::vector<std::uint8_t> picture_;
  double place_ = 0;  // The time of the last picture written, in pictures.
};

}  // namespace

int run_receive(const Options& options) {
  Output output(options.output);
  if (output.is_terminal()) throw std::runtime_error("video is not written to a terminal; name a file or use a pipe");
  Recording recording(output, lower_case(std::filesystem::path(options.output).extension()) != ".tpc", options.decoder);
  Result<LinkReceiver> receiver = LinkReceiver::open(options.uri, print_event);
  require(receiver.status());
  while (!interrupted()) {
    const Result<LinkFrame> frame = receiver->receive_frame(kPoll);
    if (frame.status().error() == Error::ended) break;
    if (frame.status().error() == Error::timed_out) continue;
    require(frame.status());
    recording.add(*frame, *receiver);
  }
  if (!recording.started()) throw std::runtime_error("no complete picture has come");
  return kExitDone;
}

}  // namespace tpc::tool
