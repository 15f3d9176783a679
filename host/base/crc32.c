#include "base/crc32.h"

void srd_crc32_start(srd_crc32 *crc) {
    crc->value = 0;
    for (u32 byte = 0; byte < 256; byte++) {
        u32 rest = byte;
        for (int bit = 0; bit < 8; bit++)
            rest = rest >> 1 ^ ((rest & 1U) ? 0xedb88320U : 0U);
        crc->table[0][byte] = rest;
    }
    for (int later = 1; later < 8; later++) {
        for (u32 byte = 0; byte < 256; byte++) {
            const u32 rest = crc->table[later - 1][byte];
            crc->table[later][byte] = rest >> 8 ^ crc->table[0][rest & 0xffU];
        }
    }
}

static u32 add_word(const srd_crc32 *crc, u32 rest, const unsigned char *at) {
    u64 word;
    memcpy(&word, at, sizeof word);
    word ^= rest;
    rest = 0;
    for (int i = 0; i < 8; i++)
        rest ^= crc->table[7 - i][word >> 8 * i & 0xffU];
    return rest;
}

#if defined(__x86_64__)
#include <immintrin.h>

/* Carry-less multiplies move 64 bytes on by their own length, modulo the polynomial. The constants
 * are x^544 and x^480 in that ring, bit-reversed. It takes a multiple of 64 bytes. */
__attribute__((target("pclmul"))) static u32 add_folded(const srd_crc32 *crc, u32 rest,
                                                        const unsigned char *at, size_t size) {
    const __m128i powers = _mm_set_epi64x(0x1c6e41596, 0x154442bd4);
    __m128i held[4];
    memcpy(held, at, sizeof held);
    held[0] ^= _mm_cvtsi32_si128((int)rest);
    for (size_t done = sizeof held; done < size; done += sizeof held)
        for (size_t i = 0; i < 4; i++)
            held[i] = _mm_clmulepi64_si128(held[i], powers, 0x00) ^
                      _mm_clmulepi64_si128(held[i], powers, 0x11) ^
                      _mm_loadu_si128((const void *)(at + done + 16 * i));
    rest = 0;
    for (size_t done = 0; done < sizeof held; done += 8)
        rest = add_word(crc, rest, (const unsigned char *)held + done);
    return rest;
}
#endif

void srd_crc32_add(srd_crc32 *crc, const void *bytes, size_t size) {
    const unsigned char *at = bytes;
    u32 rest = ~crc->value;
#if defined(__x86_64__)
    if (size >= 64 && __builtin_cpu_supports("pclmul")) {
        rest = add_folded(crc, rest, at, size - size % 64);
        at += size - size % 64;
        size %= 64;
    }
#endif
    for (; size >= 8; size -= 8, at += 8)
        rest = add_word(crc, rest, at);
    for (; size > 0; size--, at++)
        rest = rest >> 8 ^ crc->table[0][(rest ^ *at) & 0xffU];
    crc->value = ~rest;
}
