/* The `solutes` key, as a user gives it. */
#include "model/members.h"
#include "solutes/solutes.h"

const char *const srd_object_names[] = {"beads", "chain", "sphere", "rigid", NULL};
const char *const srd_bond_names[] = {"fene", "harmonic", NULL};

enum {
    CHAINS = 1 << SRD_CHAIN,
    SPHERES = 1 << SRD_SHELL,
    RIGID = 1 << SRD_RIGID,
    OF_BEADS = 1 << SRD_BEADS | CHAINS,
    BODIES = SPHERES | RIGID,
    ALL = OF_BEADS | BODIES
};

/* A heavier site would need a frame of its own in a collision; see kernels/step/solutes.h. */
const srd_group_member srd_group_members[] = {
    {"count", SRD_WHOLE_MEMBER, ALL, 1, SRD_MOST_SITES},
    {"volume_fraction", SRD_NUMBER_MEMBER, SPHERES, 1e-9, 0.55},
    {"radius", SRD_NUMBER_MEMBER, SPHERES, 0.5, 80},
    {"file", SRD_TABLE_MEMBER, RIGID, -1e6, 1e6},
    {"beads", SRD_WHOLE_MEMBER, CHAINS, 2, 100000},
    {"mass", SRD_NUMBER_MEMBER, ALL, 0.01, 4096},
    {"diameter", SRD_NUMBER_MEMBER, OF_BEADS, 0.05, 32},
    {"bond", SRD_BOND_MEMBER, CHAINS},
    {"bending", SRD_NUMBER_MEMBER, CHAINS, 0, 1000},
    {"excluded_volume", SRD_FLAG_MEMBER, ALL},
    {"force", SRD_VECTOR_MEMBER, ALL, -1e12, 1e12},
    {"torque", SRD_VECTOR_MEMBER, BODIES, -1e12, 1e12},
    {"positions", SRD_TABLE_MEMBER, ALL, -1e9, 1e9},
    {0}};

srd_object_kind srd_group_kind(const cJSON *item) {
    return (srd_object_kind)srd_index_among(srd_object_names, cJSON_GetObjectItem(item, "kind"));
}

static bool tidy_number(srd_json parent, const char *name, const srd_group_member *member,
                        const cJSON *given) {
    double number = cJSON_GetNumberValue(given);
    if (cJSON_IsString(given) && !srd_number_parse(given->valuestring, &number))
        return false;
    srd_json_number(parent, name, number + 0.0);
    return number >= member->low && number <= member->high &&
           (member->type != SRD_WHOLE_MEMBER || number == floor(number));
}

static bool tidy_vector(srd_json parent, const char *name, const srd_group_member *member,
                        const cJSON *given) {
    const srd_json list = srd_json_array(parent, name);
    const int count = cJSON_IsArray(given) ? cJSON_GetArraySize(given) : 0;
    bool is_sound = count == 2 || count == 3;
    for (const cJSON *value = given->child; value && is_sound; value = value->next)
        is_sound = tidy_number(list, NULL, member, value);
    return is_sound;
}

static bool tidy_table(srd_json group, const srd_group_member *member, const cJSON *given,
                       const char *folder) {
    const char *path = srd_json_string_at(given, "");
    if (path[0]) {
        srd_add_path(group, member->name, path, folder);
        return true;
    }
    const srd_json rows = srd_json_array(group, member->name);
    if (cJSON_IsArray(given) && cJSON_IsNumber(given->child))
        return tidy_vector(rows, NULL, member, given);
    bool is_sound = cJSON_IsArray(given) && given->child;
    for (const cJSON *row = given->child; row && is_sound; row = row->next)
        is_sound = tidy_vector(rows, NULL, member, row) &&
                   cJSON_GetArraySize(row) == cJSON_GetArraySize(given->child);
    return is_sound;
}

static bool tidy_value(srd_json group, const srd_group_member *member, const cJSON *given,
                       const char *folder) {
    switch (member->type) {
    case SRD_FLAG_MEMBER:
        srd_json_bool(group, member->name,
                      cJSON_IsTrue(given) || srd_is_among(srd_json_string_at(given, ""), "true"));
        return cJSON_IsBool(given) || srd_is_among(srd_json_string_at(given, ""), "true false");
    case SRD_BOND_MEMBER:
        srd_json_string(group, member->name,
                        srd_bond_names[srd_index_among(srd_bond_names, given)]);
        return srd_bond_names[srd_index_among(srd_bond_names, given)] != NULL;
    case SRD_VECTOR_MEMBER:
        return (cJSON_IsArray(given) ? tidy_vector : tidy_number)(group, member->name, member,
                                                                  given);
    case SRD_TABLE_MEMBER:
        return tidy_table(group, member, given, folder);
    default:
        return tidy_number(group, member->name, member, given);
    }
}

static bool refuse_value(srd_json group, const srd_group_member *member, const cJSON *given) {
    static const char *const forms[] = {
        [SRD_NUMBER_MEMBER] = "a number from %g to %g",
        [SRD_WHOLE_MEMBER] = "a whole number from %g to %.0f",
        [SRD_FLAG_MEMBER] = "true or false",
        [SRD_BOND_MEMBER] = "\"fene\" or \"harmonic\"",
        [SRD_VECTOR_MEMBER] = "a list with a number for each axis, or one number",
        [SRD_TABLE_MEMBER] =
            "the path of a .npy file, or a list of points such as [[0, 0, 0], [1, 0, 0]]"};
    return srd_refuse_member(group, member->name, given,
                             srd_label_print(forms[member->type], member->low, member->high).text);
}

static bool check_names(const cJSON *item, srd_object_kind kind, srdcl_error *error) {
    srd_path known = {"kind"};
    for (const srd_group_member *member = srd_group_members; member->name; member++)
        if (member->kinds >> kind & 1U)
            known = srd_path_print("%s %s", known.text, member->name);
    for (const cJSON *given = item->child; given; given = given->next)
        if (!srd_is_among(given->string, known.text))
            return srd_refuse(error, "the kind \"%s\" has no \"%s\"; it takes these: %s",
                              srd_object_names[kind], srd_excerpt(given->string).text, known.text);
    return true;
}

static bool tidy_group(srd_json group, const cJSON *item, const char *folder) {
    const srd_object_kind kind = srd_group_kind(item);
    if (!cJSON_IsObject(item))
        return srd_refuse(
            group.error,
            "it is %s, but must be an object such as {\"kind\": \"chain\", \"beads\": "
            "20} or {\"kind\": \"sphere\", \"radius\": 3}",
            srd_json_excerpt(item).text);
    if (kind == SRD_OBJECT_KINDS)
        return srd_refuse_member(group, "kind", srd_member(item, "kind"),
                                 "\"beads\", \"chain\", \"sphere\" or \"rigid\"");
    if (!check_names(item, kind, group.error))
        return false;
    srd_json_string(group, "kind", srd_object_names[kind]);
    for (const srd_group_member *member = srd_group_members; member->name; member++) {
        const cJSON *given = srd_member(item, member->name);
        if (given && !tidy_value(group, member, given, folder))
            return refuse_value(group, member, given);
    }
    return !srd_member(item, "count") || !srd_member(item, "volume_fraction") ||
           srd_refuse(group.error, "it has both \"count\" and \"volume_fraction\"; give only one");
}

cJSON *srd_groups_tidy(const cJSON *given, const char *folder, srdcl_error *error) {
    const int count = srd_item_count(given);
    if (count > SRD_MOST_GROUPS) {
        srd_error_set(
            error, SRDCL_BAD_INPUT,
            "solutes has %d groups; the limit is %d. A group can hold many objects of one kind",
            count, SRD_MOST_GROUPS);
        return NULL;
    }
    return srd_items_tidy(given, tidy_group, "solutes, group", folder, error);
}

const srd_group_member *srd_group_member_named(const char *name) {
    const srd_group_member *member = srd_group_members;
    while (member->name && strcasecmp(member->name, name) != 0)
        member++;
    return member;
}

bool srd_groups_are_whole(const cJSON *groups, srdcl_error *error) {
    static const char *const needed[SRD_OBJECT_KINDS] = {NULL, "beads", "radius", "file"};
    int number = 0;
    for (const cJSON *item = groups ? groups->child : NULL; item && srd_ok(error);
         item = item->next, number++) {
        const char *name = needed[srd_group_kind(item)];
        if (name && !srd_member(item, name) &&
            !refuse_value((srd_json){NULL, error}, srd_group_member_named(name), NULL))
            srd_error_prefix(error, "solutes, group %d: ", number);
    }
    return srd_ok(error);
}

static void write_vector(srd_json parent, const char *name, const srd_point *point,
                         srd_vector vector) {
    const srd_json list = srd_json_array(parent, name);
    for (u32 axis = 0; axis < point->dimensions; axis++)
        srd_json_number(list, NULL, vector.at[srd_device_axis(point, axis)]);
}

static void write_group(srd_json object, const cJSON *item, const srd_group *group) {
    srd_json_string(object, "kind", srd_object_names[group->kind]);
    srd_json_number(object, "count", group->count);
    srd_json_number(object, "mass", group->site_mass);
    srd_json_bool(object, "excluded_volume", group->repels);
    if (!srd_is_body(group))
        srd_json_number(object, "diameter", 2.0 * group->radius);
    if (group->kind == SRD_CHAIN) {
        srd_json_string(object, "bond", srd_bond_names[group->bond]);
        srd_json_number(object, "bending", group->bending);
    }
    for (const cJSON *member = item->child; member; member = member->next)
        if (srd_is_among(member->string, "beads radius file force torque positions"))
            srd_json_add(object, member->string, cJSON_Duplicate(member, true));
}

void srd_groups_write(srd_json parent, const char *name, const srd_point *point) {
    const cJSON *groups = srd_groups_of(point), *item = groups ? groups->child : NULL;
    const srd_json list = srd_json_add(parent, name,
                                       !groups          ? cJSON_CreateNull()
                                       : point->mixture ? cJSON_CreateArray()
                                                        : cJSON_Duplicate(groups, true));
    for (u32 g = 0; item && point->mixture; g++, item = item->next)
        write_group(srd_json_object(list, NULL), item, &point->mixture->at[g]);
}

void srd_groups_embed(srd_json groups, const srd_point *point) {
    cJSON *item = groups.node ? groups.node->child : NULL;
    for (u32 g = 0; item && point->mixture; g++, item = item->next) {
        const srd_group *group = &point->mixture->at[g];
        cJSON_DeleteItemFromObjectCaseSensitive(item, "positions");
        if (group->kind != SRD_RIGID)
            continue;
        cJSON_DeleteItemFromObjectCaseSensitive(item, "file");
        const srd_json sites = srd_json_array((srd_json){item, groups.error}, "file");
        for (u32 i = 0; i < group->sites; i++)
            write_vector(sites, NULL, point, group->given_shape[i]);
    }
}

void srd_group_describe(srd_json object, const srd_point *point, const srd_group *group) {
    srd_json_string(object, "kind", srd_object_names[group->kind]);
    srd_json_number(object, "count", group->count);
    srd_json_number(object, "sites", group->sites);
    srd_json_number(object, "mass", srd_object_mass(group));
    srd_json_number(object, "diameter",
                    2.0 *
                        (group->kind == SRD_RIGID ? group->reach + group->radius : group->radius));
    if (srd_is_body(group) && point->dimensions == 2) {
        srd_json_number(object, "inertia", group->inertia.row[1].at[1]);
    } else if (srd_is_body(group)) {
        const srd_json rows = srd_json_array(object, "inertia");
        for (int k = 0; k < 3; k++)
            write_vector(rows, NULL, point, group->inertia.row[k]);
    }
}
