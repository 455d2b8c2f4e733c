#include "link/io/uri.h"

#include <algorithm>
#include <charconv>
#include <functional>
#include <limits>
#include <vector>

namespace tpc::link {
namespace {

using std::string_view;

constexpr string_view kScheme = "tpc://";
constexpr u32 kMostKbps = std::numeric_limits<i32>::max();

struct Parameter {
  string_view name;
  std::string takes;  // As a phrase.
  std::function<bool(const std::string&)> set;
  bool repeated = true;  // As it was written, when the URI is read back.
};
using Parameters = std::vector<Parameter>;

// Takes what comes before `separator`, or all, off the front of `text`.
string_view take_until(string_view& text, char separator) {
  const string_view front = text.substr(0, text.find(separator));
  text.remove_prefix(std::min(front.size() + 1, text.size()));
  return front;
}

std::optional<u32> number_in(string_view text, int base = 10) {
  u32 value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value, base);
  return error == std::errc() && end == text.data() + text.size() ? std::optional(value) : std::nullopt;
}

// Nothing if an escape is broken or stands for a zero byte.
std::optional<std::string> unescaped(string_view text) {
  std::string plain;
  for (size_t i = 0; i < text.size(); ++i) {
    u32 byte = static_cast<u8>(text[i]);
    if (byte == '%') {
      byte = i + 2 < text.size() ? number_in(text.substr(i + 1, 2), 16).value_or(0) : 0;
      i += 2;
    }
    if (byte == 0) return std::nullopt;
    plain += static_cast<char>(byte);
  }
  return plain;
}

std::string escaped_host(string_view host) {
  std::string text;
  for (const char letter : host) text += letter == '%' ? std::string("%25") : std::string(1, letter);
  return text;
}

char lower_case(char letter) { return letter >= 'A' && letter <= 'Z' ? static_cast<char>(letter - 'A' + 'a') : letter; }

bool is_host(string_view text) {
  constexpr string_view kAllowed = "abcdefghijklmnopqrstuvwxyz0123456789-._:%";
  return !text.empty() &&
         std::ranges::all_of(text, [&](char c) { return kAllowed.find(lower_case(c)) != string_view::npos; });
}

template <class Field>
Parameter number(string_view name, Field& field, u32 least, u32 most) {
  return {name, "a whole number from " + std::to_string(least) + " to " + std::to_string(most),
          [&field, least, most](const std::string& text) {
            const std::optional<u32> value = number_in(text);
            field = static_cast<Field>(value.value_or(0));
            return value >= least && value <= most;
          }};
}

template <class Field>
Parameter choice(string_view name, Field& field, const std::vector<std::pair<string_view, Field>>& choices) {
  std::string takes;
  for (const auto& [word, value] : choices) takes.append(takes.empty() ? "one of " : ", ").append(word);
  return {name, takes, [&field, choices](const std::string& text) {
            const auto chosen = std::ranges::find(choices, text, &std::pair<string_view, Field>::first);
            if (chosen != choices.end()) field = chosen->second;
            return chosen != choices.end();
          }};
}

bool set_key(std::optional<Data>& key, string_view digits) {
  Data& bytes = key.emplace();
  for (; digits.size() >= 2; digits.remove_prefix(2)) {
    const std::optional<u32> byte = number_in(digits.substr(0, 2), 16);
    if (!byte) return false;
    bytes.push_back(static_cast<u8>(*byte));
  }
  return digits.empty();
}

// None is repeated: two are secrets, and uri_of() takes the others from the settings, which may have changed since.
Parameters common_parameters(ConnectionSettings& own) {
  Parameters parameters{
      choice<Mode>("mode", own.mode, {{"caller", Mode::caller}, {"listener", Mode::listener}}),
      {"address", "a name or an address", [&own](const std::string& text) { return is_host(own.address = text); }},
      {"key", "hexadecimal digits", [&own](const std::string& text) { return set_key(own.key, text); }},
      {"passphrase", "text", [&own](const std::string& text) { return (own.passphrase = text).has_value(); }}};
  for (Parameter& parameter : parameters) parameter.repeated = false;
  return parameters;
}

Parameters own_parameters(SendingSettings& own) {
  return {number("mtu", own.mtu, kSmallestMtu, kLargestDatagram),
          number("min-bitrate", own.min_kbps, kLeastMinKbps, kMostKbps),
          number("max-bitrate", own.max_kbps, 0, kMostKbps),
          number("max-viewers", own.audience.max_viewers, 1, kMostViewers),
          number("max-encoders", own.audience.max_encoders, 1, kMostEncoders),
          number("quality", own.encoder.quality, 1, 100),
          number("threads", own.encoder.threads, 0, kMaxThreads),
          choice<std::optional<SpeedPreset>>("speed-preset", own.encoder.speed_preset,
                                             {{"auto", std::nullopt},
                                              {"ultrafast", SpeedPreset::ultrafast},
                                              {"veryfast", SpeedPreset::veryfast},
                                              {"medium", SpeedPreset::medium}})};
}

Parameters own_parameters(ReceivingSettings& own) {
  return {number("latency", own.latency_ms, 0, kMaxLatencyMs),
          number("max-format", own.max_format, 0, std::numeric_limits<u8>::max()),
          choice<std::optional<bool>>("keep-listening", own.keep_listening,
                                      {{"true", true}, {"false", false}, {"1", true}, {"0", false}}),
          choice<Media>("media", own.media, {{"video", Media::video}, {"audio", Media::audio}, {"data", Media::data}})};
}

// The functions below return a fault, or an empty string.

std::string apply_authority(string_view authority, ConnectionSettings& own) {
  if (authority.ends_with('/')) authority.remove_suffix(1);
  const bool bracketed = authority.starts_with('[');
  const size_t end = bracketed ? authority.find(']') : authority.find(':');
  const std::string host = unescaped(bracketed ? authority.substr(1, end - 1) : authority.substr(0, end)).value_or("?");
  const string_view rest = end == string_view::npos ? "" : authority.substr(end + (bracketed ? 1 : 0));
  if ((bracketed && end == string_view::npos) || ((bracketed || !host.empty()) && !is_host(host)) ||
      (!rest.empty() && rest.front() != ':'))
    return "it must be tpc://HOST:PORT to call, or tpc://:PORT to listen";
  const std::optional<u32> port = rest.empty() ? kDefaultPort : number_in(rest.substr(1));
  if (!port || *port > std::numeric_limits<u16>::max())
    return "its port must be a number up to 65535, and an IPv6 address must be in brackets";
  own.port = static_cast<int>(*port);
  own.mode = host.empty() ? Mode::listener : Mode::caller;
  if (!host.empty()) own.host = host;
  return "";
}

// One URI serves both ends, so each checks the other's parameters and leaves them be. A name that neither knows is a
// fault: a misspelt `passphrase` must not leave a link open.
std::string apply_query(string_view query, const Parameters& parameters, ConnectionSettings& own) {
  own.query.clear();
  for (int place = 1; !query.empty(); ++place) {
    const string_view whole = take_until(query, '&');
    if (whole.empty()) continue;
    string_view escaped = whole;
    const auto parameter = std::ranges::find(parameters, take_until(escaped, '='), &Parameter::name);
    if (parameter == parameters.end()) {
      std::string names;
      for (const Parameter& known : parameters) names.append(names.empty() ? "" : ", ").append(known.name);
      return "parameter " + std::to_string(place) + " of its query is none of " + names;
    }
    const std::string name(parameter->name);
    const std::optional<std::string> value = unescaped(escaped);
    if (!value) return "its " + name + " has a broken escape; a percent sign is written %25";
    if (!parameter->set(*value)) return "its " + name + " must be " + parameter->takes;
    if (parameter->repeated) own.query.append(own.query.empty() ? "" : "&").append(whole);
  }
  return "";
}

template <class Other, class Settings>
std::string apply_all(string_view uri, Settings& settings) {
  if (uri.size() > kLongestUri) return "it is longer than " + std::to_string(kLongestUri) + " bytes";
  if (!std::ranges::equal(uri.substr(0, kScheme.size()), kScheme, {}, lower_case)) return "it must start with tpc://";
  if (uri.find('#') != string_view::npos) return "it has a #, which is written %23";
  uri.remove_prefix(kScheme.size());
  ConnectionSettings& own = settings.connection;
  if (std::string fault = apply_authority(take_until(uri, '?'), own); !fault.empty()) return fault;
  const bool has_host = own.mode == Mode::caller;

  Other other;
  Parameters parameters = common_parameters(own);
  for (const Parameters& more : {own_parameters(settings), own_parameters(other)})
    parameters.insert(parameters.end(), more.begin(), more.end());
  std::string fault = apply_query(uri, parameters, own);
  if (has_host && own.mode == Mode::listener) own.address = own.host;
  return fault;
}

template <class Other, class Settings>
bool apply(string_view uri, Settings& settings) {
  Settings changed = settings;
  const std::string fault = apply_all<Other>(uri, changed);
  if (fault.empty()) settings = changed;
  settings.connection.uri_fault = fault.empty() ? "" : "the URI is not valid: " + fault;
  return fault.empty();
}

}  // namespace

bool apply_uri(string_view uri, SendingSettings& settings) { return apply<ReceivingSettings>(uri, settings); }

bool apply_uri(string_view uri, ReceivingSettings& settings) {
  const bool applied = apply<SendingSettings>(uri, settings);
  settings.has_uri = settings.has_uri || applied;
  return applied;
}

std::string uri_of(const ConnectionSettings& settings) {
  const std::string host = settings.mode == Mode::caller ? escaped_host(settings.host) : "";
  const bool bracketed = host.find(':') != std::string::npos;
  std::string query = settings.query;
  if (settings.mode == Mode::listener && settings.address != ConnectionSettings().address)
    query += (query.empty() ? "address=" : "&address=") + escaped_host(settings.address);
  return std::string(kScheme) + (bracketed ? "[" : "") + host + (bracketed ? "]:" : ":") +
         std::to_string(settings.port) + (query.empty() ? "" : "?" + query);
}

}  // namespace tpc::link
