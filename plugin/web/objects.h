// Owners for GLib's and libsoup's objects.
#pragma once

#include <gio/gio.h>

#include <memory>

namespace tpc::gst {

struct UnrefObject {
  void operator()(gpointer object) const { g_object_unref(object); }
};

template <class T>
using Object = std::unique_ptr<T, UnrefObject>;

template <class T>
Object<T> shared(T* object) {
  return Object<T>(static_cast<T*>(g_object_ref(object)));
}

}  // namespace tpc::gst
