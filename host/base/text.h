/* Text that grows, and short labels. */
#pragma once
#include "base/error.h"

#include <stdio.h>

/* It starts as {0}, and must not be moved once it has been added to. A failed allocation is
 * remembered, and reported by srd_text_finish(). */
typedef struct {
    FILE *stream;
    char *data;
    size_t size; /* the stream keeps this and `data` up to date only when it is flushed */
    bool failed;
} srd_text;

void srd_text_add(srd_text *text, const char *bytes, size_t size);
void srd_text_print(srd_text *text, const char *format, ...) SRD_PRINTF(2, 3);

/* The string so far, or "" after a failure. It lasts until the text is next changed. */
const char *srd_text_of(srd_text *text);

static inline size_t srd_text_size(srd_text *text) {
    srd_text_of(text);
    return text->size;
}

/* Both empty the text. The first hands over the string, for free(), or gives NULL if it or anything
 * before it has failed. The second passes a failure on to `heir`, which may be NULL. */
char *srd_text_finish(srd_text *text, srdcl_error *error);
void srd_text_drop(srd_text *text, srd_text *heir);

/* A short string that can be returned by value, as in printf("%s", srd_exact(x).text). */
typedef struct {
    char text[96];
} srd_label;

srd_label srd_label_print(const char *format, ...) SRD_PRINTF(1, 2);

/* Reads a plain decimal number that fills the text, spaces aside. */
bool srd_number_parse(const char *text, double *number);

/* The number that a user would type for x, with so many digits. */
double srd_rounded(double x, int digits);

/* The shortest decimal that reads back as the same double. */
srd_label srd_exact(double x);
srd_label srd_bytes_label(double bytes);

/* The length of the UTF-8 character at `text`, or 0 if it is not one. */
size_t srd_utf8_size(const char *text);

/* Users' text, shortened and with control characters replaced, fit to quote in a message. */
srd_label srd_excerpt(const char *text);

/* Whether a word is one of those joined by spaces. Only words of one letter must match in case. */
bool srd_is_among(const char *typed, const char *names);
