#include "base/decimals.h"
#include "base/numbers.h"

#include <assert.h>
#include <stdlib.h>
#include <string.h>

#define TEN(tens)                                                                                  \
    tens "0" tens "1" tens "2" tens "3" tens "4" tens "5" tens "6" tens "7" tens "8" tens "9"
static const char pairs[] =
    TEN("0") TEN("1") TEN("2") TEN("3") TEN("4") TEN("5") TEN("6") TEN("7") TEN("8") TEN("9");

/* Of a number from 0 to 2^52, whose sum with 2^52 has it in the last bits. */
static u64 nearest(double x) {
    return srd_double_bits(x + 0x1p52) - srd_double_bits(0x1p52);
}

static void put_pair(char *to, size_t number) {
    memcpy(to, pairs + 2 * number, 2);
}

/* Writes a number under 1e8 as a digit, a point and seven more digits. */
static void put_decimals(char *to, u32 units) {
    put_pair(to + 1, units / 1000000);
    put_pair(to + 3, units / 10000 % 100);
    put_pair(to + 5, units / 100 % 100);
    put_pair(to + 7, units % 100);
    to[0] = to[1];
    to[1] = '.';
}

char *srd_put_fixed(char *to, double x) {
    assert(x >= 0.0 && x < 9999.9999999);
    const u64 units = nearest(x * 1e7);
    char *digit = (char *)memset(to, ' ', SRD_FIXED_WIDTH) + 4;
    put_decimals(digit, (u32)(units % 100000000));
    for (u64 tens = units / 100000000; tens > 0; tens /= 10)
        *--digit = (char)('0' + tens % 10);
    return to + SRD_FIXED_WIDTH;
}

char *srd_put_scientific(char *to, double x) {
    char *end = (char *)memset(to, ' ', SRD_SCIENTIFIC_WIDTH) + SRD_SCIENTIFIC_WIDTH;
    if (!(fabs(x) < 1e99)) {
        end[-3] = end[-1] = 'n';
        end[-2] = 'a';
        return end;
    }
    double units = fabs(x) < 1e-99 ? 0.0 : fabs(x) * 1e7;
    int exponent = 0;
    for (; units > 0.0 && units < 1e7; exponent--)
        units *= 10.0;
    for (; units >= 1e8 - 0.5; exponent++)
        units /= 10.0;
    to[1] = x < 0.0 ? '-' : ' ';
    put_decimals(to + 2, (u32)nearest(units));
    end[-4] = 'e';
    end[-3] = exponent < 0 ? '-' : '+';
    put_pair(end - 2, (size_t)abs(exponent));
    return end;
}
