// The 8-point DCT and the lapping filter, for any type of value.
//
// Include this after factors.h, inside a namespace that defines, for that type: add(a, b), subtract(a, b), half(a)
// rounding down, times<factor>(a) = (a × factor + 2^14) >> 15, and keep(a, mask). It has no guard: the scalar twins and
// each vector target get a copy, compiled for their own instructions.
//
// Ranges, for samples within ±1024: the two steps together gain at most 4.63 in one direction, so coefficients stay
// within ±21900, and no value on the way passes ±22900. A residual is within ±2048 but is not filtered: ±16384.

template <Rotation kBy, class V>
[[gnu::always_inline]] inline void rotate(V& a, V& b) {
  a = subtract(a, times<kBy.outer>(b));
  b = add(b, times<kBy.inner>(a));
  a = subtract(a, times<kBy.outer>(b));
}

template <Rotation kBy, class V>
[[gnu::always_inline]] inline void unrotate(V& a, V& b) {
  a = add(a, times<kBy.outer>(b));
  b = subtract(b, times<kBy.inner>(a));
  a = add(a, times<kBy.outer>(b));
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
  rotate<kQuarterPi>(x[4], x[0]);
  rotate<kEighthPi>(x[2], x[6]);

  rotate<kScaledQuarterPi>(difference1, half_difference2);
  x[7] = add(half_difference2, half(difference0));
  x[3] = subtract(difference0, x[7]);
  x[1] = add(half_difference3, half(difference1));
  x[5] = subtract(x[1], difference1);
  rotate<kThreeSixteenthsPi>(x[3], x[5]);
  rotate<kSevenSixteenthsPi>(x[7], x[1]);
}

template <class V>
[[gnu::always_inline]] inline void inverse_dct(V (&x)[8]) {
  unrotate<kSevenSixteenthsPi>(x[7], x[1]);
  unrotate<kThreeSixteenthsPi>(x[3], x[5]);
  V difference1 = subtract(x[1], x[5]);
  const V half_difference3 = subtract(x[1], half(difference1));
  const V difference0 = add(x[3], x[7]);
  V half_difference2 = subtract(x[7], half(difference0));
  unrotate<kScaledQuarterPi>(difference1, half_difference2);

  unrotate<kEighthPi>(x[2], x[6]);
  unrotate<kQuarterPi>(x[4], x[0]);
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

template <const LappingFilter& kFilter, int kRow, class V>
[[gnu::always_inline]] inline void lap_pair(V (&x)[8], const V (&differences)[4]) {
  const V change = add(add(times<kFilter[kRow][0]>(differences[0]), times<kFilter[kRow][1]>(differences[1])),
                       add(times<kFilter[kRow][2]>(differences[2]), times<kFilter[kRow][3]>(differences[3])));
  x[3 - kRow] = add(x[3 - kRow], change);
  x[4 + kRow] = subtract(x[4 + kRow], change);
}

// The edge lies between x[3] and x[4]. `kept` is applied to each difference, and switches the filter off by zeroing it.
template <const LappingFilter& kFilter, class V, class... Mask>
[[gnu::always_inline]] inline void lap_edge(V (&x)[8], Mask... kept) {
  V differences[4];
#pragma GCC unroll 4
  for (int i = 0; i < 4; ++i) {
    differences[i] = subtract(x[3 - i], x[4 + i]);
    ((differences[i] = keep(differences[i], kept)), ...);
  }
  lap_pair<kFilter, 0>(x, differences);
  lap_pair<kFilter, 1>(x, differences);
  lap_pair<kFilter, 2>(x, differences);
  lap_pair<kFilter, 3>(x, differences);
}
