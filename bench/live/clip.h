// Reads raw I420 frames from a file.
#pragma once

#include <fstream>
#include <stdexcept>

#include "support/pictures.h"

namespace tpc::test {

inline std::vector<Image> read_clip(const std::string& path, const VideoFormat& format) {
  std::ifstream file(path, std::ios::binary);
  std::vector<Image> images;
  for (Image image(format); file.read(reinterpret_cast<char*>(image.bytes.data()), std::ssize(image.bytes));) {
    images.push_back(image);
  }
  if (images.empty()) throw std::runtime_error("cannot read a frame from " + path);
  return images;
}

}  // namespace tpc::test
