/* What to say of a name or a value that is refused, or was likely meant otherwise. */
#pragma once
#include "base/json.h"
#include "config/keys.h"

/* ---- Suggestions ---- */

/* What to suggest when a name or a value is refused. A hint never points to other physics: a name
 * that means something else gets an explanation, and only a slip of the fingers gets a guess. */

/* Ignores letter case. Gives SRD_KEYS, and an error with a hint, if there is no such key. */
srd_key_id srd_key_find(const char *name, srdcl_error *error);

/* Adds a hint, if there is one, to the error that refused the value. */
void srd_hint_at_value(srd_key_id id, const cJSON *value, srdcl_error *error);

/* ---- Misreadings ---- */

/* Says how the value was read and how to write the likely meaning, for free(); or NULL. `typed` is
 * the text after the equals sign, or NULL for a value from a file. */
char *srd_misreading_of(srd_key_id key, const char *typed, const cJSON *value, bool is_scan,
                        srdcl_error *error);
