// Fills in an element's class: its description, its pads, and its properties with one line each.
#pragma once

#include <functional>
#include <memory>
#include <string>
#include <type_traits>

#include "gobject/element.h"
#include "gobject/handles.h"
#include "gobject/shared.h"

namespace tpc::gst {

struct Description {
  const char* factory;  // The element's name in a launch line, and that of its debug category.
  const char* name;
  const char* kind;
  const char* summary;
  Owned<GstCaps> sink;  // Null: there is no such pad.
  Owned<GstCaps> source;
};

void describe(GstElementClass* element_class, const Description& description);

using Getter = std::function<void(GObject* object, GValue* value)>;
using Setter = std::function<void(GObject* object, const GValue* value)>;

// Either function may be empty if the flags of `spec` rule it out. `id` need only differ from the class's others.
void install_property(GObjectClass* object_class, guint id, GParamSpec* spec, Getter get, Setter set);

// For a boolean, an enumeration, or an integer of any type that is not negative.
[[nodiscard]] guint64 number_in(const GValue* value);
void put_number(GValue* value, guint64 number);

// An element's instance struct is its GStreamer parent, then a C++ object named `state`, which its init constructs.
template <class Element>
class ElementClass {
 public:
  ElementClass(gpointer own_class, const Description& description) : class_(G_OBJECT_CLASS(own_class)) {
    static const GObjectClass* const parent = G_OBJECT_CLASS(g_type_class_peek_parent(own_class));
    class_->finalize = [](GObject* object) {
      std::destroy_at(&state_of(object));
      parent->finalize(object);
    };
    class_->constructed = [](GObject* object) {
      parent->constructed(object);
      log_caps(GST_ELEMENT(object));
    };
    describe(GST_ELEMENT_CLASS(own_class), description);
  }

  void property(GParamSpec* spec, Getter get, Setter set) {
    install_property(class_, ++properties_, spec, std::move(get), std::move(set));
  }

  // Adds a property for the field of `state.settings` that the member pointers `members` lead to. A null string sets
  // the default.
  template <class... Member>
  void setting(GParamSpec* spec, Member... members) {
    property(spec, getter(members...), setter(spec, members...));
  }

  template <class... Member>
  static Getter getter(Member... members) {
    return [=](GObject* object, GValue* value) {
      const auto settings = state_of(object).settings.get();
      put(value, (settings.*....*members));
    };
  }

  template <class... Member>
  static Setter setter(GParamSpec* spec, Member... members) {
    return [=](GObject* object, const GValue* value) {
      state_of(object).settings.change([&](auto& settings) { take(value, spec, (settings.*....*members)); });
    };
  }

  // `fields` lists the counters of the structure that `make` returns.
  void stats(const char* fields, GstStructure* (*make)(GObject* object) = plain_stats) {
    property(g_param_spec_boxed("stats", "Statistics", fields, GST_TYPE_STRUCTURE, kReadOnly),
             [make](GObject* object, GValue* value) { g_value_take_boxed(value, make(object)); }, {});
  }

 private:
  static auto& state_of(GObject* object) { return reinterpret_cast<Element*>(object)->state; }
  static GstStructure* plain_stats(GObject* object) { return state_of(object).counters.to_structure(); }

  template <class Field>
  static void put(GValue* value, const Field& field) {
    if constexpr (std::is_same_v<Field, std::string>) {
      g_value_set_string(value, field.c_str());
    } else {
      put_number(value, static_cast<guint64>(field));
    }
  }

  template <class Field>
  static void take(const GValue* value, [[maybe_unused]] GParamSpec* spec, Field& field) {
    if constexpr (std::is_same_v<Field, std::string>) {
      field = g_value_get_string(g_value_get_string(value) != nullptr ? value : g_param_spec_get_default_value(spec));
    } else {
      field = static_cast<Field>(number_in(value));
    }
  }

  GObjectClass* class_;
  guint properties_ = 0;
};

}  // namespace tpc::gst
