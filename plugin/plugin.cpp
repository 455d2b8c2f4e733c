// Registers the elements.
#include "gobject/element.h"

GST_ELEMENT_REGISTER_DECLARE(tpenc);
GST_ELEMENT_REGISTER_DECLARE(tpdec);
GST_ELEMENT_REGISTER_DECLARE(tpcut);
GST_ELEMENT_REGISTER_DECLARE(tpparse);
GST_TYPE_FIND_REGISTER_DECLARE(tpc);
GST_ELEMENT_REGISTER_DECLARE(rtptppay);
GST_ELEMENT_REGISTER_DECLARE(rtptpdepay);
GST_ELEMENT_REGISTER_DECLARE(tpsink);
GST_ELEMENT_REGISTER_DECLARE(tpsrc);
GST_ELEMENT_REGISTER_DECLARE(tpurisrc);

static gboolean plugin_init(GstPlugin* plugin) {
  bool registered = true;
  registered &= GST_ELEMENT_REGISTER(tpenc, plugin) != FALSE;
  registered &= GST_ELEMENT_REGISTER(tpdec, plugin) != FALSE;
  registered &= GST_ELEMENT_REGISTER(tpcut, plugin) != FALSE;
  registered &= GST_ELEMENT_REGISTER(tpparse, plugin) != FALSE;
  registered &= GST_TYPE_FIND_REGISTER(tpc, plugin) != FALSE;
  registered &= GST_ELEMENT_REGISTER(rtptppay, plugin) != FALSE;
  registered &= GST_ELEMENT_REGISTER(rtptpdepay, plugin) != FALSE;
  registered &= GST_ELEMENT_REGISTER(tpsink, plugin) != FALSE;
  registered &= GST_ELEMENT_REGISTER(tpsrc, plugin) != FALSE;
  registered &= GST_ELEMENT_REGISTER(tpurisrc, plugin) != FALSE;
  return registered;
}

GST_PLUGIN_DEFINE(GST_VERSION_MAJOR, GST_VERSION_MINOR, tpcodec,
                  "Live video that is encoded once and cut to any bitrate", plugin_init, TPC_VERSION, "MIT/X11",
                  PACKAGE, PACKAGE)
