/* Between JSON values and the fields of a point. */
#include "config/config.h"

#include <strings.h>

/* A number followed by its key's own unit: 1% of error, or 90deg. */
static bool read_with_unit(const srd_key *key, const char *text, double *number) {
    const size_t size = strspn(text, " +-.0123456789eE");
    if (!key->units || size >= 90 || !srd_is_among(text + size, key->units) ||
        !srd_number_parse(srd_label_print("%.*s", (int)size, text).text, number))
        return false;
    /* Rounded, so that 0.3% is the 0.003 that a user would type. */
    if (text[size] == '%')
        *number = srd_rounded(*number / 100.0, 15);
    return true;
}

static bool read_number(const srd_key *key, const cJSON *value, bool whole, double *number) {
    *number = value->valuedouble;
    if (!cJSON_IsNumber(value) &&
        !(cJSON_IsString(value) && (srd_number_parse(value->valuestring, number) ||
                                    read_with_unit(key, value->valuestring, number))))
        return false;
    *number += 0.0; /* drops the sign of -0 */
    return *number >= key->low && *number <= key->high && (!whole || *number == floor(*number));
}

static bool read_name(const char *const *names, const cJSON *value, u32 *index) {
    if (!cJSON_IsString(value))
        return false;
    const char *text = value->valuestring + strspn(value->valuestring, " \t");
    for (*index = 0; names[*index]; ++*index) {
        const size_t size = strlen(names[*index]);
        if (strncasecmp(text, names[*index], size) == 0 &&
            text[size + strspn(text + size, " \t")] == '\0')
            return true;
    }
    return false;
}

static bool read_flag(const cJSON *value, bool *flag) {
    static const char *const names[] = {"false", "true", NULL};
    u32 index = cJSON_IsTrue(value) ? 1 : 0;
    const bool known = cJSON_IsBool(value) || read_name(names, value, &index);
    *flag = index == 1;
    return known;
}

/* Gives the list's length, or 0 if it is not two or three good numbers. */
static u32 read_axes(const srd_key *key, const cJSON *value, bool whole, double *numbers) {
    u32 count = 0;
    for (const cJSON *item = cJSON_IsArray(value) ? value->child : NULL; item; item = item->next)
        if (count == 3 || !read_number(key, item, whole, &numbers[count++]))
            return 0;
    return count >= 2 ? count : 0;
}

static bool read_box(srd_draft *draft, const srd_key *key, const cJSON *value) {
    double sides[3] = {1, 1, 1};
    draft->box_axes = read_axes(key, value, true, sides);
    if (!draft->box_axes && !read_number(key, value, true, &sides[0]))
        return false;
    for (int k = 0; k < 3; k++)
        draft->point.box[k] = (u32)sides[draft->box_axes ? k : 0];
    return true;
}

static bool read_measurements(const srd_key *key, const cJSON *value, srd_measurement_set *set) {
    srd_choice_room room;
    const char *const *names = srd_key_choices(key, room);
    const bool list = cJSON_IsArray(value);
    *set = (srd_measurement_set){0};
    for (const cJSON *item = list ? value->child : value; item; item = list ? item->next : NULL) {
        u32 index = 0;
        if (!read_name(names, item, &index))
            return false;
        set->has[srd_measurement_named(names[index])] = true;
    }
    return true;
}

static bool read_whole(const srd_key *key, const cJSON *value, u64 *whole) {
    double number = 0;
    const bool good = read_number(key, value, true, &number);
    *whole = good ? (u64)number : 0;
    return good;
}

static bool read_interval(const srd_key *key, const cJSON *value, u64 *interval) {
    bool flag = false;
    if (!read_flag(value, &flag))
        return read_whole(key, value, interval);
    *interval = flag ? SRD_LAST_STEP_ONLY : 0;
    return true;
}

static bool read_field(srd_draft *draft, srd_key_id id, const cJSON *value) {
    const srd_key *key = srd_key_at(id);
    void *field = (char *)&draft->point + srd_key_offset(id);
    switch (key->type) {
    case SRD_TYPE_CHOICE:
        return read_name(key->choices, value, field);
    case SRD_TYPE_REAL:
        return read_number(key, value, false, field);
    case SRD_TYPE_WHOLE:
        return read_whole(key, value, field);
    case SRD_TYPE_FLAG:
        return read_flag(value, field);
    case SRD_TYPE_BOX:
        return read_box(draft, key, value);
    case SRD_TYPE_VECTOR:
        draft->flow_axes = read_axes(key, value, false, field);
        return draft->flow_axes > 0;
    case SRD_TYPE_MEASUREMENTS:
        return read_measurements(key, value, field);
    case SRD_TYPE_INTERVAL:
        return read_interval(key, value, field);
    case SRD_TYPE_PATH:
        *(const char **)field = cJSON_GetStringValue(value);
        return cJSON_IsString(value) && value->valuestring[0] != '\0';
    case SRD_TYPE_SHAPES:
    case SRD_TYPE_OBJECTS:
        *(const cJSON **)field = value;
        return true;
    default:
        return cJSON_IsObject(value);
    }
}

static const cJSON *first_unknown(const srd_key *key, const cJSON *value) {
    u32 index = 0;
    srd_choice_room room;
    if (key->type == SRD_TYPE_MEASUREMENTS && cJSON_IsArray(value))
        for (value = value->child; read_name(srd_key_choices(key, room), value, &index);)
            value = value->next;
    return value;
}

static bool refuse_value(srd_key_id id, const cJSON *value, srdcl_error *error) {
    const srd_key *key = srd_key_at(id);
    srd_text allowed = {0};
    srd_key_allowed(&allowed, id);
    srd_error_set(error, SRDCL_BAD_INPUT, "%s is %s, but must be %s", key->name,
                  srd_json_excerpt(value).text, srd_text_of(&allowed));
    srd_hint_at_value(id, first_unknown(key, value), error);
    srd_text_drop(&allowed, NULL);
    return false;
}

static bool read_members(srd_draft *draft, srd_key_id group, const cJSON *object,
                         srdcl_error *error) {
    const cJSON *member = NULL;
    cJSON_ArrayForEach (member, object) {
        const srd_key_id key = srd_key_find(
            srd_label_print("%s.%s", srd_key_at(group)->name, srd_excerpt(member->string).text)
                .text,
            error);
        if (key == SRD_KEYS || !srd_value_read(draft, key, member, error))
            return false;
    }
    return true;
}

bool srd_value_read(srd_draft *draft, srd_key_id key, const cJSON *value, srdcl_error *error) {
    draft->is_null[key] = cJSON_IsNull(value);
    if (draft->is_null[key] && srd_key_at(key)->takes_null)
        return true;
    if (srd_key_at(key)->type == SRD_TYPE_GROUP && cJSON_IsString(value))
        return srd_value_read(draft, key + 1, value, error);
    if (!read_field(draft, key, value))
        return refuse_value(key, value, error);
    draft->is_set[key] = true;
    return srd_key_at(key)->type != SRD_TYPE_GROUP || read_members(draft, key, value, error);
}

static void write_group(srd_json parent, const char *name, const srd_point *point,
                        srd_key_id group) {
    const bool present = group == SRD_KEY_INITIAL ? point->initial.positions != NULL
                                                  : srd_point_value(point, group + 1) != 0.0;
    const srd_json object =
        srd_json_add(parent, name, present ? cJSON_CreateObject() : cJSON_CreateNull());
    for (srd_key_id key = group + 1; present && key < srd_key_group_end(group); key++)
        srd_value_write(object, strchr(srd_key_at(key)->name, '.') + 1, point, key);
}

static void write_list(srd_json list, const srd_point *point, const srd_key *key) {
    if (key->type == SRD_TYPE_MEASUREMENTS) {
        FOR_MEASUREMENTS_OF (point, i)
            srd_json_string(list, NULL, srd_measurement_at(i)->name);
        return;
    }
    for (u32 k = 0; k < point->dimensions; k++)
        srd_json_number(list, NULL, key->type == SRD_TYPE_BOX ? point->box[k] : point->flow[k]);
}

void srd_value_write(srd_json parent, const char *name, const srd_point *point, srd_key_id id) {
    const srd_key *key = srd_key_at(id);
    const void *field = (const char *)point + srd_key_offset(id);
    if (key->needs_module &&
        !srd_module_is_on(point, (srd_module_id)((id - SRD_CORE_KEYS) / SRD_OWN_KEYS))) {
        srd_json_number(parent, name, NAN);
    } else if (key->type == SRD_TYPE_CHOICE) {
        srd_json_string(parent, name, key->choices[*(const u32 *)field]);
    } else if (key->type == SRD_TYPE_FLAG) {
        srd_json_bool(parent, name, *(const bool *)field);
    } else if (key->type == SRD_TYPE_INTERVAL &&
               (*(const u64 *)field == 0 || *(const u64 *)field == SRD_LAST_STEP_ONLY)) {
        srd_json_bool(parent, name, *(const u64 *)field != 0);
    } else if (key->type == SRD_TYPE_REAL || key->type == SRD_TYPE_WHOLE ||
               key->type == SRD_TYPE_INTERVAL) {
        const double number = srd_point_value(point, id);
        srd_json_number(parent, name, number == 0.0 && key->low > 0.0 ? NAN : number);
    } else if (key->type == SRD_TYPE_PATH) {
        srd_json_string(parent, name, *(const char *const *)field);
    } else if (key->type == SRD_TYPE_SHAPES) {
        srd_shapes_write(parent, name, point);
    } else if (key->type == SRD_TYPE_OBJECTS) {
        srd_groups_write(parent, name, point);
    } else if (key->type == SRD_TYPE_GROUP) {
        write_group(parent, name, point, id);
    } else {
        write_list(srd_json_array(parent, name), point, key);
    }
}

void srd_point_write(srd_json object, const srd_point *point) {
    const srd_key_list keys = srd_keys_in_order();
    for (const srd_key_id *id = keys.at; id < keys.at + keys.count; id++)
        if (!strchr(srd_key_at(*id)->name, '.'))
            srd_value_write(object, srd_key_at(*id)->name, point, *id);
}
