/* The integer types and the inlining that OpenCL C and C11 share. */
#ifndef SRD_KERNELS_SIMD_INTEGERS_H
#define SRD_KERNELS_SIMD_INTEGERS_H

#ifdef __OPENCL_C_VERSION__
#define SRD_KERNEL_CODE
typedef uint u32;
typedef int i32;
typedef ulong u64;
typedef long i64;
#else
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
typedef uint32_t u32;
typedef int32_t i32;
typedef uint64_t u64;
typedef int64_t i64;
#endif

#ifdef SRD_NO_INLINING
#define SRD_INLINE static inline
#else
#define SRD_INLINE static inline __attribute__((always_inline, unused))
#endif

#endif
