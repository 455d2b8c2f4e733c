// Plays a launch line for at most a minute. Unlike gst-launch-1.0, it is built as the plugin is, sanitizers included.
#include "support/harness.h"

int main(int argc, char** argv) {
  if (argc != 2) return 2;
  gst_init(nullptr, nullptr);
  tpc::test::Pipeline(argv[1]).run();
  return 0;
}
