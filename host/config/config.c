/* A config: for each key, what the user gave and where. */
#include "config/config.h"
#include "base/files.h"

#include <strings.h>

static void clear_setting(srd_setting *setting) {
    cJSON_Delete(setting->value);
    cJSON_Delete(setting->scan);
    free(setting->origin);
    free(setting->misreading);
    *setting = (srd_setting){0};
}

void srd_config_clear(srdcl_config *config) {
    cJSON_Delete(config->sources_of_copies);
    config->sources_of_copies = NULL;
    for (srd_key_id key = 0; key < SRD_KEYS; key++)
        clear_setting(&config->settings[key]);
}

static bool holds_value(const srd_setting *setting) {
    return setting->scan || (setting->value && !cJSON_IsNull(setting->value));
}

/* Settings from one source, gathered and checked before any of them is applied. */
typedef struct {
    srdcl_config fresh;
    const char *name, *folder;
    const char *typed; /* of an assignment: the text after its equals sign */
    int line;
    srdcl_error *error;
} reading;

static void anchor_paths(const reading *r, cJSON *value) {
    for (cJSON *member = value->child; member; member = member->next)
        anchor_paths(r, member);
    if (cJSON_IsString(value) && value->valuestring[0] != '/' &&
        !cJSON_SetValuestring(value, srd_path_print("%s/%s", r->folder, value->valuestring).text))
        srd_error_set(r->error, SRDCL_FAILED, "out of memory");
}

static bool check_value(reading *r, srd_key_id key, const cJSON *value) {
    srd_draft scratch = {0};
    return srd_value_read(&scratch, key, value, r->error);
}

static bool check_scan(reading *r, srd_key_id key, const cJSON *list) {
    if (key >= SRD_KEY_INITIAL && key < srd_key_group_end(SRD_KEY_INITIAL))
        return srd_refuse(r->error, "%s cannot be scanned", srd_key_at(key)->name);
    if (!cJSON_IsArray(list) || !list->child)
        return srd_refuse(r->error,
                          "the scan of %s is %s, but must be a list of values, or a range such as "
                          "\"30:150:15\"",
                          srd_key_at(key)->name, srd_json_excerpt(list).text);
    for (const cJSON *value = list->child; value; value = value->next)
        if (!check_value(r, key, value))
            return false;
    return true;
}

static cJSON *copy_of(const reading *r, srd_key_id key, const cJSON *value, bool is_scan) {
    const srd_key_type type = srd_key_at(key)->type;
    cJSON *(*tidy)(const cJSON *, const char *, srdcl_error *) =
        type == SRD_TYPE_SHAPES ? srd_shapes_tidy : srd_groups_tidy;
    const bool is_list = srd_is_object_list(type);
    if (is_list && !is_scan)
        return tidy(value, r->folder, r->error);
    const srd_json copy =
        srd_json_root(is_list ? cJSON_CreateArray() : cJSON_Duplicate(value, true), r->error);
    for (const cJSON *item = value->child; is_list && item && srd_ok(r->error); item = item->next)
        srd_json_add(copy, NULL, tidy(item, r->folder, r->error));
    if (copy.node && r->folder && (key == SRD_KEY_INITIAL || type == SRD_TYPE_PATH))
        anchor_paths(r, copy.node);
    return copy.node;
}

/* "file:line", for free(); or NULL for an assignment. */
static char *origin_of(const reading *r) {
    return r->name ? srd_duplicate(srd_path_print("%s:%d", r->name, r->line).text, r->error) : NULL;
}

/* The list that a scan's value stands for, if it is a range; else NULL. */
static cJSON *range_in(const reading *r, const cJSON *value) {
    return srd_ok(r->error) && cJSON_IsString(value) && strchr(value->valuestring, ':')
               ? srd_range_parse(value->valuestring, r->error)
               : NULL;
}

static bool take(reading *r, srd_key_id key, const cJSON *value, bool is_scan) {
    /* A group's name alone stands for its first member, and so leaves the others as they are. */
    key += srd_key_at(key)->type == SRD_TYPE_GROUP && cJSON_IsString(value) && !is_scan;
    srd_setting *setting = &r->fresh.settings[key];
    free(setting->misreading);
    setting->misreading = srd_misreading_of(key, r->typed, value, is_scan, r->error);
    if (!(is_scan ? check_scan(r, key, value) : check_value(r, key, value))) {
        if (setting->misreading)
            srd_error_append(r->error, ". %s", setting->misreading);
        return false;
    }
    cJSON **place = is_scan ? &setting->scan : &setting->value;
    cJSON_Delete(*place);
    *place = copy_of(r, key, value, is_scan);
    if (is_scan)
        setting->order = ++r->fresh.scans;
    if (!setting->origin)
        setting->origin = origin_of(r);
    return srd_ok(r->error);
}

/* Changes the solutes that this source has given, or else an earlier one. */
static bool take_of_group(reading *r, const srdcl_config *config, const char *name,
                          const cJSON *value, bool is_scan) {
    const srd_key_id key = SRD_OWN_KEY(suspension, SRD_GROUPS_KEY);
    srd_setting *fresh = &r->fresh.settings[key];
    const srd_setting *old = fresh->value || fresh->scan ? fresh : &config->settings[key];
    const srd_json values =
        srd_json_root(is_scan ? cJSON_Duplicate(value, true) : cJSON_CreateArray(), r->error);
    if (!is_scan)
        srd_json_add(values, NULL, cJSON_Duplicate(value, true));
    if (srd_ok(r->error) && r->folder && srd_is_among(strrchr(name, '.') + 1, "file positions"))
        anchor_paths(r, values.node);
    cJSON *lists = srd_ok(r->error) ? srd_member_vary(old, name, values.node, r->error) : NULL;
    cJSON_Delete(values.node);
    const u32 order = fresh->scan ? fresh->order : ++r->fresh.scans;
    clear_setting(fresh);
    *fresh = (srd_setting){.scan = lists, .origin = origin_of(r), .order = order};
    if (!is_scan && cJSON_GetArraySize(lists) == 1) {
        fresh->value = cJSON_DetachItemFromArray(lists, 0);
        cJSON_Delete(lists);
        fresh->scan = NULL;
    }
    return srd_ok(r->error);
}

/* They come after an object's other keys, since its order means nothing. */
static void take_group_members(reading *r, const srdcl_config *config, const cJSON *object,
                               bool are_scans) {
    for (const cJSON *member = cJSON_IsObject(object) ? object->child : NULL;
         member && srd_ok(r->error); member = member->next) {
        if (!srd_names_member(member->string))
            continue;
        r->line = srd_syntax_line(member);
        cJSON *range = are_scans ? range_in(r, member) : NULL;
        if (srd_ok(r->error))
            take_of_group(r, config, member->string, range ? range : member,
                          are_scans || srd_member_is_scan(member->string, member));
        cJSON_Delete(range);
    }
}

static bool take_scan(reading *r, const cJSON *scan) {
    if (!cJSON_IsObject(scan) && !cJSON_IsNull(scan))
        return srd_refuse(r->error,
                          "scan is %s, but must be an object such as {\"alpha\": [30, 60]}",
                          srd_json_excerpt(scan).text);
    for (const cJSON *member = scan->child; member && srd_ok(r->error); member = member->next) {
        if (srd_names_member(member->string))
            continue;
        r->line = srd_syntax_line(member);
        const srd_key_id key = srd_key_find(member->string, r->error);
        cJSON *range = range_in(r, member);
        if (srd_ok(r->error))
            take(r, key, range ? range : member, true);
        cJSON_Delete(range);
    }
    return srd_ok(r->error);
}

static bool take_member(reading *r, const cJSON *member) {
    r->line = srd_syntax_line(member);
    if (strcasecmp(member->string, "$schema") == 0 || srd_names_member(member->string))
        return true;
    if (strcasecmp(member->string, "scan") == 0)
        return take_scan(r, member);
    const srd_key_id key = srd_key_find(member->string, r->error);
    return key < SRD_KEYS && take(r, key, member, false);
}

/* Whether kT and mean_free_path are both given and agree, as they do in a point's `parameters`. */
static bool temperatures_agree(const srd_setting *given) {
    const srd_setting *kT = &given[SRD_KEY_KT], *path = &given[SRD_KEY_MEAN_FREE_PATH],
                      *tau = &given[SRD_KEY_TAU];
    return !kT->scan && !path->scan && !tau->scan &&
           fabs(cJSON_GetNumberValue(tau->value) * sqrt(cJSON_GetNumberValue(kT->value)) /
                    cJSON_GetNumberValue(path->value) -
                1.0) < 1e-12;
}

/* kT and the mean free path set the same thing: a later source replaces either by the other, but
 * one source may give both only with a tau that makes them agree. */
static bool check_temperature(const srdcl_config *config, const reading *r, u32 source) {
    bool given[2];
    for (int i = 0; i < 2; i++) {
        const srd_setting *old = &config->settings[SRD_KEY_KT + i];
        const srd_setting *fresh = &r->fresh.settings[SRD_KEY_KT + i];
        given[i] =
            holds_value(fresh) || (!fresh->value && holds_value(old) && old->source == source);
    }
    return !(given[0] && given[1]) || temperatures_agree(r->fresh.settings) ||
           srd_refuse(r->error, "kT and mean_free_path both set the temperature; give only one");
}

/* If both were given, a new tau keeps kT and replaces the mean free path. */
static void forget_temperature(srd_setting *old, const srd_setting *fresh) {
    const bool has_kT = holds_value(&fresh[SRD_KEY_KT]), has_tau = holds_value(&fresh[SRD_KEY_TAU]);
    if (holds_value(&fresh[SRD_KEY_MEAN_FREE_PATH]))
        clear_setting(&old[SRD_KEY_KT]);
    if (has_kT || (has_tau && holds_value(&old[SRD_KEY_KT])))
        clear_setting(&old[SRD_KEY_MEAN_FREE_PATH]);
}

static void apply(srdcl_config *config, srdcl_config *fresh, u32 source) {
    forget_temperature(config->settings, fresh->settings);
    for (srd_key_id key = 0; key < SRD_KEYS; key++) {
        if (!fresh->settings[key].value && !fresh->settings[key].scan)
            continue;
        for (srd_key_id member = key; member < srd_key_group_end(key); member++)
            clear_setting(&config->settings[member]);
        config->settings[key] = fresh->settings[key];
        config->settings[key].source = source;
        config->settings[key].order += config->scans;
        fresh->settings[key] = (srd_setting){0};
    }
    config->scans += fresh->scans;
}

static bool conclude(srdcl_config *config, reading *r) {
    if (srd_ok(r->error))
        apply(config, &r->fresh, r->name ? ++config->sources : 0);
    else if (r->name)
        srd_error_prefix(r->error, "%s:%d: ", r->name, r->line);
    srd_config_clear(&r->fresh);
    return srd_ok(r->error);
}

bool srd_config_read_json(srdcl_config *config, const cJSON *object, const char *name,
                          const char *folder, srdcl_error *error) {
    reading r = {.name = name ? name : "config", .folder = folder, .line = 1, .error = error};
    if (!cJSON_IsObject(object))
        srd_error_set(error, SRDCL_BAD_INPUT,
                      "a config must be an object, such as {\"alpha\": 130}");
    int clash = 0; /* the line from which on both temperatures are given */
    for (const cJSON *member = srd_ok(error) ? object->child : NULL;
         member && take_member(&r, member); member = member->next)
        if (!clash && holds_value(&r.fresh.settings[SRD_KEY_KT]) &&
            holds_value(&r.fresh.settings[SRD_KEY_MEAN_FREE_PATH]))
            clash = r.line;
    if (srd_ok(error) && !check_temperature(config, &r, config->sources + 1))
        r.line = clash;
    take_group_members(&r, config, object, false);
    take_group_members(&r, config, cJSON_GetObjectItem(object, "scan"), true);
    return conclude(config, &r);
}

bool srd_config_read_text(srdcl_config *config, const char *bytes, size_t size, const char *name,
                          const char *folder, srdcl_error *error) {
    if (size > SRD_MAX_CONFIG_BYTES)
        return srd_refuse(error, "the config is larger than the limit of 1 MiB");
    int line = 1;
    char *text = srd_decode(bytes, size, error);
    cJSON *root = text ? srd_syntax_parse(text, &line, error) : NULL;
    if (root)
        srd_config_read_json(config, root, name, folder, error);
    else
        srd_error_prefix(error, "%s:%d: ", name ? name : "config", line);
    cJSON_Delete(root);
    free(text);
    return srd_ok(error);
}

bool srd_config_read_file(srdcl_config *config, const char *path, srdcl_error *error) {
    size_t size = 0;
    char *bytes = srd_file_read(path, SRD_MAX_CONFIG_BYTES, &size, error);
    const char *slash = strrchr(path, '/');
    const srd_path folder = srd_path_print("%.*s", slash ? (int)(slash - path) : 0, path);
    if (bytes)
        srd_config_read_text(config, bytes, size, path, slash ? folder.text : NULL, error);
    free(bytes);
    return srd_ok(error);
}

static bool take_assignment(reading *r, const srdcl_config *config, const srd_assignment *given) {
    const char *name = given->name.text;
    if (given->key < SRD_KEYS)
        return take(r, given->key, given->value, given->is_scan);
    if (srd_names_member(name))
        return take_of_group(r, config, name, given->value,
                             given->is_scan || srd_member_is_scan(name, given->value));
    if (take_scan(r, given->value))
        take_group_members(r, config, given->value, true);
    return srd_ok(r->error);
}

bool srd_config_assign(srdcl_config *config, const char *assignment, srdcl_error *error) {
    reading r = {.error = error};
    srd_assignment parsed = {0};
    const bool readable = srd_assignment_parse(assignment, &parsed, error);
    r.typed = parsed.key == SRD_KEYS ? NULL : parsed.typed;
    if (readable && take_assignment(&r, config, &parsed))
        check_temperature(config, &r, 0);
    cJSON_Delete(parsed.value);
    return conclude(config, &r);
}

u32 srd_config_scanned(const srdcl_config *config, srd_key_id *keys) {
    u32 count = 0;
    for (srd_key_id key = 0; key < SRD_KEYS; key++) {
        if (!config->settings[key].scan)
            continue;
        u32 place = count++;
        for (; place > 0 && config->settings[keys[place - 1]].order > config->settings[key].order;
             place--)
            keys[place] = keys[place - 1];
        keys[place] = key;
    }
    return count;
}

void srd_config_write(srd_json object, const srdcl_config *config) {
    const srd_key_list keys = srd_keys_in_order();
    for (const srd_key_id *key = keys.at; key < keys.at + keys.count; key++)
        if (config->settings[*key].value)
            srd_json_add(object, srd_key_at(*key)->name,
                         cJSON_Duplicate(config->settings[*key].value, true));
    srd_key_id scanned[SRD_KEYS];
    const u32 count = srd_config_scanned(config, scanned);
    const srd_json scan = srd_json_object(object, "scan");
    for (u32 i = 0; i < count; i++)
        srd_json_add(scan, srd_key_at(scanned[i])->name,
                     cJSON_Duplicate(config->settings[scanned[i]].scan, true));
}
