/* Moving between lanes and table rows. With several lanes, whole rows are loaded and then
 * transposed by shuffles, which is far faster than gathering each field.
 *
 * A transposed set is four vectors; the quartet q of vector j belongs to lane 4 q + j. */
#ifndef SRD_ROWS_H
#define SRD_ROWS_H
#include "kernels/simd/lanes.h"

#ifdef __OPENCL_C_VERSION__
typedef uint4 quartet;
typedef uint8 octet __attribute__((aligned(4)));
#else
typedef u32 quartet __attribute__((vector_size(16), may_alias));
#endif

#if LANES == 1

SRD_INLINE word row_of_lane(void) {
    return 0U;
}

SRD_INLINE void rows_gather(const global u32 *table, const u32 *offset, word *fields) {
    const quartet low = *(const global quartet *)(table + *offset),
                  high = *(const global quartet *)(table + *offset + 4);
    const word row[8] = {low.x, low.y, low.z, low.w, high.x, high.y, high.z, high.w};
    UNROLL
    for (int f = 0; f < 8; f++)
        fields[f] = row[f];
}

SRD_INLINE void rows_store(global u32 *first, const word *fields) {
    UNROLL
    for (int f = 0; f < 8; f++)
        first[f] = fields[f];
}

SRD_INLINE void records_load(const global u32 *first, u32 spacing, word *fields) {
    (void)spacing;
    UNROLL
    for (int f = 0; f < 6; f++)
        fields[f] = first[f];
}

#else

#define QUARTET_AT(q, a, b, c, d) 4 * (q) + (a), 4 * (q) + (b), 4 * (q) + (c), 4 * (q) + (d)
#if LANES == 16
#define EACH_QUARTET(a, b, c, d)                                                                   \
    QUARTET_AT(0, a, b, c, d), QUARTET_AT(1, a, b, c, d), QUARTET_AT(2, a, b, c, d),               \
        QUARTET_AT(3, a, b, c, d)
#elif LANES == 8
#define EACH_QUARTET(a, b, c, d) QUARTET_AT(0, a, b, c, d), QUARTET_AT(1, a, b, c, d)
#else
#define EACH_QUARTET(a, b, c, d) QUARTET_AT(0, a, b, c, d)
#endif

#if defined(__clang__)
#define SHUFFLE(x, y, picks) __builtin_shufflevector(x, y, picks)
#elif defined(__OPENCL_C_VERSION__)
#define SHUFFLE(x, y, picks) shuffle2(x, y, (word)(picks))
#else
#define SHUFFLE(x, y, picks) __builtin_shuffle(x, y, (word){picks})
#endif

typedef union {
    word vector[4];
    quartet quartets[LANES];
} row_set;

/* Which of a transposed set's quartets belongs to a lane. */
SRD_INLINE int quartet_of_lane(int lane) {
    return lane % 4 * (LANES / 4) + lane / 4;
}

/* Turns four fields into rows, or rows into four fields. */
SRD_INLINE void rows_transpose(const word *from, word *to) {
    const word low01 = SHUFFLE(from[0], from[1], EACH_QUARTET(0, LANES, 1, LANES + 1));
    const word high01 = SHUFFLE(from[0], from[1], EACH_QUARTET(2, LANES + 2, 3, LANES + 3));
    const word low23 = SHUFFLE(from[2], from[3], EACH_QUARTET(0, LANES, 1, LANES + 1));
    const word high23 = SHUFFLE(from[2], from[3], EACH_QUARTET(2, LANES + 2, 3, LANES + 3));
    to[0] = SHUFFLE(low01, low23, EACH_QUARTET(0, 1, LANES, LANES + 1));
    to[1] = SHUFFLE(low01, low23, EACH_QUARTET(2, 3, LANES + 2, LANES + 3));
    to[2] = SHUFFLE(high01, high23, EACH_QUARTET(0, 1, LANES, LANES + 1));
    to[3] = SHUFFLE(high01, high23, EACH_QUARTET(2, 3, LANES + 2, LANES + 3));
}

/* Four fields from LANES rows that lie `spacing` words apart. */
SRD_INLINE void rows_load(const global u32 *first, u32 spacing, word *fields) {
    word rows[4];
    if (spacing != 4U) {
        row_set set;
        UNROLL
        for (int i = 0; i < LANES; i++)
            set.quartets[i] = *(const global quartet *)(first + (size_t)i * spacing);
        UNROLL
        for (int j = 0; j < 4; j++)
            rows[j] = set.vector[j];
    } else {
        UNROLL
        for (int j = 0; j < 4; j++)
            rows[j] = word_load(first + (size_t)j * LANES);
    }
    rows_transpose(rows, fields);
}

/* Which row each lane holds after rows_load(), and for rows_store(). */
SRD_INLINE word row_of_lane(void) {
    return LANE_NUMBERS % 4U * (u32)(LANES / 4) + LANE_NUMBERS / 4U;
}

/* The eight words at each of the offsets of lanes `lane`, `lane` + 4 and so on that fit a vector.
 */
SRD_INLINE word octets_join(const global u32 *table, const u32 *offset, int lane) {
#if defined(__OPENCL_C_VERSION__)
    return (word)(*(const global octet *)(table + offset[lane]),
                  *(const global octet *)(table + offset[lane + 4]));
#elif LANES == 16
    return (word)_mm512_inserti64x4(
        _mm512_castsi256_si512(*(const __m256i *)(table + offset[lane])),
        *(const __m256i *)(table + offset[lane + 4]), 1);
#else
    return word_load(table + offset[lane]);
#endif
}

#if LANES == 16
#define EVEN_QUARTETS                                                                              \
    QUARTET_AT(0, 0, 1, 2, 3), QUARTET_AT(2, 0, 1, 2, 3), QUARTET_AT(4, 0, 1, 2, 3),               \
        QUARTET_AT(6, 0, 1, 2, 3)
#define ODD_QUARTETS                                                                               \
    QUARTET_AT(1, 0, 1, 2, 3), QUARTET_AT(3, 0, 1, 2, 3), QUARTET_AT(5, 0, 1, 2, 3),               \
        QUARTET_AT(7, 0, 1, 2, 3)
#elif LANES == 8
#define EVEN_QUARTETS QUARTET_AT(0, 0, 1, 2, 3), QUARTET_AT(2, 0, 1, 2, 3)
#define ODD_QUARTETS QUARTET_AT(1, 0, 1, 2, 3), QUARTET_AT(3, 0, 1, 2, 3)
#else
#define EVEN_QUARTETS QUARTET_AT(0, 0, 1, 2, 3)
#define ODD_QUARTETS QUARTET_AT(1, 0, 1, 2, 3)
#endif

/* Eight fields from the rows at the given offsets, one row a lane. */
SRD_INLINE void rows_gather(const global u32 *table, const u32 *offset, word *fields) {
    word rows[8], halves[8];
    UNROLL
    for (int j = 0; j < 4; j++) {
        rows[j] = octets_join(table, offset, j);
        rows[4 + j] = LANES == 4 ? octets_join(table + 4, offset, j)
                                 : octets_join(table, offset, LANES / 2 + j);
    }
    rows_transpose(rows, halves);
    rows_transpose(rows + 4, halves + 4);
    UNROLL
    for (int f = 0; f < 4; f++) {
        fields[f] = SHUFFLE(halves[f], halves[4 + f], EVEN_QUARTETS);
        fields[4 + f] = SHUFFLE(halves[f], halves[4 + f], ODD_QUARTETS);
    }
}

/* Eight fields into LANES consecutive rows. */
SRD_INLINE void rows_store(global u32 *first, const word *fields) {
    row_set halves[2];
    rows_transpose(fields, halves[0].vector);
    rows_transpose(fields + 4, halves[1].vector);
    UNROLL
    for (size_t i = 0; i < 2 * (size_t)LANES; i++)
        ((global quartet *)first)[i] = halves[i % 2].quartets[i / 2];
}

#ifdef __OPENCL_C_VERSION__
/* The first six fields of LANES consecutive records. It reads up to two words past the last. */
SRD_INLINE void records_load(const global u32 *first, u32 spacing, word *fields) {
    const word_lanes offsets = {LANE_NUMBERS * spacing};
    rows_gather(first, offsets.lane, fields);
}
#endif

#endif
#endif
