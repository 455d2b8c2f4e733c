// Shows ThreadSanitizer the locks of GLib, which are made of futexes that it cannot see. The definitions here take the
// place of GLib's own for GStreamer and the plugin, call those, and report the order that they impose.
#include <dlfcn.h>
#include <gst/gst.h>
#include <sanitizer/tsan_interface.h>

#define TPC_REAL(name) reinterpret_cast<decltype(&(name))>(dlsym(RTLD_NEXT, #name))

extern "C" {

void g_mutex_lock(GMutex* mutex) {
  static const auto lock = TPC_REAL(g_mutex_lock);
  lock(mutex);
  __tsan_acquire(mutex);
}

gboolean g_mutex_trylock(GMutex* mutex) {
  static const auto try_lock = TPC_REAL(g_mutex_trylock);
  const gboolean locked = try_lock(mutex);
  if (locked) __tsan_acquire(mutex);
  return locked;
}

void g_mutex_unlock(GMutex* mutex) {
  static const auto unlock = TPC_REAL(g_mutex_unlock);
  __tsan_release(mutex);
  unlock(mutex);
}

void g_cond_wait(GCond* cond, GMutex* mutex) {
  static const auto wait = TPC_REAL(g_cond_wait);
  __tsan_release(mutex);
  wait(cond, mutex);
  __tsan_acquire(mutex);
}

gboolean g_cond_wait_until(GCond* cond, GMutex* mutex, gint64 end_time) {
  static const auto wait = TPC_REAL(g_cond_wait_until);
  __tsan_release(mutex);
  const gboolean signalled = wait(cond, mutex, end_time);
  __tsan_acquire(mutex);
  return signalled;
}

// Whoever drops the last reference frees what the others have used.
void gst_mini_object_unref(GstMiniObject* object) {
  static const auto unref = TPC_REAL(gst_mini_object_unref);
  __tsan_release(object);
  __tsan_acquire(object);
  unref(object);
}
}
