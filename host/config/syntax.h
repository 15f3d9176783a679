/* A config's text, as people type and save it: in a file, or as `key=value`. */
#pragma once
#include "base/json.h"
#include "base/text.h"
#include "config/keys.h"

/* ---- Encodings ---- */

/* UTF-8, UTF-16 or UTF-32, with or without a byte-order mark, as UTF-8 for free(). Lines end in
 * \n. Bytes that are not UTF-8 pass through, since they do no harm in a comment. */
char *srd_decode(const char *bytes, size_t size, srdcl_error *error);

/* ---- JSON ---- */

/* JSON as people type it: with comments, trailing commas, and numbers such as .5 or +2. */

/* Parses UTF-8 text. On failure `line` says where. Duplicate keys, in any letter case, and text
 * after the value are refused. */
cJSON *srd_syntax_parse(const char *text, int *line, srdcl_error *error);

/* The line on which an object member's key stands. */
int srd_syntax_line(const cJSON *member);

/* ---- Assignments ---- */

typedef struct {
    srd_key_id key;    /* SRD_KEYS for `scan={...}` */
    cJSON *value;      /* the caller's to delete, even after a failure */
    const char *typed; /* the value within the text */
    bool is_scan;
} srd_assignment;

bool srd_assignment_parse(const char *text, srd_assignment *assignment, srdcl_error *error);

/* The list that "first:last:step" stands for. */
cJSON *srd_range_parse(const char *text, srdcl_error *error);
