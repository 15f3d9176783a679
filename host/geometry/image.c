#include "geometry/image.h"

#include "base/npy.h"

#include <stdlib.h>

enum { MOST_LISTED = 6 };

/* The different values that one kind of voxel has. */
typedef struct {
    double listed[MOST_LISTED], least, most;
    u32 count; /* stops at one past the list */
} levels;

typedef struct {
    const srd_mask_keys *keys;
    srd_image *image;
    levels pore, solid;
    double solid_pairs, changes; /* of neighbours in a line, and those among them that differ */
} reading;

static void add_level(levels *found, double value) {
    found->least = found->count ? fmin(found->least, value) : value;
    found->most = found->count ? fmax(found->most, value) : value;
    if (found->count > MOST_LISTED)
        return;
    for (u32 i = 0; i < found->count; i++)
        if (found->listed[i] == value)
            return;
    u32 place = found->count++;
    for (; place < MOST_LISTED && place > 0 && found->listed[place - 1] > value; place--)
        found->listed[place] = found->listed[place - 1];
    if (place < MOST_LISTED)
        found->listed[place] = value;
}

static srd_label name_levels(const levels *found) {
    if (found->count > MOST_LISTED)
        return srd_label_print("%g to %g", found->least, found->most);
    srd_label names = srd_label_print("%s", found->count ? "" : "none");
    for (u32 i = 0; i < found->count; i++)
        names = srd_label_print("%.80s%s%g", names.text, i ? ", " : "", found->listed[i]);
    return names;
}

static bool is_pore(const srd_mask_keys *keys, double value) {
    const double level = isnan(keys->threshold) ? value : (double)(value >= keys->threshold);
    const cJSON *pore = keys->pore ? keys->pore->child : NULL;
    while (pore && pore->valuedouble != level)
        pore = pore->next;
    return keys->pore ? pore != NULL : level == 0.0;
}

static void add_line(reading *r, const srd_npy_input *input, const unsigned char *items,
                     size_t first, size_t length) {
    double last = NAN;
    bool is_solid = false;
    for (size_t i = 0; i < length; i++, items += input->item_size) {
        const double value = srd_npy_value(input, items);
        const bool was_solid = is_solid;
        if (value != last) {
            is_solid = !is_pore(r->keys, value);
            add_level(is_solid ? &r->solid : &r->pore, value);
        }
        r->solid_pairs += was_solid && is_solid;
        r->changes += was_solid && is_solid && value != last;
        srd_bit_set(r->image->solid, first + i, is_solid);
        last = value;
    }
}

static bool read_shape(const srd_npy_input *input, void *result, srdcl_error *error) {
    srd_image *image = result;
    const size_t *shape = input->shape;
    if (input->axes < 2 || shape[0] == 0 || shape[1] == 0 || (input->axes == 3 && shape[2] == 0))
        return srd_refuse(error, "its shape is %s, but a mask has two or three axes",
                          input->shape_text.text);
    *image = (srd_image){input->axes, {shape[0], shape[1], input->axes == 3 ? shape[2] : 1}};
    for (size_t i = 0, stride = 1; i < 3; i++) {
        const size_t axis = input->by_columns ? i : 2 - i;
        image->strides[axis] = stride;
        stride *= image->sides[axis];
    }
    return true;
}

static bool check_type(const srd_npy_input *input, const srd_mask_keys *keys, srdcl_error *error) {
    const bool is_float = input->kind == 'f' && input->item_size >= 4;
    return (input->kind && strchr("biu", input->kind)) ||
           (is_float && (keys->pore || !isnan(keys->threshold))) ||
           srd_refuse(error,
                      "its type is %s, but a mask must be boolean or integer, or be float32 or "
                      "float64 and have a \"threshold\" or a \"pore\" value",
                      input->type.text);
}

static bool read_voxels(const srd_npy_input *input, void *result, srdcl_error *error) {
    reading *r = result;
    srd_image *image = r->image;
    if (!read_shape(input, image, error) || !check_type(input, r->keys, error) ||
        !srd_npy_is_whole(input, error))
        return false;
    const size_t voxels = image->sides[0] * image->sides[1] * image->sides[2],
                 length = image->sides[input->by_columns ? 0 : image->axes - 1];
    unsigned char *items = srd_allocate(length, input->item_size, error);
    image->solid = srd_allocate(srd_divide_up(voxels, 8), 1, error);
    for (size_t first = 0;
         items && image->solid && first < voxels && srd_npy_take(input, items, length, error);
         first += length)
        add_line(r, input, items, first, length);
    free(items);
    return srd_ok(error);
}

/* The voxels that differ between two layers across an axis. */
static size_t differences(const srd_image *image, size_t axis, size_t layer, size_t other) {
    const size_t *strides = image->strides, a = (axis + 1) % 3, b = (axis + 2) % 3;
    const size_t inner = strides[a] < strides[b] ? a : b, outer = a + b - inner;
    size_t count = 0;
    for (size_t i = 0; i < image->sides[outer]; i++) {
        for (size_t j = 0; j < image->sides[inner]; j++) {
            const size_t at = i * strides[outer] + j * strides[inner];
            count += srd_bit_at(image->solid, at + layer * strides[axis]) !=
                     srd_bit_at(image->solid, at + other * strides[axis]);
        }
    }
    return count;
}

/* In a periodic sample, the two faces are neighbours like any others. In one that was cut from a
 * larger whole they are unrelated, and so differ by more than any two inside. The margins keep
 * false alarms near 1 % in smoothed noise, from 16 x 40 to 32^3 voxels. */
static bool faces_meet(const srd_image *image, size_t axis) {
    const size_t last = image->sides[axis] - 1;
    const double across = (double)differences(image, axis, 0, last);
    double most = 0, mean = 0;
    for (size_t layer = 0; layer < last && across > most + 1.0; layer++) {
        const double inside = (double)differences(image, axis, layer, layer + 1);
        most = fmax(most, inside);
        mean += inside / (double)last;
    }
    return across <= most + 1.0 || (across <= 1.25 * most + 1.0 && across <= 2.5 * mean);
}

bool srd_image_peek(const char *path, srd_image *image, srdcl_error *error) {
    return srd_npy_read_with(path, read_shape, image, error);
}

/* A label stays the same through a grain, where a grey value keeps changing. */
bool srd_image_read(const char *path, const srd_mask_keys *keys, srd_image *image,
                    srd_mask_facts *facts, srdcl_error *error) {
    reading r = {keys, image};
    if (!srd_npy_read_with(path, read_voxels, &r, error))
        return false;
    facts->pore_values = name_levels(&r.pore);
    facts->solid_values = name_levels(&r.solid);
    facts->has_labels = !keys->pore && isnan(keys->threshold) && r.solid.count > 1;
    facts->is_grey =
        facts->has_labels && r.solid.count > MOST_LISTED && r.changes > 0.3 * r.solid_pairs;
    for (size_t axis = 0; axis < image->axes; axis++)
        facts->unmet_faces |= faces_meet(image, axis) ? 0 : 1U << axis;
    return true;
}
