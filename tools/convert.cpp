// tpc encode, decode and cut.
#include <vector>

#include "commands.h"
#include "frame_reader.h"
#include "tpc/planes.h"
#include "y4m.h"

namespace tpc::tool {
namespace {

constexpr const char* kSkipped = "the bitrate is too low for every frame to have a picture, so some are left out";

// The files of a subcommand that turns one into another.
struct Job {
  explicit Job(const Options& options) : input(options.input), output(options.output, &input), progress(input) {
    if (output.is_terminal()) throw std::runtime_error("video is not written to a terminal; name a file or use a pipe");
  }

  void end_frame() {
    output.flush();
    progress.count_frame();
  }

  Input input;
  Output output;
  Progress progress;
};

void warn_of_setting(const char* sentence) { std::fprintf(stderr, "tpc: %s\n", sentence); }

}  // namespace

int run_encode(const Options& options) {
  Job job(options);
  Y4mReader reader(job.input);
  const VideoFormat& format = reader.format();
  Encoder encoder = must(Encoder::create(format, options.encoder), job.input);
  for (const char* sentence : must(ineffective_settings(options.encoder), job.input)) warn_of_setting(sentence);
  bool written = false;
  while (const std::optional<FieldFlags> fields = reader.read()) {
    const FrameOptions frame{y4m_timing(job.progress.frames(), format.frame_rate), *fields};
    const Bytes bytes = must(encoder.encode(reader.picture(), frame), job.input).bytes;
    if (bytes.empty()) job.progress.warn(kSkipped);
    written = written || !bytes.empty();
    job.output.write(bytes);
    job.end_frame();
  }
  const std::string& early_end = job.input.early_end().empty() ? reader.early_end() : job.input.early_end();
  if (job.progress.frames() == 0) throw job.input.error(early_end.empty() ? "it holds no frame" : early_end);
  if (!written) throw job.input.error("no frame fits the bitrate");
  job.output.commit();
  job.progress.note_early_end(early_end);
  return early_end.empty() ? kExitDone : kExitDamaged;
}

int run_decode(const Options& options) {
  Job job(options);
  FrameReader reader(job.input, job.progress, options.decoder.max_pixels);
  Decoder decoder = must(Decoder::create(options.decoder), job.input);
  VideoFormat format;
  std::vector<std::uint8_t> picture;
  bool started = false;
  const auto write_picture = [&] {
    job.output.write(kY4mPictureLine);
    job.output.write(picture);
    job.end_frame();
  };
  while (const std::optional<ParsedFrame> frame = reader.next()) {
    const VideoFormat own = y4m_format(frame->info.format, job.input.name());
    if (picture.empty()) {
      format = own;
      picture.resize(packed_size(format));
      job.output.write(y4m_header(format, frame->info.fields));
    } else if (own.width != format.width || own.height != format.height || own.pixel_format != format.pixel_format) {
      throw job.input.error("the size or sampling changes at frame " + std::to_string(job.progress.frames()) +
                            ", which Y4M cannot hold; decode it with GStreamer's tpdec");
    }
    for (int i = 0; started && i < reader.frames_lost(); ++i) write_picture();
    const DecodedFrame decoded = must(decoder.decode(frame->bytes, packed_picture(format, picture)), job.input);
    if (!decoded.damage.ok()) reader.report_damage(decoded.damage.message());
    if (decoded.incomplete && !started) {
      reader.report_damage("the stream starts between key frames, so pictures are left out until one is complete");
      continue;
    }
    started = true;
    if (decoded.drifting) job.progress.warn("the picture drifts, since a frame was lost or cut below its base layer");
    write_picture();
  }
  if (!started) throw job.input.error("it has no key frame and no whole sweep, so no picture is complete");
  job.output.commit();
  return reader.damaged() ? kExitDamaged : kExitDone;
}

int run_cut(const Options& options) {
  Job job(options);
  FrameReader reader(job.input, job.progress, options.decoder.max_pixels);
  Cutter cutter = must(Cutter::create(options.cutter), job.input);
  if (options.cutter.vbv_ms > 0 && options.cutter.bitrate_kbps == 0)
    warn_of_setting("vbv-buf-capacity has no effect without a bitrate; give one");
  std::vector<std::uint8_t> thinned;
  bool written = false;
  while (const std::optional<ParsedFrame> frame = reader.next()) {
    // Damage is one more cut.
    const std::vector<LayerInfo> layers = reader.layers(*frame);
    Bytes bytes = frame->bytes;
    if (!layers.empty()) bytes = bytes.first(layers.back().offset + layers.back().size);
    if (options.without_plane) bytes = thinned = must(without_plane(bytes, *options.without_plane), job.input);

    const CutterOutput cut = must(cutter.cut(bytes), job.input);
    if (cut.planes_ignored) throw job.input.error("this method's layers are not planes; cut it with --bitrate");
    if (cut.planes_in_base_layer) {
      job.progress.warn(
          "drop-planes has no effect while later frames predict from whole frames; encode with a base-bitrate");
    }
    if (cut.below_floor) job.progress.warn("the bitrate is below the stream's base layer, so the picture will drift");
    if (cut.skipped) job.progress.warn(kSkipped);
    written = written || !cut.skipped;
    job.output.write(cut.frame.header());
    job.output.write(cut.frame.body);
    job.end_frame();
  }
  if (!written) throw job.input.error("no frame fits the bitrate");
  job.output.commit();
  return reader.damaged() ? kExitDamaged : kExitDone;
}

}  // namespace tpc::tool
