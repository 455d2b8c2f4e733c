// The C API of the live link, in the pkg-config module tpcodec-link. <tpc/link.h> says more about each call, and about
// threads.
#pragma once

#include "tpc/tpc.h"

#ifdef __cplusplus
extern "C" {
#endif

// The cause of this thread's last failure in a function of this header. Valid for the life of the program.
TPC_API const char* tpc_link_error_message(void);

typedef enum tpc_link_event {
  TPC_LINK_INFO = 0,
  TPC_LINK_WARNING = 1,
  TPC_LINK_VIEWER_ADDED = 2,
  TPC_LINK_VIEWER_REMOVED = 3,
} tpc_link_event;

// `event` is a tpc_link_event. It is called on any thread, and must not close the link.
typedef void (*tpc_link_observer)(void* user, int event, const char* text);

typedef enum tpc_message_kind { TPC_MONO_OPUS = 1, TPC_STEREO_OPUS = 2, TPC_KLV = 3, TPC_TEXT = 4 } tpc_message_kind;

// One Opus packet, or up to 1 MiB of data.
typedef struct tpc_message {
  int kind;  // A tpc_message_kind.
  const uint8_t* bytes;
  size_t size;
  int64_t time_ns;  // Either may be TPC_NO_TIME.
  int64_t duration_ns;
  int after_gap;  // At a receiver: messages before this one are missing.
} tpc_message;

// What tpc_sender_get() and tpc_receiver_get() read.
typedef enum tpc_link_key {
  TPC_LINK_PORT = 100,  // Its own, as chosen for port 0.
  TPC_LINK_FRAMES = 101,
  TPC_LINK_BYTES = 102,
  TPC_LINK_PACKETS_LOST = 103,
  TPC_LINK_PACKETS_RESENT = 104,
  TPC_LINK_FRAMES_REPAIRED = 105,
  TPC_LINK_ROUND_TRIP_NS = 106,  // This and the next two are 0 at a receiver.
  TPC_LINK_BITRATE = 107,        // The kbit/s that may go on the wire now.
  TPC_LINK_VIEWERS = 108,
} tpc_link_key;

typedef struct tpc_sender tpc_sender;

// "tpc://HOST:PORT" calls and "tpc://:PORT" listens. `observer` may be NULL. Closing ignores NULL.
TPC_API TPC_MUST_CHECK tpc_status tpc_sender_open(const char* uri, tpc_link_observer observer, void* user,
                                                  tpc_sender** sender);
TPC_API void tpc_sender_close(tpc_sender* sender);

// Takes TPC_BITRATE as a ceiling on the wire, TPC_QUALITY as a ceiling, and the keys that describe pictures, from
// TPC_FRAME_RATE_NUMERATOR to TPC_PRIMARIES. All are live. Call it on the thread that sends video.
TPC_API TPC_MUST_CHECK tpc_status tpc_sender_set(tpc_sender* sender, int key, int64_t value);
TPC_API TPC_MUST_CHECK tpc_status tpc_sender_get(tpc_sender* sender, int key, int64_t* value);

// Returns once there is someone to send to, or gives TPC_TIMED_OUT or TPC_REFUSED. In this header, a negative timeout
// waits for ever.
TPC_API TPC_MUST_CHECK tpc_status tpc_sender_wait(tpc_sender* sender, int timeout_ms);

// These never wait for the link. TPC_NO_TIME stands for the time since the sender was opened.
TPC_API TPC_MUST_CHECK tpc_status tpc_send_picture(tpc_sender* sender, const tpc_picture* picture, int64_t time_ns,
                                                   int64_t duration_ns);
TPC_API TPC_MUST_CHECK tpc_status tpc_send_frame(tpc_sender* sender, tpc_frame frame, int64_t time_ns,
                                                 int64_t duration_ns);
TPC_API TPC_MUST_CHECK tpc_status tpc_send_message(tpc_sender* sender, const tpc_message* message);

// For an encoder of your own: sets its base layer for the viewers, and passes their requests on. Call it for each
// frame.
TPC_API TPC_MUST_CHECK tpc_status tpc_sender_advise(tpc_sender* sender, tpc_encoder* encoder);

// Ends the stream, and waits until the viewers have all of it.
TPC_API TPC_MUST_CHECK tpc_status tpc_sender_finish(tpc_sender* sender);

typedef struct tpc_receiver tpc_receiver;

TPC_API TPC_MUST_CHECK tpc_status tpc_receiver_open(const char* uri, tpc_link_observer observer, void* user,
                                                    tpc_receiver** receiver);
TPC_API void tpc_receiver_close(tpc_receiver* receiver);
TPC_API TPC_MUST_CHECK tpc_status tpc_receiver_get(tpc_receiver* receiver, int key, int64_t* value);

// These give TPC_TIMED_OUT, TPC_ENDED or TPC_REFUSED if they have nothing. Times are on CLOCK_MONOTONIC, and say when
// to show or play. `time_ns` and `frame` may be NULL. tpc_inspect() reads the frame's rate, aspect and colour.
TPC_API TPC_MUST_CHECK tpc_status tpc_receive_picture(tpc_receiver* receiver, int timeout_ms, tpc_picture* picture,
                                                      tpc_frame* frame, int64_t* time_ns);
TPC_API TPC_MUST_CHECK tpc_status tpc_receive_frame(tpc_receiver* receiver, int timeout_ms, tpc_frame* frame,
                                                    int64_t* time_ns);
TPC_API TPC_MUST_CHECK tpc_status tpc_receive_sound(tpc_receiver* receiver, int timeout_ms, tpc_message* message);
TPC_API TPC_MUST_CHECK tpc_status tpc_receive_data(tpc_receiver* receiver, int timeout_ms, tpc_message* message);

// With tpc_receive_frame(): for the start of a recording, or when your decoder says TPC_DECODED_DRIFTING for long.
TPC_API TPC_MUST_CHECK tpc_status tpc_receiver_request_key_frame(tpc_receiver* receiver);

#ifdef __cplusplus
}
#endif
