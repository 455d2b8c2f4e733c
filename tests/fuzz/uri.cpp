// Any text as a URI: it is refused whole, or it reads back as one that means the same and holds no secret.
#include "link/io/uri.h"

#include "fuzz/fuzz.h"

namespace tpc::fuzz {
namespace {

template <class Settings>
void check_end(std::string_view text) {
  Settings settings;
  const link::ConnectionSettings& own = settings.connection;
  const bool applied = link::apply_uri(text, settings);
  require(applied == own.uri_fault.empty(), "a URI is applied, or has a fault");
  require(applied || link::uri_of(own) == link::uri_of(Settings().connection), "a fault changes nothing");

  Settings again;
  require(link::apply_uri(link::uri_of(own), again) || text.size() > link::kLongestUri / 4, "it reads back as a URI");
  require(!again.connection.key && !again.connection.passphrase, "it reads back without secrets");
  require(
      !again.connection.uri_fault.empty() || (again.connection.mode == own.mode && again.connection.port == own.port &&
                                              again.connection.place() == own.place()),
      "it reads back as the same place");
}

}  // namespace

std::vector<Data> seeds() {
  std::vector<Data> inputs;
  for (const std::string_view uri :
       {"tpc://host:5004?latency=50&passphrase=open%20sesame", "tpc://:1?address=::&max-viewers=3&speed-preset=auto",
        "tpc://[fe80::1%25eth0]:2/?mode=listener&key=00ff&keep-listening=true&media=data"})
    inputs.emplace_back(uri.begin(), uri.end());
  return inputs;
}

void check(Bytes input) {
  const std::string_view text(reinterpret_cast<const char*>(input.data()), input.size());
  check_end<link::SendingSettings>(text);
  check_end<link::ReceivingSettings>(text);
}

}  // namespace tpc::fuzz
