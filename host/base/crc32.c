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

void srd_crc32_add(srd_crc32 *crc, const void *bytes, size_t size) {
    const unsigned char *at = bytes;
    u32 rest = ~crc->value;
    for (; size >= 8; size -= 8, at += 8) {
        u64 word;
        memcpy(&word, at, sizeof word);
        word ^= rest;
        rest = 0;
        for (int i = 0; i < 8; i++)
            rest ^= crc->table[7 - i][word >> 8 * i & 0xffU];
    }
    for (; size > 0; size--, at++)
        rest = rest >> 8 ^ crc->table[0][(rest ^ *at) & 0xffU];
    crc->value = ~rest;
}
