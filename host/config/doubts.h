/* Values that can be read, but were likely meant otherwise. */
#ifndef SRD_DOUBTS_H
#define SRD_DOUBTS_H
#include "base/json.h"
#include "physics/keys.h"

/* Says how the value was read and how to write the likely meaning, for free(); or NULL. `typed` is
 * the text after the equals sign, or NULL for a value from a file. */
char *srd_doubt_of(srd_key_id key, const char *typed, const cJSON *value, bool is_scan,
                   srdcl_error *error);

#endif
