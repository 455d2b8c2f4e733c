// The debug log tells a link's story, and never its key.
#include <mutex>

#include "model/shaper.h"
#include "running.h"

namespace tpc::test {
namespace {

// Collects our categories' messages at every level, as "category: text".
class Log {
 public:
  Log() {
    gst_debug_remove_log_function(gst_debug_log_default);
    gst_debug_add_log_function(add, this, nullptr);
    gst_debug_set_threshold_from_string("tp*:9,rtptp*:9", FALSE);
  }
  Log(const Log&) = delete;
  Log& operator=(const Log&) = delete;
  ~Log() {
    gst_debug_set_threshold_from_string("tp*:0,rtptp*:0", FALSE);
    gst_debug_remove_log_function_by_data(this);
    gst_debug_add_log_function(gst_debug_log_default, nullptr, nullptr);
  }

  bool has(const std::string& part) {
    const std::lock_guard lock(mutex_);
    return text_.find(part) != std::string::npos;
  }

 private:
  static void add(GstDebugCategory* category, GstDebugLevel /*level*/, const gchar* /*file*/, const gchar* /*function*/,
                  gint /*line*/, GObject* /*object*/, GstDebugMessage* message, gpointer data) {
    const std::string line = std::string(gst_debug_category_get_name(category)) + ": " + gst_debug_message_get(message);
    auto& log = *static_cast<Log*>(data);
    const std::lock_guard lock(log.mutex_);
    log.text_ += line + "\n";
  }

  std::mutex mutex_;
  std::string text_;
};

TEST(Log, TellsTheStoryOfALinkAndNeverItsKey) {
  Log log;
  const std::string key = " key=" + std::string(60, '7');
  const Running viewer(link_source(key) + " ! tpparse ! rtptppay ! rtptpdepay" + kViewer);
  Shaper lossy({.loss = 0.1});
  const Running sender(camera("smpte", 512) + "tpenc key-int-max=3000 ! tpcut bitrate=400" +
                       link_sink(lossy.port(), key));
  ASSERT_TRUE(eventually([&] { return log.has("tpsink: warning: no answer"); }));
  lossy.relay_to(viewer.port());
  for (const char* part :
       {"tpenc: sink caps: video/x-raw", ": first frame", "tpenc: a viewer reports a loss", ": a viewer's loss",
        "tpcut: bitrate set to 400", "tpcut: frame at", ", cut", "tpsink: sending to", "tpsink: a receiver answers",
        "tpsink: link rate 300 kbit/s: no feedback", "tpsink: packets lost", "tpsrc: the sender is 127.0.0.1",
        "tpsrc: packets lost", "tpparse: src caps", "rtptppay: frame at", "rtptpdepay: the stream has SSRC",
        "tpdec: the picture drifts", "tpdec: the picture is exact again"})
    EXPECT_TRUE(eventually([&] { return log.has(part); })) << part;
  EXPECT_FALSE(log.has("77777777") || log.has("wwww") || log.has("key set"));
  lossy.relay_to(0);
}

TEST(Log, NeverHasAPassphrase) {
  Log log;
  const Running sender(camera() + "identity" + listening_sink("passphrase=open-sesame"));
  const Running viewer("tpsrc uri=" + link_uri(sender.port(), "?passphrase=open-sesame") + kViewer);
  ASSERT_TRUE(viewer.shows(1));
  EXPECT_TRUE(log.has("tpsrc: uri set to") && log.has("is watching"));
  EXPECT_FALSE(log.has("sesame"));
}

}  // namespace
}  // namespace tpc::test
