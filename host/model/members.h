/* The members of a shape or of a group of solutes, as a user gave them. */
#pragma once
#include "base/files.h"
#include "base/json.h"
#include "base/numbers.h"

#include <strings.h>

/* Null stands for a default, as it does for a key, and so gives NULL. */
static inline const cJSON *srd_member(const cJSON *item, const char *name) {
    const cJSON *member = cJSON_GetObjectItem(item, name);
    return cJSON_IsNull(member) ? NULL : member;
}

/* The number of the names if it is none of them. */
static inline u32 srd_index_among(const char *const *names, const cJSON *value) {
    u32 index = 0;
    while (names[index] && strcasecmp(names[index], srd_json_string_at(value, "")) != 0)
        index++;
    return index;
}

/* A relative path starts from the config's folder. */
static inline void srd_add_path(srd_json shape, const char *name, const char *path,
                                const char *folder) {
    srd_json_string(shape, name,
                    folder && path[0] != '/' ? srd_path_print("%s/%s", folder, path).text : path);
}

static inline bool srd_refuse_member(srd_json shape, const char *name, const cJSON *value,
                                     const char *allowed) {
    return value ? srd_refuse(shape.error, "its %s is %s, but must be %s", name,
                              srd_json_excerpt(value).text, allowed)
                 : srd_refuse(shape.error, "it needs a \"%s\": %s", name, allowed);
}

/* One item may stand for a list of one, and null for a list of none. */
static inline int srd_item_count(const cJSON *given) {
    return cJSON_IsArray(given) ? cJSON_GetArraySize(given) : cJSON_IsNull(given) ? 0 : 1;
}

typedef bool srd_item_tidier(srd_json tidied, const cJSON *item, const char *folder);

/* Gives a new list of the tidied items, or a JSON null if there are none. `what` starts the message
 * about a bad one. */
static inline cJSON *srd_items_tidy(const cJSON *given, srd_item_tidier *tidy, const char *what,
                                    const char *folder, srdcl_error *error) {
    const int count = srd_item_count(given);
    const srd_json list = srd_json_root(count ? cJSON_CreateArray() : cJSON_CreateNull(), error);
    const cJSON *item = cJSON_IsArray(given) ? given->child : given;
    for (int i = 0; i < count && item && srd_ok(error); i++, item = item->next)
        if (!tidy(srd_json_object(list, NULL), item, folder))
            srd_error_prefix(error, "%s %d: ", what, i);
    if (srd_ok(error))
        return list.node;
    cJSON_Delete(list.node);
    return NULL;
}
