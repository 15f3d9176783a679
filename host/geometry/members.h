/* The members of a shape, as a user gave them. */
#ifndef SRD_GEOMETRY_MEMBERS_H
#define SRD_GEOMETRY_MEMBERS_H
#include "base/json.h"

/* Null stands for a default, as it does for a key, and so gives NULL. */
static inline const cJSON *srd_shape_member(const cJSON *item, const char *name) {
    const cJSON *member = cJSON_GetObjectItem(item, name);
    return cJSON_IsNull(member) ? NULL : member;
}

static inline bool srd_refuse_member(srd_json shape, const char *name, const cJSON *value,
                                     const char *allowed) {
    return value ? srd_refuse(shape.error, "its %s is %s, but must be %s", name,
                              srd_json_excerpt(value).text, allowed)
                 : srd_refuse(shape.error, "it needs a \"%s\": %s", name, allowed);
}

#endif
