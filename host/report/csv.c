/* results.csv. It has one header line, and an empty field where there is no value. */
#include "report/report.h"

/* The columns are the leaves of a tree of objects, whose names are paths in a point. */
static srd_json branch(srd_json parent, const char *name) {
    cJSON *known = cJSON_GetObjectItemCaseSensitive(parent.node, name);
    return known ? (srd_json){known, parent.error} : srd_json_object(parent, name);
}

/* A group's mass and diameter would clash with the members of those names. */
static void add_branches(srd_json tree, const cJSON *node) {
    static const char left_out[] = "parameters checks biases reason folder mass diameter";
    int number = 0;
    for (const cJSON *child = node->child; child; child = child->next, number++) {
        const srd_label name =
            child->string ? srd_label_print("%s", child->string) : srd_label_print("%d", number);
        if (!srd_is_among(name.text, left_out) &&
            (!cJSON_IsArray(child) || strcmp(name.text, "solutes") == 0))
            add_branches(branch(tree, name.text), child);
    }
}

/* Of solutes and solids, it takes the members that differ in a scan. A group has its count anyway.
 */
static void add_parameters(srd_json tree, const cJSON *results) {
    const srd_key_list keys = srd_keys_in_order();
    const cJSON *member = NULL;
    for (u32 i = 0; i < keys.count; i++) {
        const srd_key *key = srd_key_at(keys.at[i]);
        if (key->type != SRD_TYPE_GROUP && key->type != SRD_TYPE_PATH &&
            !srd_is_object_list(key->type))
            branch(tree, key->name);
    }
    cJSON_ArrayForEach (member, srd_json_find(results, "scan_members"))
        if (!strstr(member->valuestring, ".count"))
            branch(tree, member->valuestring);
}

/* "parameters.force.kind" becomes force_kind, and "viscosity.kinetic.value" viscosity_kinetic. */
static void add_names(srd_text *text, const cJSON *tree, const char *start) {
    for (const cJSON *child = tree->child; child; child = child->next) {
        const char *own = srd_is_among(child->string, "value parameters") ? "" : child->string;
        const bool is_top = !*start && cJSON_HasObjectItem(tree, "index");
        own = !is_top                     ? own
              : strcmp(own, "index") == 0 ? "point"
              : strcmp(own, "steps") == 0 ? "steps_run"
                                          : own;
        srd_label name = srd_label_print("%s%s%s", start, *start && *own ? "_" : "", own);
        for (char *dot = name.text; (dot = strchr(dot, '.'));)
            *dot = '_';
        if (child->child)
            add_names(text, child, name.text);
        else
            srd_text_print(text, "%s%s", strcmp(name.text, "point") == 0 ? "" : ",", name.text);
    }
}

/* A relative path gets "./", so that no spreadsheet takes it for a formula. */
static void add_quoted(srd_text *text, const char *words, bool is_path) {
    srd_text_print(text, "\"%s", is_path && words[0] != '/' ? "./" : "");
    for (; *words; words++)
        srd_text_add(text, *words == '"' ? "\"\"" : words, *words == '"' ? 2 : 1);
    srd_text_add(text, "\"", 1);
}

/* A spreadsheet would read some hashes as numbers, and a list such as "-1 0 0" as a formula. */
static void add_field(srd_text *text, const cJSON *value, const char *name) {
    const char *member = strncmp(name, "sol", 3) == 0 ? strrchr(name, '.') : NULL;
    const bool is_path = member && srd_is_among(member + 1, "file positions");
    srd_text_print(text, "%s", strcmp(name, "index") == 0 ? "" : ",");
    if (cJSON_IsString(value) && (is_path || strcmp(name, "failed") == 0))
        add_quoted(text, value->valuestring, is_path);
    else if (cJSON_IsArray(value) && (member || strcmp(name, "flow") == 0))
        srd_text_print(text, "(%s)", srd_json_plain(value).text);
    else
        srd_text_print(text, "%s%s", value && strcmp(name, "state_hash") == 0 ? "0x" : "",
                       srd_json_plain(value).text);
}

static void add_fields(srd_text *text, const cJSON *tree, const cJSON *node) {
    for (const cJSON *child = tree->child; child; child = child->next) {
        if (child->child)
            add_fields(text, child, srd_json_find(node, child->string));
        else
            add_field(text, srd_json_find(node, child->string), child->string);
    }
}

void srd_csv_results(srd_text *text, const cJSON *results, srdcl_error *error) {
    const srd_json tree = srd_json_new(error);
    const cJSON *point = NULL;
    branch(tree, "index");
    add_parameters(branch(tree, "parameters"), results);
    cJSON_ArrayForEach (point, srd_json_find(results, "points"))
        add_branches(tree, point);
    if (srd_ok(error) && tree.node) {
        add_names(text, tree.node, "");
        cJSON_ArrayForEach (point, srd_json_find(results, "points")) {
            srd_text_add(text, "\n", 1);
            add_fields(text, tree.node, point);
        }
        srd_text_add(text, "\n", 1);
    }
    cJSON_Delete(tree.node);
}
