#include "gobject/element_class.h"

namespace tpc::gst {
namespace {

struct Accessors {
  Getter get;
  Setter set;
};

GQuark accessors_quark() { return g_quark_from_static_string("tpc-accessors"); }

const Accessors& accessors_of(GParamSpec* spec) {
  return *static_cast<const Accessors*>(g_param_spec_get_qdata(spec, accessors_quark()));
}

void add_pad(GstElementClass* element_class, const char* name, GstPadDirection direction, GstCaps* caps) {
  if (caps == nullptr) return;
  gst_element_class_add_pad_template(element_class, gst_pad_template_new(name, direction, GST_PAD_ALWAYS, caps));
}

}  // namespace

void describe(GstElementClass* element_class, const Description& description) {
  gst_element_class_set_static_metadata(element_class, description.name, description.kind, description.summary,
                                        "The tpcodec authors");
  add_debug_category(G_TYPE_FROM_CLASS(element_class), description.factory, description.name);
  add_pad(element_class, "sink", GST_PAD_SINK, description.sink.get());
  add_pad(element_class, "src", GST_PAD_SRC, description.source.get());
}

void install_property(GObjectClass* object_class, guint id, GParamSpec* spec, Getter get, Setter set) {
  object_class->get_property = [](GObject* object, guint /*id*/, GValue* value, GParamSpec* of) {
    accessors_of(of).get(object, value);
  };
  object_class->set_property = [](GObject* object, guint /*id*/, const GValue* value, GParamSpec* of) {
    accessors_of(of).set(object, value);
    // Only what can be read back is logged, which is never a secret.
    if ((of->flags & G_PARAM_READABLE) == 0) return;
    GValue shown{};
    accessors_of(of).get(object, g_value_init(&shown, of->value_type));
    TPC_DEBUG(object, "%s set to %s", of->name, Owned<gchar>(g_strdup_value_contents(&shown)).get());
    g_value_unset(&shown);
  };
  g_param_spec_set_qdata_full(spec, accessors_quark(), new Accessors{std::move(get), std::move(set)},
                              [](gpointer accessors) { delete static_cast<Accessors*>(accessors); });
  g_object_class_install_property(object_class, id, spec);
}

guint64 number_in(const GValue* value) {
  GValue number{};
  g_value_transform(value, g_value_init(&number, G_TYPE_UINT64));
  return g_value_get_uint64(&number);
}

void put_number(GValue* value, guint64 number) {
  GValue wide{};
  g_value_set_uint64(g_value_init(&wide, G_TYPE_UINT64), number);
  g_value_transform(&wide, value);
}

}  // namespace tpc::gst
