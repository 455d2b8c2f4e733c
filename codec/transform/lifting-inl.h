// The 8-point DCT and the lapping filter, for any type of value.
//
// Include this inside a namespace that defines, for that type: add(a, b), subtract(a, b), half(a) rounding down,
// times(a, factor) = (a × factor + 2^14) >> 15, and keep(a, mask). It has no guard: the scalar twins and each vector
// target get a copy, compiled for their own instructions.
//
// Ranges, for samples within ±1024: the two steps together gain at most 4.63 in one direction, so coefficients stay
// within ±21900, and no value on the way passes ±22900. A residual is within ±2048 but is not filtered: ±16384.

// Three lifting steps make any 2 × 2 matrix of determinant 1 with equal diagonal, and undo exactly.
struct Rotation {
  int outer;
  int inner;
};

// A rotation by θ has outer = tan(θ/2) and inner = sin θ.
inline constexpr Rotation kQuarterPi{13573, 23170};
inline constexpr Rotation kEighthPi{6518, 12540};
inline constexpr Rotation kThreeSixteenthsPi{9940, 18205};
inline constexpr Rotation kSevenSixteenthsPi{26892, 32138};
inline constexpr Rotation kScaledQuarterPi{27146, 11585};  // For a first value at twice the scale of the second.

template <class V>
[[gnu::always_inline]] inline void rotate(V& a, V& b, Rotation by) {
  a = subtract(a, times(b, by.outer));
  b = add(b, times(a, by.inner));
  a = subtract(a, times(b, by.outer));
}

template <class V>
[[gnu::always_inline]] inline void unrotate(V& a, V& b, Rotation by) {
  a = add(a, times(b, by.outer));
  b = subtract(b, times(a, by.inner));
  a = add(a, times(b, by.outer));
}

// An orthonormal DCT-II of lifting steps, so inverse_dct() undoes it bit for bit. The first butterflies leave one
// output √2 too large and the other √2 too small; the second ones pair a large value with a small one, which cancels
// that.
template <class V>
[[gnu::always_inline]] inline void forward_dct(V (&x)[8]) {
  const V difference0 = subtract(x[0], x[7]);
  const V mean0 = subtract(x[0], half(difference0));
  V difference1 = subtract(x[1], x[6]);
  const V mean1 = subtract(x[1], half(difference1));
  const V sum2 = add(x[2], x[5]);
  V half_difference2 = subtract(x[2], half(sum2));
  const V sum3 = add(x[3], x[4]);
  const V half_difference3 = subtract(x[3], half(sum3));

  x[4] = add(mean0, half(sum3));
  x[2] = subtract(x[4], sum3);
  x[0] = add(mean1, half(sum2));
  x[6] = subtract(sum2, x[0]);
  rotate(x[4], x[0], kQuarterPi);
  rotate(x[2], x[6], kEighthPi);

  rotate(difference1, half_difference2, kScaledQuarterPi);
  x[7] = add(half_difference2, half(difference0));
  x[3] = subtract(difference0, x[7]);
  x[1] = add(half_difference3, half(difference1));
  x[5] = subtract(x[1], difference1);
  rotate(x[3], x[5], kThreeSixteenthsPi);
  rotate(x[7], x[1], kSevenSixteenthsPi);
}

template <class V>
[[gnu::always_inline]] inline void inverse_dct(V (&x)[8]) {
  unrotate(x[7], x[1], kSevenSixteenthsPi);
  unrotate(x[3], x[5], kThreeSixteenthsPi);
  V difference1 = subtract(x[1], x[5]);
  const V half_difference3 = subtract(x[1], half(difference1));
  const V difference0 = add(x[3], x[7]);
  V half_difference2 = subtract(x[7], half(difference0));
  unrotate(difference1, half_difference2, kScaledQuarterPi);

  unrotate(x[2], x[6], kEighthPi);
  unrotate(x[4], x[0], kQuarterPi);
  const V sum2 = add(x[0], x[6]);
  const V mean1 = subtract(x[0], half(sum2));
  const V sum3 = subtract(x[4], x[2]);
  const V mean0 = subtract(x[4], half(sum3));

  x[0] = add(mean0, half(difference0));
  x[7] = subtract(x[0], difference0);
  x[1] = add(mean1, half(difference1));
  x[6] = subtract(x[1], difference1);
  x[2] = add(half_difference2, half(sum2));
  x[5] = subtract(sum2, x[2]);
  x[3] = add(half_difference3, half(sum3));
  x[4] = subtract(sum3, x[3]);
}

// The lapping filter multiplies the four differences across an edge, nearest first, by a matrix V and leaves the four
// sums alone. These are (V - I) / 2 and (V⁻¹ - I) / 2 in Q15, for the V of greatest coding gain (9.62 dB) on a
// first-order Markov source with correlation 0.95.
using LappingFilter = int[4][4];
inline constexpr LappingFilter kPreFilter{
    {-741, 12841, 5807, 3920}, {-9044, -1633, 10148, 3852}, {1854, -5979, 1498, 6397}, {-488, 137, -1961, 3078}};
inline constexpr LappingFilter kPostFilter{
    {-4870, -9408, 1496, -949}, {6403, -6826, -7579, -690}, {830, 4131, -4522, -4884}, {327, 113, 1286, -3102}};

// The edge lies between x[3] and x[4]. `kept` is applied to each difference, and switches the filter off by zeroing it.
template <class V, class... Mask>
[[gnu::always_inline]] inline void lap_edge(V (&x)[8], const LappingFilter& filter, Mask... kept) {
  V differences[4];
#pragma GCC unroll 4
  for (int i = 0; i < 4; ++i) {
    differences[i] = subtract(x[3 - i], x[4 + i]);
    ((differences[i] = keep(differences[i], kept)), ...);
  }
#pragma GCC unroll 4
  for (int i = 0; i < 4; ++i) {
    const V change = add(add(times(differences[0], filter[i][0]), times(differences[1], filter[i][1])),
                         add(times(differences[2], filter[i][2]), times(differences[3], filter[i][3])));
    x[3 - i] = add(x[3 - i], change);
    x[4 + i] = subtract(x[4 + i], change);
  }
}
