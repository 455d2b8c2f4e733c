// Video with Opus-sized packets of sound over a hop, in simulated time.
#pragma once

#include "model/hop.h"

namespace tpc::test {

struct SoundScore {
  double missing = 0;     // The fraction of packets that did not come, or came after their time.
  double worst_skew = 0;  // In seconds, between a picture and the sound of its moment, after the first two seconds.
  double usual_skew = 0;  // What 99% of the pictures stay within.
  double mean_delay = 0;  // From capture to the sound's time.
};

// `frame` is sent 30 times a second, each 10 ms after its capture, and 160 bytes of sound every 20 ms.
SoundScore play_with_sound(Hop& hop, Bytes frame, Time duration);

}  // namespace tpc::test
