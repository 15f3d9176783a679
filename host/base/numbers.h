/* Small arithmetic that the host uses everywhere. */
#pragma once
#include "kernels/simd/integers.h"

#include <float.h>
#include <math.h>
#include <string.h>

#if defined(__FAST_MATH__) || __FINITE_MATH_ONLY__ || defined(__ASSOCIATIVE_MATH__) ||             \
    defined(__RECIPROCAL_MATH__)
#error "srdcl cannot be built with -Ofast, -ffast-math or their parts, which change its results"
#elif FLT_EVAL_METHOD == 1 || FLT_EVAL_METHOD == 2 || FLT_EVAL_METHOD < 0
#error "srdcl cannot be built with -mfpmath=387, whose extra precision changes its results"
#endif
_Static_assert(sizeof 1.0 == sizeof(double), "-fsingle-precision-constant changes srdcl's results");

#define SRD_COUNT(array) (sizeof(array) / sizeof((array)[0]))
#define SRD_PI 3.14159265358979323846

static inline u64 srd_min(u64 a, u64 b) {
    return a < b ? a : b;
}

static inline u64 srd_max(u64 a, u64 b) {
    return a > b ? a : b;
}

static inline u64 srd_divide_up(u64 a, u64 b) {
    return (a + b - 1) / b;
}

static inline u64 srd_round_up(u64 a, u64 multiple) {
    return srd_divide_up(a, multiple) * multiple;
}

static inline double srd_clamp(double x, double low, double high) {
    return fmin(fmax(x, low), high);
}

static inline double srd_square(double x) {
    return x * x;
}

/* x brought into [0, period). */
static inline double srd_wrap(double x, double period) {
    const double raised = x + period; /* the usual case gives the same bits without fmod() */
    return x >= 0.0 && raised < 2.0 * period ? raised - period
                                             : fmod(fmod(x, period) + period, period);
}

/* The least power of two that is not below a positive x. */
static inline double srd_power_above(double x) {
    int exponent;
    const double mantissa = frexp(x, &exponent);
    return ldexp(1.0, mantissa == 0.5 ? exponent - 1 : exponent);
}

typedef struct {
    double value, error;
    double systematic; /* the part of the error that is not noise; the two add in squares */
} srd_estimate;

/* The estimate with a further systematic error. */
static inline srd_estimate srd_widened(srd_estimate estimate, double systematic) {
    return (srd_estimate){estimate.value, hypot(estimate.error, systematic),
                          hypot(estimate.systematic, systematic)};
}

static inline srd_estimate srd_estimate_times(srd_estimate estimate, double factor) {
    return (srd_estimate){factor * estimate.value, factor * estimate.error,
                          factor * estimate.systematic};
}

static inline double srd_statistical_error(srd_estimate estimate) {
    return estimate.systematic >= estimate.error
               ? 0.0
               : sqrt(srd_square(estimate.error) - srd_square(estimate.systematic));
}

static inline double srd_relative_error(srd_estimate estimate) {
    return estimate.error / fabs(estimate.value);
}

/* An error from a few dozen blocks is itself noisy, and a target would stop a run just when it is
 * too low. So it is held to the least that theory expects. An unknown error stays unknown. */
static inline double srd_error_at_least(double error, double least) {
    return error < least ? least : error;
}

/* Folds a value into a hash, by the SplitMix64 finaliser. */
static inline u64 srd_mix(u64 hash, u64 value) {
    u64 x = (hash ^ value) + 0x9e3779b97f4a7c15U;
    x = (x ^ x >> 30) * 0xbf58476d1ce4e5b9U;
    x = (x ^ x >> 27) * 0x94d049bb133111ebU;
    return x ^ x >> 31;
}

static inline u64 srd_mix_text(u64 hash, const char *text) {
    for (; *text; text++)
        hash = srd_mix(hash, (unsigned char)*text);
    return hash;
}

static inline u64 srd_double_bits(double x) {
    u64 bits;
    memcpy(&bits, &x, sizeof bits);
    return bits;
}

/* Reals enter as floats, so that kT and the mean free path that it equals give one key. */
static inline u64 srd_mix_real(u64 key, double value) {
    return srd_mix(key, srd_double_bits((float)value + 0.0F));
}

static inline u32 srd_float_bits(double x) {
    const float single = (float)x;
    u32 bits;
    memcpy(&bits, &single, sizeof bits);
    return bits;
}

static inline double srd_float_from_bits(u32 bits) {
    float x;
    memcpy(&x, &bits, sizeof x);
    return x;
}

static inline double srd_double_from_bits(u64 bits) {
    double x;
    memcpy(&x, &bits, sizeof x);
    return x;
}
