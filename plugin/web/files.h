// All that the web server serves. web/bundle.py writes the table, from the page, the module and the decoder.
#pragma once

#include <span>
#include <string_view>

namespace tpc::gst {

struct WebFile {
  std::string_view path;
  const char* type;
  std::string_view bytes;
  std::string_view gzipped;
  const char* tag;  // For caches.
};

std::span<const WebFile> web_files();

}  // namespace tpc::gst
