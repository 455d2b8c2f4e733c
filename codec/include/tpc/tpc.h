// The C API. Handles are opaque and options are numbered, so a later release only adds to it.
//
// One thread at a time may use a handle. What a function returns through a pointer is unchanged if it fails, and
// belongs to the handle until the next call on it. The C++ headers beside this one say more about each option.
#pragma once

#include <stddef.h>
#include <stdint.h>

#include "tpc/export.h"

#ifdef __cplusplus
extern "C" {
#endif

#define TPC_MUST_CHECK __attribute__((warn_unused_result))

// A time or duration that is not known.
#define TPC_NO_TIME INT64_MIN

// The release of the library that is running: as text such as "1.2.3", and as a number such as 10203.
TPC_API const char* tpc_version(void);
TPC_API int tpc_version_number(void);

// Treat a value that is not listed as a failure too.
typedef enum tpc_status {
  TPC_OK = 0,
  TPC_INVALID_ARGUMENT = 1,
  TPC_UNSUPPORTED = 2,  // Also for an option that only a later release knows.
  TPC_TOO_LARGE = 3,
  TPC_OUT_OF_MEMORY = 4,
  TPC_NOT_A_FRAME = 5,
  TPC_SHORT_HEADER = 6,  // More bytes are needed before anything can be said.
  TPC_NEWER_VERSION = 7,
  TPC_DAMAGED = 8,
  TPC_NETWORK = 9,  // From here on, only <tpc/tpc_link.h> gives them.
  TPC_REFUSED = 10,
  TPC_TIMED_OUT = 11,
  TPC_ENDED = 12,
} tpc_status;

// The cause of this thread's last failure or TPC_DECODED_DAMAGED, as a phrase. Valid for the life of the program.
TPC_API const char* tpc_error_message(void);

// The layouts of the same names in GStreamer.
typedef enum tpc_pixel_format {
  TPC_I420 = 0,
  TPC_YV12 = 1,
  TPC_NV12 = 2,
  TPC_Y42B = 3,
  TPC_YUY2 = 4,
  TPC_UYVY = 5,
  TPC_Y444 = 6,
  TPC_GRAY8 = 7,
  TPC_RGB = 8,
  TPC_BGR = 9,
  TPC_RGBX = 10,
  TPC_BGRX = 11,
  TPC_I420_10LE = 12,
  TPC_I422_10LE = 13,
  TPC_Y444_10LE = 14,
  TPC_I420_12LE = 15,
  TPC_I422_12LE = 16,
  TPC_Y444_12LE = 17,
  TPC_P010_10LE = 18,
  TPC_GRAY16_LE = 19,
} tpc_pixel_format;

typedef enum tpc_method {
  TPC_METHOD_LAYERED = 0,
  TPC_METHOD_DIAGONAL = 1,
  TPC_METHOD_TRUNCATED = 2,
  TPC_METHOD_PLANES = 3,
  TPC_METHOD_CLUSTERS = 4,
} tpc_method;

typedef enum tpc_speed_preset {
  TPC_ULTRAFAST = 0,  // Format 1, which every release reads.
  TPC_VERYFAST = 1,   // Format 2.
  TPC_MEDIUM = 2,     // Format 2, slower and smaller.
} tpc_speed_preset;

// Planes are in the format's own order. Those that it lacks are ignored, and none has a fourth yet.
typedef struct tpc_picture {
  int pixel_format;  // A tpc_pixel_format.
  int width;
  int height;
  const uint8_t* planes[4];
  ptrdiff_t strides[4];  // Bytes from one row to the next; negative for a picture stored bottom up.
} tpc_picture;

// One encoded frame, or any prefix of one that holds its header.
typedef struct tpc_frame {
  const uint8_t* bytes;
  size_t size;
} tpc_frame;

// What can be set, and what can be read from a frame. Each key names the handles that take it; "frame" means that
// tpc_inspect() reads it. A "live" option takes effect at the next frame. The others must be set before the first. A
// value out of its range is refused at once; values that conflict are refused at the first frame.
typedef enum tpc_key {
  TPC_BITRATE = 0,                // Encoder and cutter, live. In kbit/s; 0, the default, for no limit.
  TPC_QUALITY = 1,                // Encoder, live. 1 to 100, default 85; used without a bitrate.
  TPC_DROP_PLANES = 2,            // Encoder and cutter, live. 0 to 31 of the lowest planes to leave out.
  TPC_BASE_BITRATE = 3,           // Encoder, live. The base layer of predicted frames in kbit/s; 0 for the whole frame.
  TPC_VBV_MS = 4,                 // Encoder; cutter, live; frame. The milliseconds over which the bitrate holds.
  TPC_KEY_INT_MAX = 5,            // Encoder. Key frames are at most this far apart. Default 1; 0 for 2 s.
  TPC_INTRA_REFRESH = 6,          // Encoder. 0 or 1.
  TPC_LOSSLESS = 7,               // Encoder and frame. 0 or 1.
  TPC_METHOD = 8,                 // Encoder and frame. A tpc_method.
  TPC_BLOCK_SIZE = 9,             // Encoder. 8, the default; or 4 or 16 for diagonal and truncated.
  TPC_THREADS = 10,               // Encoder and decoder. 0, the default, for automatic.
  TPC_MAX_PIXELS = 11,            // Decoder. A larger frame is refused; default 8192 × 8192.
  TPC_SPEED_PRESET = 12,          // Encoder. A tpc_speed_preset; default TPC_ULTRAFAST.
  TPC_FRAME_RATE_NUMERATOR = 20,  // This and the next seven: encoder and frame. Default 0/1, unknown.
  TPC_FRAME_RATE_DENOMINATOR = 21,
  TPC_ASPECT_NUMERATOR = 22,  // Of a pixel. Default 1/1.
  TPC_ASPECT_DENOMINATOR = 23,
  TPC_RANGE = 24,   // 0 unknown, 1 full, 2 limited.
  TPC_MATRIX = 25,  // This and the next two are code points of ITU-T H.273.
  TPC_TRANSFER = 26,
  TPC_PRIMARIES = 27,
  TPC_PIXEL_FORMAT = 40,  // From here on: frame only.
  TPC_WIDTH = 41,
  TPC_HEIGHT = 42,
  TPC_SIZE = 43,            // The bytes that the header states. In a file, the next frame starts after them.
  TPC_FLOOR_SIZE = 44,      // The base layer's bytes: the prefix that the next frame predicts from, or 0.
  TPC_NUMBER = 45,          // Counts frames, and wraps at 65536.
  TPC_TIME_NS = 46,         // Or TPC_NO_TIME.
  TPC_DURATION_NS = 47,     // Or TPC_NO_TIME.
  TPC_SEEK_POINT = 48,      // 1 if decoding can start here.
  TPC_FORMAT_VERSION = 49,  // The lowest that decodes the frame.
} tpc_key;

// Reads one value from the header of `frame`.
TPC_API TPC_MUST_CHECK tpc_status tpc_inspect(tpc_frame frame, int key, int64_t* value);

typedef struct tpc_encoder tpc_encoder;

// Each tpc_*_new() returns NULL if memory runs out. The other functions refuse NULL, and tpc_*_free() ignores it.
TPC_API tpc_encoder* tpc_encoder_new(void);
TPC_API void tpc_encoder_free(tpc_encoder* encoder);
TPC_API TPC_MUST_CHECK tpc_status tpc_encoder_set(tpc_encoder* encoder, int key, int64_t value);

// Makes the next frame a key frame.
TPC_API TPC_MUST_CHECK tpc_status tpc_encoder_force_base(tpc_encoder* encoder);

// Says that a viewer has lost a frame or joined late. As FrameOptions::picture_lost in encoder.h.
TPC_API TPC_MUST_CHECK tpc_status tpc_encoder_report_loss(tpc_encoder* encoder);

// The first picture that is accepted fixes the size and pixel format. Either time may be TPC_NO_TIME. `frame` has size
// 0 if its budget was too small for a picture: it is skipped, and the budget saved for the next.
TPC_API TPC_MUST_CHECK tpc_status tpc_encode(tpc_encoder* encoder, const tpc_picture* picture, int64_t time_ns,
                                             int64_t duration_ns, tpc_frame* frame);

typedef struct tpc_decoder tpc_decoder;

// Flags that say how good a decoded picture is.
#define TPC_DECODED_CUT 1U          // The frame was truncated: shorter than its header states.
#define TPC_DECODED_DAMAGED 2U      // The picture is that of the bytes before the damage.
#define TPC_DECODED_REPEATED 4U     // Damage left too little, and the picture is the last one again.
#define TPC_DECODED_DRIFTING 8U     // A frame was lost or cut below its base layer. Ask the sender for a key frame.
#define TPC_DECODED_INCOMPLETE 16U  // No key frame or sweep has come yet, so part of the picture is missing.

TPC_API tpc_decoder* tpc_decoder_new(void);
TPC_API void tpc_decoder_free(tpc_decoder* decoder);
TPC_API TPC_MUST_CHECK tpc_status tpc_decoder_set(tpc_decoder* decoder, int key, int64_t value);

// Forgets all earlier frames, as after a seek. Its options stay.
TPC_API TPC_MUST_CHECK tpc_status tpc_decoder_reset(tpc_decoder* decoder);

// `picture` gets the size and pixel format that the encoder was given. The format may be one that a later release
// added. `flags` may be NULL.
TPC_API TPC_MUST_CHECK tpc_status tpc_decode(tpc_decoder* decoder, tpc_frame frame, tpc_picture* picture,
                                             unsigned* flags);

typedef struct tpc_cutter tpc_cutter;

TPC_API tpc_cutter* tpc_cutter_new(void);
TPC_API void tpc_cutter_free(tpc_cutter* cutter);
TPC_API TPC_MUST_CHECK tpc_status tpc_cutter_set(tpc_cutter* cutter, int key, int64_t value);

// Holds successive frames to the bitrate without decoding them. `shorter` has size 0 if the frame is skipped.
TPC_API TPC_MUST_CHECK tpc_status tpc_cut(tpc_cutter* cutter, tpc_frame frame, tpc_frame* shorter);

#ifdef __cplusplus
}
#endif
