/* The integer types and the inlining that OpenCL C and C11 share. */
#ifndef SRD_KERNELS_SIMD_INTEGERS_H
#define SRD_KERNELS_SIMD_INTEGERS_H

#ifdef __OPENCL_C_VERSION__
#define SRD_KERNEL_CODE
typedef uint u32;
typedef int i32;
typedef ulong u64;
typedef long i64;
/* OpenCL C 1.2 has no static assertions, but the host compiles the same headers. */
#define SRD_STATIC_ASSERT(condition, message) struct srd_unchecked
#else
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
typedef uint32_t u32;
typedef int32_t i32;
typedef uint64_t u64;
typedef int64_t i64;
#define SRD_STATIC_ASSERT(condition, message) _Static_assert(condition, message)
#endif

/* Adding this float, 1.5 x 2^23, to one below 2^22 rounds that to a whole number, as the sum has no
 * bits left for a fraction. The low bits of the sum then hold that number as an integer. */
#define SRD_ROUNDING_MAGIC 0x1.8p23f

#ifdef SRD_NO_INLINING
#define SRD_INLINE static inline
#else
#define SRD_INLINE static inline __attribute__((always_inline, unused))
#endif

/* A large part of a pipeline. Where no feature is fixed, they are kept apart: joined into one
 * function, they would take gcc minutes. */
#ifdef SRD_SEPARATE_PARTS
#define SRD_PART static __attribute__((noinline, unused))
#else
#define SRD_PART SRD_INLINE
#endif

#endif
