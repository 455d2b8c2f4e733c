// Registers tpwebsink. It has a plugin of its own, because libsoup 3 aborts a program that also has libsoup 2.
#include "gobject/element.h"

GST_ELEMENT_REGISTER_DECLARE(tpwebsink);

static gboolean plugin_init(GstPlugin* plugin) { return GST_ELEMENT_REGISTER(tpwebsink, plugin); }

GST_PLUGIN_DEFINE(GST_VERSION_MAJOR, GST_VERSION_MINOR, tpcodecweb, "Serves TPC video to browsers", plugin_init,
                  TPC_VERSION, "MIT/X11", PACKAGE, PACKAGE)
