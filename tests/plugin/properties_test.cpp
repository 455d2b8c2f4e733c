// Pipelines and programs rely on these names, types and defaults. A release only adds to them.
#include <gtest/gtest.h>

#include "support/harness.h"

namespace tpc::test {
namespace {

enum Change { before_start, live };

struct Property {
  const char* element;
  const char* name;
  const char* type;
  const char* initial;
  const char* other;
  Change change = before_start;
};

constexpr Property kProperties[]{
    {"tpenc", "bitrate", "guint", "0", "2147483647", live},
    {"tpenc", "quality", "gint", "85", "1", live},
    {"tpenc", "drop-planes", "guint", "0", "31", live},
    {"tpenc", "base-bitrate", "guint", "0", "700", live},
    {"tpenc", "lossless", "gboolean", "false", "true"},
    {"tpenc", "speed-preset", "GstTpSpeedPreset", "ultrafast", "medium"},
    {"tpenc", "method", "GstTpMethod", "layered", "clusters"},
    {"tpenc", "block-size", "guint", "8", "16"},
    {"tpenc", "key-int-max", "guint", "1", "0"},
    {"tpenc", "intra-refresh", "gboolean", "false", "true"},
    {"tpenc", "vbv-buf-capacity", "guint", "0", "10000"},
    {"tpenc", "threads", "guint", "0", "64"},
    {"tpdec", "threads", "guint", "0", "64"},
    {"tpdec", "max-pixels", "guint64", "67108864", "18446744073709551615"},
    {"tpcut", "bitrate", "guint", "0", "900", live},
    {"tpcut", "drop-planes", "guint", "0", "31", live},
    {"tpcut", "vbv-buf-capacity", "guint", "0", "10000"},
    {"tpparse", "max-pixels", "guint64", "67108864", "1"},
    {"rtptppay", "mtu", "guint", "1200", "256"},
    {"rtptppay", "expected-loss", "guint", "1", "50", live},
    {"tpsink", "host", "gchararray", "localhost", "127.0.0.1"},
    {"tpsink", "port", "gint", "5004", "65535"},
    {"tpsink", "mtu", "guint", "1200", "512"},
    {"tpsink", "min-bitrate", "guint", "300", "20"},
    {"tpsink", "max-bitrate", "guint", "0", "4000", live},
    {"tpsrc", "address", "gchararray", "0.0.0.0", "127.0.0.1"},
    {"tpsrc", "port", "gint", "5004", "0"},
    {"tpsrc", "latency", "guint", "20", "2000"},
};

Owned<GstElement> make(const char* factory) {
  return Owned<GstElement>(GST_ELEMENT(gst_object_ref_sink(gst_element_factory_make(factory, nullptr))));
}

GParamSpec* spec_of(const Owned<GstElement>& element, const char* name) {
  return g_object_class_find_property(G_OBJECT_GET_CLASS(element.get()), name);
}

std::string text_of(const GValue* value) { return Owned<gchar>(gst_value_serialize(value)).get(); }

std::string value_of(const Owned<GstElement>& element, const char* name) {
  GValue value{};
  g_object_get_property(G_OBJECT(element.get()), name, &value);
  std::string text = text_of(&value);
  g_value_unset(&value);
  return text;
}

TEST(Properties, KeepTheirTypesAndDefaultsAndEachHoldsItsOwnValue) {
  for (const Property& property : kProperties) {
    SCOPED_TRACE(std::string(property.element) + " " + property.name);
    const Owned<GstElement> element = make(property.element);
    GParamSpec* spec = spec_of(element, property.name);
    ASSERT_NE(spec, nullptr);
    EXPECT_STREQ(g_type_name(spec->value_type), property.type);
    EXPECT_EQ(text_of(g_param_spec_get_default_value(spec)), property.initial);
    EXPECT_EQ((spec->flags & GST_PARAM_MUTABLE_PLAYING) != 0, property.change == live);
    gst_util_set_object_arg(G_OBJECT(element.get()), property.name, property.other);
    for (const Property& each : kProperties) {
      if (std::string(each.element) != property.element) continue;
      EXPECT_EQ(value_of(element, each.name), &each == &property ? each.other : each.initial) << each.name;
    }
  }
}

TEST(Properties, ANullStringIsTheDefault) {
  const Owned<GstElement> sink = make("tpsink");
  g_object_set(sink.get(), "host", "127.0.0.1", "host", nullptr, nullptr);
  EXPECT_EQ(value_of(sink, "host"), "localhost");
}

TEST(Properties, AKeyHasTheTypeOfSrtpencs) {
  for (const char* factory : {"tpsink", "tpsrc"}) {
    EXPECT_EQ(spec_of(make(factory), "key")->value_type, spec_of(make("srtpenc"), "key")->value_type);
  }
}

TEST(Properties, StatsKeepTheirFields) {
  const std::pair<const char*, std::vector<std::string>> elements[]{
      {"tpenc", {}},
      {"tpdec", {}},
      {"tpcut", {}},
      {"tpparse", {}},
      {"rtptppay", {"packets=(guint64)", "parity-packets=(guint64)"}},
      {"rtptpdepay", {"packets-lost=(guint64)", "packets-recovered=(guint64)"}},
      {"tpsink", {"packets=(guint64)", "packets-lost=(guint64)", "link-bitrate=(uint)", "round-trip-time=(guint64)"}},
      {"tpsrc", {"packets-lost=(guint64)", "packets-recovered=(guint64)"}}};
  for (auto [factory, fields] : elements) {
    GstStructure* stats = nullptr;
    g_object_get(make(factory).get(), "stats", &stats, nullptr);
    const Owned<gchar> text(gst_structure_to_string(Owned<GstStructure>(stats).get()));
    fields.insert(fields.end(), {"frames=(guint64)", "bytes=(guint64)", "bitrate=(uint)", "frames-cut=(guint64)",
                                 "frames-damaged=(guint64)", "frames-skipped=(guint64)"});
    for (const std::string& field : fields) EXPECT_TRUE(mentions({text.get()}, " " + field)) << factory << " " << field;
  }
}

}  // namespace
}  // namespace tpc::test
