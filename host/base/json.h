/* Building and printing JSON on top of cJSON, which neither prints doubles exactly nor remembers
 * that an allocation failed. Every function here accepts a NULL parent, and records failure. */
#pragma once
#include "base/text.h"

#include <cJSON.h>

/* A place in a tree that is being built. */
typedef struct {
    cJSON *node;
    srdcl_error *error;
} srd_json;

/* The root of a tree, for cJSON_Delete(). The second is an empty object. */
srd_json srd_json_root(cJSON *fresh, srdcl_error *error);
srd_json srd_json_new(srdcl_error *error);

/* Each adds to an object under `name`, or to an array if `name` is NULL. */
srd_json srd_json_add(srd_json parent, const char *name, cJSON *fresh);
srd_json srd_json_object(srd_json parent, const char *name);
srd_json srd_json_array(srd_json parent, const char *name);
void srd_json_number(srd_json parent, const char *name, double value);      /* null unless finite */
void srd_json_string(srd_json parent, const char *name, const char *value); /* null if NULL */
void srd_json_bool(srd_json parent, const char *name, bool value);

/* A member that is there already, to be changed or removed. */
srd_json srd_json_member(srd_json parent, const char *name);
void srd_json_remove(srd_json parent, const char *name);

/* Follows a path such as "viscosity.kinetic.value", or "solutes.0.mass" through a list. */
const cJSON *srd_json_find(const cJSON *node, const char *path);
double srd_json_number_at(const cJSON *node, const char *path);      /* NaN if there is none */
const char *srd_json_string_at(const cJSON *node, const char *path); /* "" if there is none */

/* Prints on one line if `indent` is negative. */
void srd_json_print(srd_text *text, const cJSON *node, int indent);

/* The whole document, indented, with a final newline. The second then deletes the tree. */
char *srd_json_document(const cJSON *node, srdcl_error *error);
char *srd_json_finish(srd_json root);

/* A value as a message quotes it. */
srd_label srd_json_excerpt(const cJSON *node);

/* A value as a table shows it: without quotes or brackets, and empty if it is null. */
srd_label srd_json_plain(const cJSON *node);
