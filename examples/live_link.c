// Sends generated pictures over a link, or receives them, with no GStreamer.
//
//   cc live_link.c -o live_link $(pkg-config --cflags --libs tpcodec-link)
//   ./live_link send tpc://:5004
//   ./live_link receive tpc://SENDER:5004
#include <stdio.h>
#include <string.h>
#include <time.h>
#include <tpc/tpc_link.h>

enum { kWidth = 320, kHeight = 240, kPictures = 30 };

static void print_event(void* user, int event, const char* text) {
  (void)user;
  if (event != TPC_LINK_INFO) fprintf(stderr, "%s\n", text);
}

static tpc_status send_pictures(const char* uri) {
  static uint8_t samples[kHeight][kWidth];
  const tpc_picture picture = {TPC_GRAY8, kWidth, kHeight, {&samples[0][0]}, {kWidth}};
  const struct timespec interval = {0, 1000000000 / 30};
  tpc_sender* sender = NULL;
  tpc_status status = tpc_sender_open(uri, print_event, NULL, &sender);
  if (status == TPC_OK) status = tpc_sender_wait(sender, -1);
  for (int i = 0; i < kPictures && status == TPC_OK; ++i) {
    memset(samples, 8 * i, sizeof samples);
    status = tpc_send_picture(sender, &picture, TPC_NO_TIME, interval.tv_nsec);
    nanosleep(&interval, NULL);
  }
  if (status == TPC_OK) status = tpc_sender_finish(sender);
  tpc_sender_close(sender);
  return status;
}

static tpc_status receive_pictures(const char* uri) {
  tpc_receiver* receiver = NULL;
  tpc_picture picture;
  tpc_status status = tpc_receiver_open(uri, print_event, NULL, &receiver);
  while (status == TPC_OK && (status = tpc_receive_picture(receiver, -1, &picture, NULL, NULL)) == TPC_OK)
    printf("%d x %d, starting with %d\n", picture.width, picture.height, picture.planes[0][0]);
  tpc_receiver_close(receiver);
  return status == TPC_ENDED ? TPC_OK : status;
}

int main(int argc, char** argv) {
  if (argc != 3 || (strcmp(argv[1], "send") != 0 && strcmp(argv[1], "receive") != 0)) {
    fprintf(stderr, "usage: %s send|receive URI\n", argv[0]);
    return 2;
  }
  if ((strcmp(argv[1], "send") == 0 ? send_pictures : receive_pictures)(argv[2]) == TPC_OK) return 0;
  fprintf(stderr, "%s\n", tpc_link_error_message());
  return 1;
}
