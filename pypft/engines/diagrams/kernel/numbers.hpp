// The machine's number types for sums over diagrams. bindings.cpp adds Python's own numbers.
//
// Each type has +, - and *, and the functions `whole`, `is_lost` and `lesser_side`.
#pragma once

#include <array>
#include <cmath>
#include <cstddef>

namespace pypft {

// About 32 digits, as the unrounded sum of two doubles (Dekker). It needs -ffp-contract=off.
struct DoubleDouble {
  double high = 0, low = 0;

  static DoubleDouble whole(int number) { return {static_cast<double>(number), 0}; }
};

inline DoubleDouble renormalised(double large, double small) {
  const double sum = large + small;
  return {sum, small - (sum - large)};
}

inline DoubleDouble operator+(DoubleDouble a, DoubleDouble b) {
  const double sum = a.high + b.high;
  const double part = sum - a.high;
  return renormalised(sum, (a.high - (sum - part)) + (b.high - part) + a.low + b.low);
}

inline DoubleDouble operator-(DoubleDouble a, DoubleDouble b) {
  return a + DoubleDouble{-b.high, -b.low};
}

// A product stops short of underflow, so that a result of 0 is a true 0 and a tiny one shows.
inline DoubleDouble operator*(DoubleDouble a, DoubleDouble b) {
  constexpr double kFloor = 1e-290;
  const double product = a.high * b.high;
  if (std::abs(product) < kFloor) return {a.high == 0 || b.high == 0 ? 0 : kFloor, 0};
  const double error = std::fma(a.high, b.high, -product);
  return renormalised(product, error + (a.high * b.low + a.low * b.high));
}

// Whether a difference between numbers of this size has under ten right digits.
inline bool is_lost(DoubleDouble difference, DoubleDouble size) {
  return std::abs(difference.high) < 1e-19 * size.high;
}

// `first` if a < b, and otherwise `second`.
inline DoubleDouble lesser_side(DoubleDouble a, DoubleDouble b, DoubleDouble first,
                                DoubleDouble second) {
  return a.high < b.high ? first : second;
}

// Several times or samples at once, which the compiler turns into vector instructions.
struct Lanes {
  static constexpr std::size_t kWidth = 8;
  std::array<double, kWidth> lane{};

  template <class Function>
  static Lanes of(Function function) {
    Lanes result;
    for (std::size_t n = 0; n < kWidth; ++n) result.lane[n] = function(n);
    return result;
  }
  static Lanes whole(int number) {
    return of([=](std::size_t) { return number; });
  }
};

inline Lanes operator+(const Lanes& a, const Lanes& b) {
  return Lanes::of([&](std::size_t n) { return a.lane[n] + b.lane[n]; });
}
inline Lanes operator-(const Lanes& a, const Lanes& b) {
  return Lanes::of([&](std::size_t n) { return a.lane[n] - b.lane[n]; });
}
inline Lanes operator*(const Lanes& a, const Lanes& b) {
  return Lanes::of([&](std::size_t n) { return a.lane[n] * b.lane[n]; });
}

// Slopes over many times are only ever added up, so one that is tiny beside the rest may be rough.
inline bool is_lost(const Lanes& /*difference*/, const Lanes& /*size*/) { return false; }

inline Lanes lesser_side(const Lanes& a, const Lanes& b, const Lanes& first, const Lanes& second) {
  return Lanes::of(
      [&](std::size_t n) { return a.lane[n] < b.lane[n] ? first.lane[n] : second.lane[n]; });
}

}  // namespace pypft
