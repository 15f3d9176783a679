/* Moving between lanes and table rows on a CPU. Whole rows are loaded and then transposed by
 * shuffles, which is several times faster than gathering each field.
 *
 * A transposed set is four vectors; the quad q of vector j belongs to lane 4 q + j. */
#ifndef SRD_ROWS_H
#define SRD_ROWS_H
#include "lanes.h"

#ifdef __OPENCL_VERSION__
typedef uint4 quad;
#else
typedef u32 quad __attribute__((vector_size(16), may_alias));
#endif

#define QUAD_AT(q, a, b, c, d) 4 * (q) + (a), 4 * (q) + (b), 4 * (q) + (c), 4 * (q) + (d)
#if LANES == 16
#define EACH_QUAD(a, b, c, d)                                                                      \
    QUAD_AT(0, a, b, c, d), QUAD_AT(1, a, b, c, d), QUAD_AT(2, a, b, c, d), QUAD_AT(3, a, b, c, d)
#elif LANES == 8
#define EACH_QUAD(a, b, c, d) QUAD_AT(0, a, b, c, d), QUAD_AT(1, a, b, c, d)
#else
#define EACH_QUAD(a, b, c, d) QUAD_AT(0, a, b, c, d)
#endif

#if defined(__clang__)
#define SHUFFLE(x, y, picks) __builtin_shufflevector(x, y, picks)
#elif defined(__OPENCL_VERSION__)
#define SHUFFLE(x, y, picks) shuffle2(x, y, (word)(picks))
#else
#define SHUFFLE(x, y, picks) __builtin_shuffle(x, y, (word){picks})
#endif

typedef union {
    word vector[4];
    quad quads[LANES];
} row_set;

/* Which of a transposed set's quads belongs to a lane. */
SRD_INLINE int quad_of_lane(int lane) {
    return lane % 4 * (LANES / 4) + lane / 4;
}

/* Turns four fields into rows, or rows into four fields. */
SRD_INLINE void rows_transpose(const word *from, word *to) {
    const word low01 = SHUFFLE(from[0], from[1], EACH_QUAD(0, LANES, 1, LANES + 1));
    const word high01 = SHUFFLE(from[0], from[1], EACH_QUAD(2, LANES + 2, 3, LANES + 3));
    const word low23 = SHUFFLE(from[2], from[3], EACH_QUAD(0, LANES, 1, LANES + 1));
    const word high23 = SHUFFLE(from[2], from[3], EACH_QUAD(2, LANES + 2, 3, LANES + 3));
    to[0] = SHUFFLE(low01, low23, EACH_QUAD(0, 1, LANES, LANES + 1));
    to[1] = SHUFFLE(low01, low23, EACH_QUAD(2, 3, LANES + 2, LANES + 3));
    to[2] = SHUFFLE(high01, high23, EACH_QUAD(0, 1, LANES, LANES + 1));
    to[3] = SHUFFLE(high01, high23, EACH_QUAD(2, 3, LANES + 2, LANES + 3));
}

SRD_INLINE quad quad_load(const global u32 *from) {
    return *(const global quad *)from;
}

/* The quads at table + offset[0], offset[4] and so on, as one vector. */
SRD_INLINE word quads_join(const global u32 *table, const u32 *offset) {
#if defined(__OPENCL_VERSION__)
    return (word)(quad_load(table + offset[0]), quad_load(table + offset[4]),
                  quad_load(table + offset[8]), quad_load(table + offset[12]));
#elif LANES == 16
    __m512i joined = _mm512_castsi128_si512((__m128i)quad_load(table + offset[0]));
    joined = _mm512_inserti32x4(joined, (__m128i)quad_load(table + offset[4]), 1);
    joined = _mm512_inserti32x4(joined, (__m128i)quad_load(table + offset[8]), 2);
    return (word)_mm512_inserti32x4(joined, (__m128i)quad_load(table + offset[12]), 3);
#elif LANES == 8
    return (word)_mm256_set_m128i((__m128i)quad_load(table + offset[4]),
                                  (__m128i)quad_load(table + offset[0]));
#else
    return quad_load(table + offset[0]);
#endif
}

/* Four fields from the rows at the given offsets, one row a lane. */
SRD_INLINE void rows_gather(const global u32 *table, const u32 *offset, word *fields) {
    word rows[4];
    UNROLL
    for (int j = 0; j < 4; j++)
        rows[j] = quads_join(table, offset + j);
    rows_transpose(rows, fields);
}

#endif
