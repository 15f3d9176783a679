/* The counter-based generator Philox4x32-10. */
#ifndef SRD_KERNELS_SIMD_PHILOX_H
#define SRD_KERNELS_SIMD_PHILOX_H
#include "kernels/simd/lanes.h"

typedef struct {
    word at[4];
} random_bits;

SRD_INLINE random_bits philox(random_bits x, u32 key0, u32 key1) {
    const word multiplier0 = word_of(0xd2511f53U), multiplier1 = word_of(0xcd9e8d57U);
    for (int i = 0; i < 10; i++) {
        const word first = x.at[0], third = x.at[2];
        x.at[0] = word_mul_high(third, multiplier1) ^ x.at[1] ^ key0;
        x.at[1] = third * multiplier1;
        x.at[2] = word_mul_high(first, multiplier0) ^ x.at[3] ^ key1;
        x.at[3] = first * multiplier0;
        key0 += 0x9e3779b9U;
        key1 += 0xbb67ae85U;
    }
    return x;
}

#endif
