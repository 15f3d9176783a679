#include "config/encoding.h"

#include "base/numbers.h"

#include <stdlib.h>

typedef struct {
    size_t unit, mark; /* bytes in a code unit, and in the byte-order mark */
    bool big_endian;
} encoding;

static u32 unit_at(const unsigned char *bytes, encoding code) {
    u32 value = 0;
    for (size_t i = 0; i < code.unit; i++)
        value = value << 8 | bytes[code.big_endian ? i : code.unit - 1 - i];
    return value;
}

/* Without a mark, the first character is ASCII, and its zero bytes give the encoding away. */
static encoding detect(const unsigned char *bytes, size_t size) {
    static const encoding wide[] = {{4, 0, false}, {4, 0, true}, {2, 0, false}, {2, 0, true}};
    for (size_t i = 0; i < SRD_COUNT(wide); i++) {
        const u32 first = size >= wide[i].unit ? unit_at(bytes, wide[i]) : 0;
        if (first == 0xfeff || (first > 0 && first < 0x80))
            return (encoding){wide[i].unit, first == 0xfeff ? wide[i].unit : 0, wide[i].big_endian};
    }
    return (encoding){1, size >= 3 && memcmp(bytes, "\xef\xbb\xbf", 3) == 0 ? 3 : 0, false};
}

static void add_utf8(srd_text *text, u32 code) {
    const size_t size = code < 0x80 ? 1 : code < 0x800 ? 2 : code < 0x10000 ? 3 : 4;
    static const u32 leads[] = {0, 0, 0xc0, 0xe0, 0xf0};
    char bytes[4];
    for (size_t i = size - 1; i > 0; i--, code >>= 6)
        bytes[i] = (char)(0x80U | (code & 0x3fU));
    bytes[0] = (char)(leads[size] | code);
    srd_text_add(text, bytes, size);
}

char *srd_decode(const char *bytes, size_t size, srdcl_error *error) {
    const unsigned char *raw = (const unsigned char *)bytes;
    const encoding code = detect(raw, size);
    srd_text text = {0};
    u32 previous = 0;
    for (size_t at = code.mark; at < size; at += code.unit) {
        u32 value = at + code.unit <= size ? unit_at(raw + at, code) : 0;
        if (code.unit == 2 && value >> 10 == 0x36 && at + 4 <= size) {
            at += 2;
            value = 0x10000 + ((value & 0x3ffU) << 10) + (unit_at(raw + at, code) & 0x3ffU);
        }
        if (value == 0 || value > 0x10ffff) {
            free(text.data);
            srd_error_set(error, SRDCL_BAD_INPUT, "this is not a text file (see byte %zu)", at);
            return NULL;
        }
        if (code.unit == 1 && value >= 0x80)
            srd_text_add(&text, bytes + at, 1);
        else if (value != '\n' || previous != '\r')
            add_utf8(&text, value == '\r' ? '\n' : value);
        previous = value;
    }
    return srd_text_finish(&text, error);
}
