#include "base/text.h"

#include <math.h>
#include <stdarg.h>
#include <string.h>
#include <strings.h>

static bool is_open(srd_text *text) {
    if (!text->stream && !text->failed)
        text->failed = !(text->stream = open_memstream(&text->data, &text->size));
    return !text->failed;
}

void srd_text_add(srd_text *text, const char *bytes, size_t size) {
    text->failed = !is_open(text) || fwrite(bytes, 1, size, text->stream) != size;
}

void srd_text_print(srd_text *text, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    text->failed = !is_open(text) || vfprintf(text->stream, format, arguments) < 0;
    va_end(arguments);
}

const char *srd_text_of(srd_text *text) {
    text->failed = !is_open(text) || fflush(text->stream) != 0;
    return text->failed ? "" : text->data;
}

char *srd_text_finish(srd_text *text, srdcl_error *error) {
    const bool is_whole = is_open(text);
    const bool is_closed = text->stream && fclose(text->stream) == 0;
    char *data = text->data;
    *text = (srd_text){0};
    if (is_whole && is_closed && data && srd_ok(error))
        return data;
    srd_error_set(error, SRDCL_FAILED, "out of memory while building text");
    free(data);
    return NULL;
}

void srd_text_drop(srd_text *text, srd_text *heir) {
    srdcl_error error = {0};
    free(srd_text_finish(text, &error));
    if (heir)
        heir->failed |= !srd_ok(&error);
}

srd_label srd_label_print(const char *format, ...) {
    srd_label label;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(label.text, sizeof label.text, format, arguments);
    va_end(arguments);
    return label;
}

double srd_rounded(double x, int digits) {
    return strtod(srd_label_print("%.*g", digits, x).text, NULL);
}

srd_label srd_exact(double x) {
    if (fabs(x) < 0x1p53 && x == floor(x))
        return srd_label_print("%.0f", x + 0.0);
    srd_label label = srd_label_print("%.15g", x);
    for (int digits = 16; digits <= 17 && strtod(label.text, NULL) != x; digits++)
        label = srd_label_print("%.*g", digits, x);
    return label;
}

srd_label srd_bytes_label(double bytes) {
    static const char prefixes[] = "kMGTPE";
    size_t prefix = 0;
    for (bytes /= 1e3; bytes >= 999.5 && prefixes[prefix + 1]; prefix++)
        bytes /= 1e3;
    return srd_label_print("%.3g %cB", bytes, prefixes[prefix]);
}

size_t srd_utf8_size(const char *text) {
    const unsigned char *bytes = (const unsigned char *)text;
    if (bytes[0] < 0x80)
        return 1;
    const size_t size = bytes[0] >= 0xf0 ? 4 : bytes[0] >= 0xe0 ? 3 : 2;
    unsigned code = bytes[0] & (0x7fU >> size);
    for (size_t i = 1; i < size; i++) {
        if ((bytes[i] & 0xc0U) != 0x80)
            return 0;
        code = code << 6 | (bytes[i] & 0x3fU);
    }
    static const unsigned least[] = {0, 0, 0x80, 0x800, 0x10000};
    const bool valid = bytes[0] >= 0xc2 && bytes[0] <= 0xf4 && code >= least[size] &&
                       code <= 0x10ffff && code >> 11 != 0x1b;
    return valid ? size : 0;
}

srd_label srd_excerpt(const char *text) {
    enum { LONGEST = 60 };
    size_t size = strnlen(text, LONGEST);
    while (size > 0 && ((unsigned char)text[size] & 0xc0U) == 0x80U)
        size--; /* do not cut a UTF-8 character */
    srd_label label = srd_label_print("%.*s%s", (int)size, text, text[size] ? "..." : "");
    for (char *c = label.text; *c; c += srd_utf8_size(c))
        if ((unsigned char)*c < ' ' || *c == '\x7f' || srd_utf8_size(c) == 0)
            *c = '?';
    return label;
}

bool srd_is_among(const char *typed, const char *names) {
    const size_t size = strlen(typed);
    for (; *names; names += strcspn(names, " "), names += *names == ' ')
        if (strcspn(names, " ") == size &&
            (size == 1 ? *names == *typed : strncasecmp(names, typed, size) == 0))
            return true;
    return false;
}

bool srd_number_parse(const char *text, double *number) {
    text += strspn(text, " \t");
    const size_t size = strspn(text, "+-.0123456789eE");
    char *end = NULL;
    *number = strtod(text, &end);
    return size > 0 && end == text + size && end[strspn(end, " \t")] == '\0';
}
