/* One member of a group of solutes, set or scanned by a name such as solutes.1.radius. It becomes a
 * value or a scan of the whole `solutes` key, so nothing later needs to know of it. */
#include "config/config.h"

#include <ctype.h>
#include <strings.h>

static const char start[] = "solutes.";

bool srd_names_member(const char *name) {
    return strncasecmp(name, start, strlen(start)) == 0;
}

/* Without a number, it is of the first group. */
static const char *member_in(const char *name, int *group) {
    const char *rest = name + strlen(start);
    char *end = NULL;
    const unsigned long number = strtoul(rest, &end, 10);
    const bool is_numbered = isdigit((unsigned char)*rest) && *end == '.';
    *group = is_numbered ? (int)srd_min(number, SRD_MOST_GROUPS) : 0;
    return is_numbered ? end + 1 : rest;
}

bool srd_member_is_scan(const char *name, const cJSON *value) {
    const srd_member_type type = srd_group_member_named(member_in(name, &(int){0}))->type;
    int depth = 0;
    for (; cJSON_IsArray(value); value = value->child)
        depth++;
    return depth > (type == SRD_VECTOR_MEMBER                            ? 1
                    : type == SRD_TABLE_MEMBER && !cJSON_IsString(value) ? 2
                                                                         : 0);
}

/* A group's count and its volume fraction take each other's place. */
static cJSON *without_member(const cJSON *groups, const char *name, srdcl_error *error) {
    int number = 0;
    const char *member = member_in(name, &number);
    const srd_json copy = srd_json_root(cJSON_Duplicate(groups, true), error);
    cJSON *group = cJSON_GetArrayItem(copy.node, number);
    if (!group)
        srd_error_set(error, SRDCL_BAD_INPUT,
                      "%s: there is no such group; solutes has %d, which count from 0",
                      srd_excerpt(name).text, cJSON_GetArraySize(groups));
    cJSON_DeleteItemFromObject(group, member);
    if (srd_is_among(member, "count volume_fraction")) {
        cJSON_DeleteItemFromObject(group, "count");
        cJSON_DeleteItemFromObject(group, "volume_fraction");
    }
    return copy.node;
}

static void add_varied(srd_json lists, const cJSON *bare, const char *name, const cJSON *value) {
    int number = 0;
    const char *member = member_in(name, &number);
    const srd_json groups = srd_json_root(cJSON_Duplicate(bare, true), lists.error);
    srd_json_add((srd_json){cJSON_GetArrayItem(groups.node, number), lists.error}, member,
                 cJSON_Duplicate(value, true));
    if (srd_ok(lists.error))
        srd_json_add(lists, NULL, srd_groups_tidy(groups.node, NULL, lists.error));
    cJSON_Delete(groups.node);
}

static bool is_listed(const cJSON *list, const cJSON *item) {
    for (const cJSON *known = list->child; known; known = known->next)
        if (cJSON_Compare(known, item, true))
            return true;
    return false;
}

/* Lists that differed only in this member become one, so a later scan of it replaces an earlier. */
static cJSON *bare_lists(const srd_setting *solutes, const char *name, srdcl_error *error) {
    const srd_json bare = srd_json_root(cJSON_CreateArray(), error);
    for (const cJSON *groups = solutes->scan ? solutes->scan->child : solutes->value;
         groups && srd_ok(error); groups = solutes->scan ? groups->next : NULL) {
        cJSON *one = without_member(groups, name, error);
        if (srd_ok(error) && !is_listed(bare.node, one))
            srd_json_add(bare, NULL, one);
        else
            cJSON_Delete(one);
    }
    return bare.node;
}

cJSON *srd_member_vary(const srd_setting *solutes, const char *name, const cJSON *values,
                       srdcl_error *error) {
    if (!solutes->scan && !cJSON_IsArray(solutes->value))
        srd_error_set(error, SRDCL_BAD_INPUT,
                      "%s changes a group of solutes, so those must come first, as in "
                      "solutes={\"kind\":\"chain\"}",
                      srd_excerpt(name).text);
    if (!cJSON_IsArray(values) || !values->child)
        srd_error_set(error, SRDCL_BAD_INPUT,
                      "the scan of %s must be a list of values, or a range such as \"10:40:10\"",
                      srd_excerpt(name).text);
    cJSON *bare = bare_lists(solutes, name, error);
    const srd_json lists = srd_json_root(cJSON_CreateArray(), error);
    if ((double)cJSON_GetArraySize(bare) * cJSON_GetArraySize(values) > SRD_MAX_POINTS)
        srd_error_set(error, SRDCL_BAD_INPUT,
                      "the scan of %s makes more than the limit of %d points",
                      srd_excerpt(name).text, SRD_MAX_POINTS);
    for (const cJSON *groups = bare ? bare->child : NULL; groups; groups = groups->next)
        for (const cJSON *value = values->child; value && srd_ok(error); value = value->next)
            add_varied(lists, groups, name, value);
    cJSON_Delete(bare);
    return lists.node;
}
