#include "base/json.h"

#include <math.h>
#include <string.h>

srd_json srd_json_root(cJSON *fresh, srdcl_error *error) {
    if (!fresh)
        srd_error_set(error, SRDCL_FAILED, "out of memory while building JSON");
    return (srd_json){fresh, error};
}

srd_json srd_json_new(srdcl_error *error) {
    return srd_json_root(cJSON_CreateObject(), error);
}

srd_json srd_json_member(srd_json parent, const char *name) {
    return (srd_json){cJSON_GetObjectItemCaseSensitive(parent.node, name), parent.error};
}

void srd_json_remove(srd_json parent, const char *name) {
    cJSON_DeleteItemFromObjectCaseSensitive(parent.node, name);
}

srd_json srd_json_add(srd_json parent, const char *name, cJSON *fresh) {
    const bool added = parent.node && fresh &&
                       (name ? cJSON_AddItemToObject(parent.node, name, fresh)
                             : cJSON_AddItemToArray(parent.node, fresh));
    if (!added)
        cJSON_Delete(fresh);
    return srd_json_root(added ? fresh : NULL, parent.error);
}

srd_json srd_json_object(srd_json parent, const char *name) {
    return srd_json_add(parent, name, cJSON_CreateObject());
}

srd_json srd_json_array(srd_json parent, const char *name) {
    return srd_json_add(parent, name, cJSON_CreateArray());
}

void srd_json_number(srd_json parent, const char *name, double value) {
    srd_json_add(parent, name, isfinite(value) ? cJSON_CreateNumber(value) : cJSON_CreateNull());
}

void srd_json_string(srd_json parent, const char *name, const char *value) {
    srd_json_add(parent, name, value ? cJSON_CreateString(value) : cJSON_CreateNull());
}

void srd_json_bool(srd_json parent, const char *name, bool value) {
    srd_json_add(parent, name, cJSON_CreateBool(value));
}

const cJSON *srd_json_find(const cJSON *node, const char *path) {
    while (node && *path) {
        const size_t size = strcspn(path, ".");
        const cJSON *child = cJSON_IsObject(node) ? node->child : NULL;
        while (child && (strncmp(child->string, path, size) != 0 || child->string[size] != '\0'))
            child = child->next;
        const bool is_index =
            cJSON_IsArray(node) && size > 0 && size < 9 && strspn(path, "0123456789") == size;
        node = is_index ? cJSON_GetArrayItem(node, (int)strtol(path, NULL, 10)) : child;
        path += size + (path[size] == '.');
    }
    return node;
}

double srd_json_number_at(const cJSON *node, const char *path) {
    node = srd_json_find(node, path);
    if (cJSON_IsBool(node))
        return cJSON_IsTrue(node) ? 1.0 : 0.0;
    return node && cJSON_IsNumber(node) ? node->valuedouble : NAN;
}

const char *srd_json_string_at(const cJSON *node, const char *path) {
    const char *value = cJSON_GetStringValue(srd_json_find(node, path));
    return value ? value : "";
}

/* A path need not be UTF-8, but JSON must be. Its stray bytes become U+FFFD. */
static void print_string(srd_text *text, const char *string) {
    srd_text_add(text, "\"", 1);
    for (size_t size = 0; *string; string += size ? size : 1) {
        size = srd_utf8_size(string);
        if (*string == '"' || *string == '\\')
            srd_text_print(text, "\\%c", *string);
        else if (size == 0 || (unsigned char)*string < ' ')
            srd_text_print(text, "\\u%04x", size ? (unsigned)*string : 0xfffdU);
        else
            srd_text_add(text, string, size);
    }
    srd_text_add(text, "\"", 1);
}

/* Short groups of plain values read best on one line. */
static bool fits_one_line(const cJSON *node) {
    int count = 0;
    for (const cJSON *child = node->child; child; child = child->next, count++)
        if (child->child || (cJSON_IsString(child) && strlen(child->valuestring) > 24))
            return false;
    return cJSON_IsArray(node) || count <= 3;
}

static void print_children(srd_text *text, const cJSON *node, int indent) {
    const bool object = cJSON_IsObject(node), flat = indent < 0 || fits_one_line(node);
    srd_text_add(text, object ? "{" : "[", 1);
    for (const cJSON *child = node->child; child; child = child->next) {
        if (!flat)
            srd_text_print(text, "\n%*s", indent + 2, "");
        if (object) {
            print_string(text, child->string);
            srd_text_add(text, ": ", 2);
        }
        srd_json_print(text, child, flat ? -1 : indent + 2);
        if (child->next)
            srd_text_add(text, ", ", flat ? 2 : 1);
    }
    if (!flat)
        srd_text_print(text, "\n%*s", indent, "");
    srd_text_add(text, object ? "}" : "]", 1);
}

void srd_json_print(srd_text *text, const cJSON *node, int indent) {
    if (cJSON_IsObject(node) || cJSON_IsArray(node))
        print_children(text, node, indent);
    else if (cJSON_IsString(node))
        print_string(text, node->valuestring);
    else if (cJSON_IsNumber(node))
        srd_text_print(text, "%s", srd_exact(node->valuedouble).text);
    else if (cJSON_IsBool(node))
        srd_text_print(text, "%s", cJSON_IsTrue(node) ? "true" : "false");
    else
        srd_text_print(text, "null");
}

char *srd_json_document(const cJSON *node, srdcl_error *error) {
    srd_text text = {0};
    srd_json_print(&text, node, 0);
    srd_text_add(&text, "\n", 1);
    return srd_text_finish(&text, error);
}

char *srd_json_finish(srd_json root) {
    char *text = srd_json_document(root.node, root.error);
    cJSON_Delete(root.node);
    return text;
}

srd_label srd_json_excerpt(const cJSON *node) {
    srd_text text = {0};
    srd_json_print(&text, node, -1);
    const srd_label label = srd_excerpt(srd_text_of(&text));
    srd_text_drop(&text, NULL);
    return label;
}

srd_label srd_json_plain(const cJSON *node) {
    if (!node || cJSON_IsNull(node))
        return (srd_label){""};
    if (cJSON_IsString(node))
        return srd_excerpt(node->valuestring);
    if (!cJSON_IsArray(node) && !cJSON_IsObject(node))
        return srd_json_excerpt(node);
    srd_label label = {""};
    const char *joint =
        cJSON_IsArray(node) && node->string && strcmp(node->string, "box") == 0 ? "x" : " ";
    for (const cJSON *item = node->child; item; item = item->next)
        label = srd_label_print("%s%s%s", label.text, item == node->child ? "" : joint,
                                srd_json_plain(item).text);
    return label;
}
