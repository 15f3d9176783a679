/* The `solids` key, as a user gives it. */
#include "model/members.h"
#include "solids/solids.h"

#include <ctype.h>

/* True and false are 1 and 0, as in a boolean image. */
static double level_of(const cJSON *value) {
    return cJSON_IsBool(value) ? (double)cJSON_IsTrue(value) : cJSON_GetNumberValue(value);
}

static bool tidy_pore(srd_json shape, const cJSON *given) {
    const srd_json list = srd_json_array(shape, "pore");
    const bool is_list = cJSON_IsArray(given);
    bool is_sound = !is_list || given->child;
    for (const cJSON *value = is_list ? given->child : given; value && is_sound;
         value = is_list ? value->next : NULL) {
        is_sound = isfinite(level_of(value));
        srd_json_number(list, NULL, level_of(value));
    }
    return is_sound;
}

static bool tidy_threshold(srd_json shape, const cJSON *given) {
    srd_json_number(shape, "threshold", cJSON_GetNumberValue(given));
    return isfinite(cJSON_GetNumberValue(given));
}

/* The axis that a value names, or 3 if it names none. */
static u32 axis_named(int letter) {
    return letter && strchr("xyz", tolower(letter)) ? (u32)(tolower(letter) - 'x') : 3;
}

static bool tidy_axis(srd_json shape, const cJSON *given) {
    const char *name = srd_json_string_at(given, "");
    const double axis = strlen(name) == 1 ? axis_named(name[0]) : cJSON_GetNumberValue(given);
    if (axis != 0.0 && axis != 1.0 && axis != 2.0)
        return false;
    srd_json_string(shape, "axis", (const char[]){"xyz"[(int)axis], '\0'});
    return true;
}

static bool tidy_mirror(srd_json shape, const cJSON *given) {
    const char *letters = srd_json_string_at(given, "");
    srd_json_add(shape, "mirror", cJSON_Duplicate(given, false));
    return cJSON_IsBool(given) || (letters[0] && letters[strspn(letters, "xyzXYZ")] == '\0');
}

static bool tidy_voxels_per_cell(srd_json shape, const cJSON *given) {
    const double voxels = cJSON_GetNumberValue(given),
                 factor = voxels < 1.0 ? 1.0 / voxels : voxels;
    srd_json_number(shape, "voxels_per_cell", voxels < 1.0 ? 1.0 / round(factor) : round(factor));
    return factor >= 1.0 && factor <= SRD_FINEST_MASK && fabs(factor - round(factor)) < 0.01;
}

static double metres_in(const char *text) {
    static const struct {
        const char *name;
        double per_metre;
    } units[] = {{"nm", 1e9},     {"um", 1e6}, {"\xc2\xb5m", 1e6}, {"\xce\xbcm", 1e6},
                 {"micron", 1e6}, {"mm", 1e3}, {"m", 1.0},         {"", 1.0}};
    char *unit = NULL;
    const double number = strtod(text, &unit);
    for (size_t i = 0; i < SRD_COUNT(units); i++)
        if (strcmp(unit + strspn(unit, " "), units[i].name) == 0)
            return number / units[i].per_metre;
    return NAN;
}

/* A voxel size too large for metres was surely meant in micrometres. */
static bool tidy_voxel_size(srd_json shape, const cJSON *given) {
    const double size =
        cJSON_IsString(given) ? metres_in(given->valuestring) : cJSON_GetNumberValue(given);
    srd_json_number(shape, "voxel_size", size);
    return size >= 1e-11 && size <= 0.01;
}

/* Python needs the shape and the dtype to read raw bytes. */
static bool tidy_raw_shape(srd_json shape, const cJSON *given) {
    srd_json_add(shape, "shape", cJSON_Duplicate(given, true));
    return cJSON_IsArray(given);
}

static bool tidy_dtype(srd_json shape, const cJSON *given) {
    srd_json_string(shape, "dtype", cJSON_GetStringValue(given));
    return cJSON_IsString(given);
}

/* Checks the members that a user gave, and adds them to `shape` in one spelling. */
static bool mask_keys_tidy(srd_json shape, const cJSON *item) {
    static const struct {
        const char *name;
        bool (*tidy)(srd_json, const cJSON *);
        const char *allowed;
    } members[] = {
        {"pore", tidy_pore, "the value that the pores have in the image, or a list of them"},
        {"threshold", tidy_threshold, "a number"},
        {"axis", tidy_axis, "the image's axis of the flow: \"x\", \"y\" or \"z\", or 0, 1 or 2"},
        {"mirror", tidy_mirror, "true for the axis of the flow, false, or axes such as \"xyz\""},
        {"voxels_per_cell", tidy_voxels_per_cell, "a whole number up to 32, or 1 over one"},
        {"voxel_size", tidy_voxel_size,
         "in metres, up to 0.01, or have a unit, as in \"2.5 um\" (nm, um, mm or m)"},
        {"shape", tidy_raw_shape, "a list of the image's sides"},
        {"dtype", tidy_dtype, "the name of a numpy type, such as \"uint16\""}};
    for (size_t i = 0; i < SRD_COUNT(members); i++) {
        const cJSON *given = srd_member(item, members[i].name);
        if (given && !members[i].tidy(shape, given))
            return srd_refuse_member(shape, members[i].name, given, members[i].allowed);
    }
    return srd_ok(shape.error);
}

srd_mask_keys srd_mask_keys_of(const cJSON *item) {
    const cJSON *mirror = srd_json_find(item, "mirror");
    srd_mask_keys keys = {.pore = srd_json_find(item, "pore"),
                          .threshold = srd_json_number_at(item, "threshold"),
                          .voxels_per_cell = srd_json_number_at(item, "voxels_per_cell"),
                          .voxel_size = srd_json_number_at(item, "voxel_size"),
                          .flow_axis = axis_named(srd_json_string_at(item, "axis")[0]) % 3,
                          .has_mirror = mirror != NULL};
    keys.mirrored = cJSON_IsTrue(mirror) ? 1U << keys.flow_axis : 0;
    for (const char *letter = srd_json_string_at(mirror, ""); *letter; letter++)
        keys.mirrored |= 1U << axis_named(*letter);
    return keys;
}

const char *const srd_shape_names[] = {"sphere", "cylinder", "pipe", "mask", NULL};
static const char *const axis_names[] = {"x", "y", "z", NULL};

static const char example[] =
    "such as {\"kind\": \"sphere\", \"radius\": 3} or {\"kind\": \"mask\", \"file\": \"rock.npy\"}";

srd_shape_kind srd_kind_of(const cJSON *item) {
    return (srd_shape_kind)srd_index_among(srd_shape_names, cJSON_GetObjectItem(item, "kind"));
}

/* The number in a JSON value, or NaN unless it is one of a sane size. */
static double number_of(const cJSON *value) {
    double number = cJSON_GetNumberValue(value);
    if (cJSON_IsString(value) && !srd_number_parse(value->valuestring, &number))
        return NAN;
    return fabs(number) <= 1e6 ? number + 0.0 : NAN;
}

static bool tidy_centre(srd_json shape, const cJSON *item) {
    const cJSON *centre = srd_member(item, "centre"), *other = srd_member(item, "center");
    if (centre && other)
        return srd_refuse(shape.error, "it has both \"centre\" and \"center\"");
    if (!(centre = centre ? centre : other))
        return true;
    const srd_json list = srd_json_array(shape, "centre");
    const int count = cJSON_IsArray(centre) ? cJSON_GetArraySize(centre) : 0;
    bool is_sound = count == 2 || count == 3;
    for (const cJSON *value = centre->child; value && is_sound; value = value->next) {
        is_sound = !isnan(number_of(value));
        srd_json_number(list, NULL, number_of(value));
    }
    return is_sound ||
           srd_refuse_member(shape, "centre", centre, "a list with a number for each axis");
}

static bool tidy_round(srd_json shape, const cJSON *item) {
    const cJSON *radius = srd_member(item, "radius"), *axis = srd_member(item, "axis");
    if (!(number_of(radius) >= 0.001))
        return srd_refuse_member(shape, "radius", radius, "a number of cells, from 0.001 up");
    srd_json_number(shape, "radius", number_of(radius));
    if (axis && !axis_names[srd_index_among(axis_names, axis)])
        return srd_refuse_member(shape, "axis", axis, "\"x\", \"y\" or \"z\"");
    if (axis)
        srd_json_string(shape, "axis", axis_names[srd_index_among(axis_names, axis)]);
    return tidy_centre(shape, item);
}

/* A stored run has a `copy` of the file, and a saved fluid its `bits`. The file is then a label. */
static bool tidy_mask(srd_json shape, const cJSON *item, const char *folder) {
    const cJSON *file = cJSON_IsString(item) ? item : srd_member(item, "file");
    const char *path = srd_json_string_at(file, ""), *copy = srd_json_string_at(item, "copy"),
               *bits = srd_json_string_at(item, "bits");
    if (!path[0])
        return srd_refuse_member(shape, "file", file, "the path of an image");
    srd_add_path(shape, "file", path, copy[0] || bits[0] ? NULL : folder);
    if (copy[0])
        srd_add_path(shape, "copy", copy, folder);
    if (bits[0]) {
        srd_json_number(shape, "fineness", srd_json_number_at(item, "fineness"));
        srd_json_string(shape, "bits", bits);
    }
    return bits[0] || cJSON_IsString(item) || mask_keys_tidy(shape, item);
}

static bool check_members(const cJSON *item, srd_shape_kind kind, srdcl_error *error) {
    const char *known = kind == SRD_MASK     ? "kind file copy fineness bits " SRD_MASK_MEMBERS
                        : kind == SRD_SPHERE ? "kind radius centre center"
                                             : "kind radius centre center axis";
    for (const cJSON *member = item->child; member; member = member->next)
        if (!srd_is_among(member->string, known))
            return srd_refuse(error, "a %s has no \"%s\"; it takes %s", srd_shape_names[kind],
                              srd_excerpt(member->string).text,
                              kind == SRD_MASK     ? "these: file " SRD_MASK_MEMBERS
                              : kind == SRD_SPHERE ? "\"radius\" and \"centre\""
                                                   : "\"radius\", \"axis\" and \"centre\"");
    return true;
}

bool srd_names_image(const char *path) {
    const char *suffix = strrchr(path, '.');
    return suffix && srd_is_among(suffix, ".npy .tif .tiff .png .bmp .raw .bin .txt");
}

static bool names_mask(const cJSON *item) {
    return srd_names_image(srd_json_string_at(item, ""));
}

static bool tidy_shape(srd_json shape, const cJSON *item, const char *folder) {
    if (!cJSON_IsObject(item) && !names_mask(item))
        return srd_refuse(shape.error, "it is %s, but must be an object %s",
                          srd_json_excerpt(item).text, example);
    const srd_shape_kind kind =
        names_mask(item) || (!srd_member(item, "kind") && srd_member(item, "file"))
            ? SRD_MASK
            : srd_kind_of(item);
    if (kind == SRD_SHAPE_KINDS)
        return srd_refuse_member(shape, "kind", srd_member(item, "kind"),
                                 "\"sphere\" (a disc in 2D), \"cylinder\", \"pipe\" or \"mask\"");
    srd_json_string(shape, "kind", srd_shape_names[kind]);
    return check_members(item, kind, shape.error) &&
           (kind == SRD_MASK ? tidy_mask(shape, item, folder) : tidy_round(shape, item));
}

cJSON *srd_shapes_tidy(const cJSON *given, const char *folder, srdcl_error *error) {
    const int count = srd_item_count(given);
    if (count > SRD_MAX_SHAPES) {
        srd_error_set(error, SRDCL_BAD_INPUT,
                      "solids has %d shapes; the limit is %d. A mask can hold any number", count,
                      SRD_MAX_SHAPES);
        return NULL;
    }
    return srd_items_tidy(given, tidy_shape, "solids, shape", folder, error);
}

/* A pipe lies along the flow, and a cylinder across it. */
static u32 axis_of(const cJSON *item, const srd_point *point) {
    const cJSON *axis = srd_member(item, "axis");
    if (axis)
        return srd_index_among(axis_names, axis);
    return srd_kind_of(item) == SRD_PIPE ? 0 : point->dimensions == 2 ? 2 : 1;
}

bool srd_shape_read(const cJSON *item, const srd_point *point, srd_shape *shape,
                    srdcl_error *error) {
    const cJSON *centre = srd_member(item, "centre"), *value = centre ? centre->child : NULL;
    *shape =
        (srd_shape){srd_kind_of(item), axis_of(item, point), srd_json_number_at(item, "radius")};
    const u32 count = (u32)cJSON_GetArraySize(centre);
    const bool leaves_out_axis = shape->kind != SRD_SPHERE && count + 1 == point->dimensions;
    for (u32 axis = 0; axis < point->dimensions; axis++) {
        const bool is_given = value && !(leaves_out_axis && axis == shape->axis);
        shape->centre[axis] = is_given ? value->valuedouble : 0.5 * point->box[axis];
        value = is_given ? value->next : value;
    }
    return !centre || count == point->dimensions || leaves_out_axis ||
           srd_refuse(error, "its centre has %u numbers, but a %uD fluid needs %u", count,
                      point->dimensions, point->dimensions);
}

const char *srd_mask_path(const cJSON *item) {
    return srd_json_string_at(item, srd_json_find(item, "copy") ? "copy" : "file");
}

static void write_shape(srd_json object, const cJSON *item, const srd_point *point) {
    srdcl_error ignored = {0};
    srd_shape shape;
    srd_shape_read(item, point, &shape, &ignored);
    srd_json_string(object, "kind", srd_shape_names[shape.kind]);
    if (shape.kind == SRD_MASK) {
        for (const cJSON *member = item->child; member; member = member->next)
            if (!srd_is_among(member->string, "kind copy"))
                srd_json_add(object, member->string, cJSON_Duplicate(member, true));
        return;
    }
    srd_json_number(object, "radius", shape.radius);
    if (shape.kind != SRD_SPHERE)
        srd_json_string(object, "axis", axis_names[shape.axis]);
    srd_json_add(object, "centre", cJSON_CreateDoubleArray(shape.centre, (int)point->dimensions));
}

void srd_shapes_write(srd_json parent, const char *name, const srd_point *point) {
    const cJSON *shapes = srd_shapes_of(point), *item = NULL;
    const srd_json list =
        srd_json_add(parent, name, shapes ? cJSON_CreateArray() : cJSON_CreateNull());
    cJSON_ArrayForEach (item, shapes)
        write_shape(srd_json_object(list, NULL), item, point);
}
