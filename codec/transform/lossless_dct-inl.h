// The DCT for lossless coding in 16-bit lanes.
//
// Without fraction bits, every rounding adds noise that has to be coded. This one rounds nine times, and adds half the
// noise of the fast one for four times the multiplications. A constant input gives exactly zero but for the DC.
//
// Include this like lifting-inl.h, with weighted_sum(x, weights) = (Σ x[i] × weights[i] + 2^13) >> 14 defined too.
//
// Ranges: a residual of 10 bits is within ±2900 after one pass, and the first step gains at most 9.2.

// Adds a weighted sum of the other seven values to one.
struct Shear {
  int target;
  i16 weights[8];
};

// Any orthonormal matrix of order n is a product of n + 1 shears, for most orders of its rows and columns. A search
// found these orders to leave the least noise in the high frequencies. Frequencies 1, 2 and 4 come out negated.
inline constexpr int kShearedSample[8]{1, 7, 3, 0, 5, 6, 2, 4};
inline constexpr Shear kShears[9]{{0, {0, 6967, 15328, 23149, -31748, 17026, 19522, -20287}},
                                  {5, {-8035, -1135, 14328, 15903, -17167, 0, 11173, -16760}},
                                  {6, {-7423, 6374, 3686, 13540, -6786, 297, 0, -12203}},
                                  {4, {5249, -7900, -10799, -12968, 0, -210, -955, 437}},
                                  {7, {3784, -2986, -15502, -8599, -3460, 9130, 5705, 0}},
                                  {1, {-4450, 0, -1037, -2760, 4068, 12435, -6708, 2882}},
                                  {3, {-5352, -379, -1246, 0, 4893, 4008, -8067, -379}},
                                  {2, {-5793, -7377, 0, -5435, 5296, 1892, -1946, 10017}},
                                  {0, {0, 25384, 24934, 28246, 1405, -24617, 14370, -5606}}};

template <class V>
void forward_lossless_dct(V (&x)[8]) {
  V y[8];
#pragma GCC unroll 8
  for (int i = 0; i < 8; ++i) y[i] = x[kShearedSample[i]];
#pragma GCC unroll 9
  for (const Shear& shear : kShears) y[shear.target] = add(y[shear.target], weighted_sum(y, shear.weights));
#pragma GCC unroll 8
  for (int i = 0; i < 8; ++i) x[i] = y[i];
}

template <class V>
void inverse_lossless_dct(V (&x)[8]) {
  V y[8];
#pragma GCC unroll 8
  for (int i = 0; i < 8; ++i) y[i] = x[i];
#pragma GCC unroll 9
  for (int i = 8; i >= 0; --i) {
    const Shear& shear = kShears[i];
    y[shear.target] = subtract(y[shear.target], weighted_sum(y, shear.weights));
  }
#pragma GCC unroll 8
  for (int i = 0; i < 8; ++i) x[kShearedSample[i]] = y[i];
}

template <Dct kDct, class V>
[[gnu::always_inline]] inline void forward(V (&x)[8]) {
  if constexpr (kDct == Dct::lossless) {
    forward_lossless_dct(x);
  } else {
    forward_dct(x);
  }
}

template <Dct kDct, class V>
[[gnu::always_inline]] inline void inverse(V (&x)[8]) {
  if constexpr (kDct == Dct::lossless) {
    inverse_lossless_dct(x);
  } else {
    inverse_dct(x);
  }
}
