/* JSON as people type it: with comments, trailing commas, and numbers such as .5 or +2. */
#ifndef SRD_SYNTAX_H
#define SRD_SYNTAX_H
#include "base/json.h"

/* Parses UTF-8 text. On failure `line` says where. Duplicate keys, in any letter case, and text
 * after the value are refused. */
cJSON *srd_syntax_parse(const char *text, int *line, srdcl_error *error);

/* The line on which an object member's key stands. */
int srd_syntax_line(const cJSON *member);

#endif
