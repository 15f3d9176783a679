/* The key table as help text, a Markdown table, or a JSON Schema. */
#include "config/config.h"

static void describe_number(srd_json schema, const srd_key *key) {
    const bool real = key->type == SRD_TYPE_REAL || key->type == SRD_TYPE_VECTOR;
    srd_json_string(schema, "type", real ? "number" : "integer");
    srd_json_number(schema, "minimum", key->low);
    srd_json_number(schema, "maximum", key->high);
}

static int count_choices(const char *const *choices) {
    int count = 0;
    while (choices[count])
        count++;
    return count;
}

static void describe_choice(srd_json schema, const char *const *choices) {
    const srd_json names = srd_json_array(schema, "enum");
    for (const char *const *name = choices; *name; name++)
        srd_json_string(names, NULL, *name);
}

static srd_json describe_list(srd_json schema, int shortest, int longest) {
    srd_json_string(schema, "type", "array");
    srd_json_number(schema, "minItems", shortest);
    srd_json_number(schema, "maxItems", longest);
    return srd_json_object(schema, "items");
}

static srd_json describe_object(srd_json schema) {
    srd_json_string(schema, "type", "object");
    srd_json_bool(schema, "additionalProperties", false);
    return srd_json_object(schema, "properties");
}

static void describe_pattern(srd_json schema, const char *pattern) {
    srd_json_string(schema, "type", "string");
    srd_json_string(schema, "pattern", pattern);
}

static void refer(srd_json schema, const srd_key *key) {
    srd_json_string(schema, "$ref", srd_label_print("#/$defs/%s", key->name).text);
}

static void describe_group(srd_json schema, srd_key_id group) {
    const srd_json members = describe_object(schema);
    for (srd_key_id id = group + 1; id < srd_key_group_end(group); id++)
        refer(srd_json_object(members, strchr(srd_key_at(id)->name, '.') + 1), srd_key_at(id));
}

static void describe_shape(srd_json schema) {
    static const srd_key radius = {.type = SRD_TYPE_REAL, 0.001, 1e6},
                         place = {.type = SRD_TYPE_REAL, -1e6, 1e6};
    const srd_json members = describe_object(schema);
    describe_choice(srd_json_object(members, "kind"), srd_shape_names);
    describe_number(srd_json_object(members, "radius"), &radius);
    describe_choice(srd_json_object(members, "axis"), SRD_CHOICES("x", "y", "z"));
    describe_number(describe_list(srd_json_object(members, "centre"), 2, 3), &place);
    describe_number(describe_list(srd_json_object(members, "center"), 2, 3), &place);
    srd_json_string(srd_json_object(members, "file"), "type", "string");
    static const char *const of_masks[] = {"pore",       "threshold", "mirror", "voxels_per_cell",
                                           "voxel_size", "shape",     "dtype"};
    for (size_t i = 0; i < SRD_COUNT(of_masks); i++)
        srd_json_object(members, of_masks[i]);
    srd_json_string(srd_json_array(schema, "required"), NULL, "kind");
}

static void describe_objects(srd_json schema) {
    const srd_json members = describe_object(schema);
    describe_choice(srd_json_object(members, "kind"), srd_object_names);
    for (const srd_group_member *m = srd_group_members; m->name; m++) {
        const srd_json member = srd_json_object(members, m->name);
        const srd_key number = {
            .type = m->type == SRD_WHOLE_MEMBER ? SRD_TYPE_WHOLE : SRD_TYPE_REAL, m->low, m->high};
        if (m->type == SRD_NUMBER_MEMBER || m->type == SRD_WHOLE_MEMBER)
            describe_number(member, &number);
        else if (m->type == SRD_BOND_MEMBER)
            describe_choice(member, srd_bond_names);
        else if (m->type == SRD_FLAG_MEMBER)
            srd_json_string(member, "type", "boolean");
    }
    srd_json_string(srd_json_array(schema, "required"), NULL, "kind");
}

static void describe_key(srd_json schema, srd_key_id id) {
    const srd_key *key = srd_key_at(id);
    const srd_key_type type = key->type;
    srd_json_string(schema, "description", key->help);
    const srd_json forms = srd_json_array(schema, "anyOf");
    if (type == SRD_TYPE_REAL || type == SRD_TYPE_WHOLE || type == SRD_TYPE_BOX ||
        type == SRD_TYPE_INTERVAL)
        describe_number(srd_json_object(forms, NULL), key);
    if (type == SRD_TYPE_BOX || type == SRD_TYPE_VECTOR)
        describe_number(describe_list(srd_json_object(forms, NULL), 2, 3), key);
    srd_choice_room room;
    const char *const *choices = srd_key_choices(key, room);
    if (choices)
        describe_choice(srd_json_object(forms, NULL), choices);
    if (choices && type == SRD_TYPE_MEASUREMENTS)
        describe_choice(describe_list(srd_json_object(forms, NULL), 0, count_choices(choices)),
                        choices);
    if (type == SRD_TYPE_FLAG || type == SRD_TYPE_INTERVAL || type == SRD_TYPE_PATH)
        srd_json_string(srd_json_object(forms, NULL), "type",
                        type == SRD_TYPE_PATH ? "string" : "boolean");
    if (type == SRD_TYPE_GROUP) {
        describe_group(srd_json_object(forms, NULL), id);
        refer(srd_json_object(forms, NULL), key + 1);
    }
    if (type == SRD_TYPE_SHAPES) {
        describe_shape(describe_list(srd_json_object(forms, NULL), 0, SRD_MAX_SHAPES));
        describe_shape(srd_json_object(forms, NULL));
        describe_pattern(srd_json_object(forms, NULL), "[.](npy|tiff?|png|bmp|raw|bin|txt)$");
    }
    if (type == SRD_TYPE_OBJECTS) {
        describe_objects(describe_list(srd_json_object(forms, NULL), 0, SRD_MOST_GROUPS));
        describe_objects(srd_json_object(forms, NULL));
    }
    if (id == SRD_KEY_TARGET_ERROR)
        describe_pattern(srd_json_object(forms, NULL), "^[0-9.]+ ?%$");
    if (srd_key_at(id)->takes_null)
        srd_json_string(srd_json_object(forms, NULL), "type", "null");
}

static char *schema_text(srdcl_error *error) {
    const srd_json root = srd_json_new(error);
    srd_json_string(root, "$schema", "https://json-schema.org/draft/2020-12/schema");
    srd_json_string(root, "title", "srdcl config");
    const srd_json properties = describe_object(root), definitions = srd_json_object(root, "$defs");
    srd_json_string(srd_json_object(properties, "$schema"), "type", "string");
    const srd_json scan = srd_json_object(properties, "scan"), scans = describe_object(scan);
    for (int i = 0; i < 2; i++)
        srd_json_object(srd_json_object(i ? scan : root, "patternProperties"),
                        "^solutes[.]([0-9]+[.])?[a-z_]+$");
    const srd_key_list keys = srd_keys_in_order();
    for (u32 i = 0; i < keys.count; i++) {
        const srd_key_id id = keys.at[i];
        const srd_key *key = srd_key_at(id);
        describe_key(srd_json_object(definitions, key->name), id);
        refer(srd_json_object(properties, key->name), key);
        if (id == SRD_KEY_INITIAL || key->type == SRD_TYPE_PATH)
            continue;
        const srd_json forms = srd_json_array(srd_json_object(scans, key->name), "anyOf");
        refer(describe_list(srd_json_object(forms, NULL), 1, SRD_MAX_POINTS), key);
        describe_pattern(srd_json_object(forms, NULL), "^[^:]+:[^:]+:[^:]+$");
    }
    char *text = srd_json_document(root.node, error);
    cJSON_Delete(root.node);
    return text;
}

char *srd_key_reference(srdcl_format format, srdcl_error *error) {
    if (format == SRDCL_JSON)
        return schema_text(error);
    const bool table = format == SRDCL_MARKDOWN;
    srd_text text = {0};
    if (table)
        srd_text_print(&text, "| key | meaning | allowed | default |\n|---|---|---|---|\n");
    const srd_key_list keys = srd_keys_in_order();
    for (u32 i = 0; i < keys.count; i++) {
        const srd_key *key = srd_key_at(keys.at[i]);
        srd_text_print(&text, table ? "| `%s` | %s | " : "%s\n    %s\n    Allowed: ", key->name,
                       key->help);
        srd_key_allowed(&text, keys.at[i]);
        srd_text_print(&text, table ? " | %s |\n" : ".\n    Default: %s.\n", key->fallback);
    }
    if (!table)
        srd_text_print(&text,
                       "scan\n    Runs every combination of the given values: {\"alpha\": [30, "
                       "60], \"density\": \"5:20:5\"}.\n");
    return srd_text_finish(&text, error);
}
