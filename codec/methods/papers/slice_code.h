// What the four methods share: the way from samples to units, and from units to layers.
#pragma once

#include <memory>

#include "methods/method.h"
#include "methods/papers/quantiser.h"
#include "methods/papers/units.h"

namespace tpc::papers {

// One method's code for the blocks of a slice. Each plane is a sequence of passes over the blocks, and depends on no
// other plane. A method whose layers are not planes has only plane 0.
class SliceCode {
 public:
  virtual ~SliceCode() = default;

  [[nodiscard]] virtual int planes() const { return 1; }
  [[nodiscard]] virtual int most_passes() const = 0;
  [[nodiscard]] virtual int window(int pass) const = 0;  // The blocks in a unit.

  // Called before a plane's first unit, in both directions. Forgets all that the models have learnt.
  virtual void start_plane() = 0;

  virtual void quantise(const Quantiser& quantiser) = 0;
  [[nodiscard]] virtual int passes_in_use(int plane) const = 0;
  virtual void write(const Unit& unit, UnitWriter& out) = 0;

  // The coefficients start as zero.
  virtual void read(const Unit& unit, UnitReader& in) = 0;
  virtual void rebuild(const Quantiser& quantiser) = 0;
};

// The code works on `blocks`, which outlive it.
using MakeCode = std::unique_ptr<SliceCode> (*)(Transformants& blocks);

std::unique_ptr<MethodEncoder> make_encoder(const MethodSetup& setup, MakeCode make_code);
std::unique_ptr<MethodDecoder> make_decoder(const MethodSetup& setup, MakeCode make_code);

Status check(const VideoFormat& format, const Coding& coding);
Coding coding(const EncoderSettings& settings, bool predicted);
double step_for_quality(int quality);

template <class Code>
constexpr MethodTraits traits_of(bool layers_are_planes, double relative_size) {
  constexpr MakeCode kMake = [](Transformants& blocks) -> std::unique_ptr<SliceCode> {
    return std::make_unique<Code>(blocks);
  };
  return {.layers_are_planes = layers_are_planes,
          .check = check,
          .coding = coding,
          .step_for_quality = step_for_quality,
          .relative_size = relative_size,
          .make_encoder = for_encoders(+[](const MethodSetup& setup) { return make_encoder(setup, kMake); }),
          .make_decoder = [](const MethodSetup& setup) { return make_decoder(setup, kMake); },
          .flat_step = 5};
}

}  // namespace tpc::papers
