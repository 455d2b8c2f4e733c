#include "tpc/parser.h"

#include "common/guard.h"
#include "stream/splitter.h"

namespace tpc {

class Parser::Impl : public Splitter {
  using Splitter::Splitter;
};

Parser::Parser(std::unique_ptr<Impl> impl) : impl_(std::move(impl)) {}
Parser::Parser(Parser&& other) noexcept = default;
Parser& Parser::operator=(Parser&& other) noexcept = default;
Parser::~Parser() = default;

Result<Parser> Parser::create(const ParserSettings& settings) {
  return guarded([&]() -> Result<Parser> { return Parser(std::make_unique<Impl>(settings.max_pixels)); });
}

Status Parser::push(Bytes bytes) {
  return guarded([&] { return impl_->push(bytes); });
}

void Parser::finish() { impl_->finish(); }

std::optional<Result<ParsedFrame>> Parser::next() { return impl_->next(); }

void Parser::reset() { impl_->reset(); }

}  // namespace tpc
