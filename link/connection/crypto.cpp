#include "link/connection/crypto.h"

#include <openssl/crypto.h>
#include <openssl/evp.h>
#include <openssl/hmac.h>
#include <openssl/kdf.h>

#include <memory>
#include <random>

namespace tpc::link {
namespace {

const u8* bytes_of(std::string_view text) { return reinterpret_cast<const u8*>(text.data()); }

}  // namespace

u32 unpredictable() { return std::random_device("/dev/urandom")(); }

Token unpredictable_token() {
  Token token{};
  for (size_t i = 0; i < token.size(); i += sizeof(u32)) store(&token[i], unpredictable());
  return token;
}

std::optional<Token> mac_of(Bytes key, Bytes message) {
  std::array<u8, EVP_MAX_MD_SIZE> digest{};
  if (key.empty() || HMAC(EVP_sha256(), key.data(), static_cast<int>(key.size()), message.data(), message.size(),
                          digest.data(), nullptr) == nullptr)
    return std::nullopt;
  return load<Token>(digest.data());
}

bool matches(const std::optional<Token>& expected, const Token& given) {
  return expected && CRYPTO_memcmp(expected->data(), given.data(), given.size()) == 0;
}

Data derive_key(Bytes key, std::string_view purpose, size_t size) {
  const std::unique_ptr<EVP_PKEY_CTX, decltype(&EVP_PKEY_CTX_free)> hkdf(EVP_PKEY_CTX_new_id(EVP_PKEY_HKDF, nullptr),
                                                                         EVP_PKEY_CTX_free);
  Data derived(size);
  const bool done = hkdf && EVP_PKEY_derive_init(hkdf.get()) > 0 &&
                    EVP_PKEY_CTX_set_hkdf_md(hkdf.get(), EVP_sha256()) > 0 &&
                    EVP_PKEY_CTX_set1_hkdf_key(hkdf.get(), key.data(), static_cast<int>(key.size())) > 0 &&
                    EVP_PKEY_CTX_add1_hkdf_info(hkdf.get(), bytes_of(purpose), static_cast<int>(purpose.size())) > 0 &&
                    EVP_PKEY_derive(hkdf.get(), derived.data(), &size) > 0;
  return done ? derived : Data();
}

Data stretch(std::string_view passphrase) {
  constexpr std::string_view kSalt = "TPC passphrase";
  constexpr u64 kCost = 1 << 14;
  constexpr u64 kBlockSize = 8;
  Data key(32);
  const int done = EVP_PBE_scrypt(passphrase.data(), passphrase.size(), bytes_of(kSalt), kSalt.size(), kCost,
                                  kBlockSize, 1, 0, key.data(), key.size());
  return done == 1 ? key : Data();
}

}  // namespace tpc::link
