/* Between JSON values and the fields of a point. */
#pragma once
#include "base/json.h"
#include "config/keys.h"

/* A point whose keys are being filled in. */
typedef struct {
    srd_point point;
    bool is_set[SRD_KEYS], is_null[SRD_KEYS], is_scanned[SRD_KEYS];
    u32 box_axes, flow_axes; /* lengths of the lists given, or 0 */
    const cJSON *chosen;     /* the keys that were chosen for it, if it was stored */
} srd_draft;

/* Checks a value and stores it. Null, where allowed, leaves the default. Paths stay owned by the
 * JSON. */
bool srd_value_read(srd_draft *draft, srd_key_id key, const cJSON *value, srdcl_error *error);

/* Adds a key's resolved value, or null where it does not apply. */
void srd_value_write(srd_json parent, const char *name, const srd_point *point, srd_key_id key);

/* Every key of the point, as one object. */
void srd_point_write(srd_json object, const srd_point *point);
