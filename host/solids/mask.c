/* Solids that are given voxel by voxel, as an image. */
#include "base/npy.h"
#include "model/module.h"
#include "solids/solids.h"

#include <strings.h>

/* ---- Reading an image ---- */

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

/* Reads an image's shape, but not its voxels. */
static bool image_peek(const char *path, srd_image *image, srdcl_error *error) {
    return srd_npy_read_with(path, read_shape, image, error);
}

/* Also fills in what `facts` says of the image's values and faces. Free it even if this fails. A
 * label stays the same through a grain, where a grey value keeps changing. */
static bool image_read(const char *path, const srd_mask_keys *keys, srd_image *image,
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

/* ---- From an image to a mask ---- */

static const char digits[] = "0123456789abcdef";

static void set_size(const srd_point *point, u32 fineness, srd_mask *mask) {
    mask->fineness = fineness;
    mask->sides[1] = 1;
    for (u32 axis = 0; axis < point->dimensions; axis++)
        mask->sides[srd_device_axis(point, axis)] = (size_t)point->box[axis] * fineness;
    mask->bytes = srd_divide_up(mask->sides[0] * mask->sides[1] * mask->sides[2], 8);
}

/* ---- From the image to the box ---- */

/* The image's axis that becomes one of the box. That of the flow moves to the front. */
static u32 image_axis(const srd_mask_keys *keys, u32 axis) {
    return axis == 0 ? keys->flow_axis : axis <= keys->flow_axis ? axis - 1 : axis;
}

/* The length of the image along an axis of the box, in voxels. */
static size_t placed_side(const srd_image *image, const srd_mask_keys *keys, u32 axis) {
    const u32 own = image_axis(keys, axis);
    return image->sides[own] << (keys->mirrored >> own & 1U);
}

static srd_label shape_label(const srd_image *image, const srd_mask_keys *keys) {
    const srd_label third = srd_label_print(", %zu", placed_side(image, keys, 2));
    return srd_label_print("(%zu, %zu%.24s)%s", placed_side(image, keys, 0),
                           placed_side(image, keys, 1), image->axes == 3 ? third.text : "",
                           keys->mirrored || keys->flow_axis ? " after its axis and mirror" : "");
}

static bool check_axes(const srd_image *image, const srd_mask_keys *keys, srdcl_error *error) {
    return (keys->flow_axis < image->axes && keys->mirrored >> image->axes == 0) ||
           srd_refuse(error, "the image is 2D, so its axis and mirror can name only x and y");
}

static bool check_fit(const srd_image *image, const srd_mask_keys *keys, const srd_point *point,
                      srdcl_error *error) {
    const size_t first = placed_side(image, keys, 0), fineness = srd_max(first / point->box[0], 1),
                 repeats = srd_max(point->box[0] / first, 1);
    bool fits = image->axes == point->dimensions && fineness <= SRD_FINEST_MASK;
    for (u32 axis = 0; axis < point->dimensions; axis++)
        fits = fits && placed_side(image, keys, axis) * repeats == fineness * point->box[axis];
    if (!fits)
        return srd_refuse(
            error,
            "its shape is %s, but a mask must have the shape of the box, (%u, %u%s), or that times "
            "or over one whole factor up to %d. Without box, the mask sets it",
            shape_label(image, keys).text, point->box[0], point->box[1],
            point->dimensions == 3 ? srd_label_print(", %u", point->box[2]).text : "",
            SRD_FINEST_MASK);
    const double voxels = (double)first / point->box[0];
    return !(fabs(voxels / keys->voxels_per_cell - 1.0) > 1e-9) ||
           srd_refuse(error, "its voxels_per_cell is %g, but the box makes that %g; give only one",
                      keys->voxels_per_cell, voxels);
}

/* For each of the mask's voxels along an axis of the box, how far into the image it lies. */
static void find_offsets(const srd_image *image, const srd_mask_keys *keys, u32 axis, size_t count,
                         size_t *offsets) {
    const u32 own = image_axis(keys, axis);
    assert(placed_side(image, keys, axis) > 0 && count >= placed_side(image, keys, axis));
    const size_t side = image->sides[own], repeats = count / placed_side(image, keys, axis);
    for (size_t i = 0; i < count; i++) {
        const size_t voxel = i / repeats;
        offsets[i] = (voxel < side ? voxel : 2 * side - 1 - voxel) * image->strides[own];
    }
}

static bool place(const srd_image *image, const srd_mask_keys *keys, const srd_point *point,
                  srd_mask *mask, srdcl_error *error) {
    set_size(point, (u32)srd_max(placed_side(image, keys, 0) / point->box[0], 1), mask);
    const size_t *sides = mask->sides;
    size_t *room = srd_allocate(sides[0] + sides[1] + sides[2], sizeof(size_t), error);
    if (room && (mask->bits = srd_allocate(mask->bytes, 1, error))) {
        size_t *offsets[3] = {room, room + sides[0], room + sides[0] + sides[1]}, index = 0;
        find_offsets(image, keys, 0, sides[0], offsets[0]);
        find_offsets(image, keys, image->axes == 3 ? 2 : 1, sides[2], offsets[2]);
        if (image->axes == 3)
            find_offsets(image, keys, 1, sides[1], offsets[1]);
        for (size_t z = 0; z < sides[2]; z++)
            for (size_t y = 0; y < sides[1]; y++)
                for (size_t x = 0; x < sides[0]; x++)
                    srd_bit_set(
                        mask->bits, index++,
                        srd_bit_at(image->solid, offsets[0][x] + offsets[1][y] + offsets[2][z]));
    }
    free(room);
    return srd_ok(error);
}

/* Whoever gives `mirror` has thought about the sides. With false, that goes for the ends too. */
static void add_facts(const srd_image *image, const srd_mask_keys *keys, const srd_point *point,
                      srd_mask_facts *facts) {
    const u32 flow = 1U << keys->flow_axis,
              closed = srd_has_walls(point) ? 1U << image_axis(keys, image->axes == 3 ? 2 : 1) : 0;
    memcpy(facts->shape, image->sides, sizeof facts->shape);
    facts->voxels_per_cell = (double)placed_side(image, keys, 0) / point->box[0];
    facts->cell_size = facts->voxels_per_cell * keys->voxel_size;
    facts->flow_axis = keys->flow_axis;
    facts->unmet_faces &= ~(keys->mirrored | closed);
    if (keys->has_mirror)
        facts->unmet_faces &= keys->mirrored ? flow : 0;
}

static bool check_name(const char *path, srdcl_error *error) {
    return !srd_names_image(path) || strcasecmp(strrchr(path, '.'), ".npy") == 0 ||
           srd_refuse(
               error,
               "the program reads only .npy files, and not %s. Python reads it: use "
               "srdcl.permeability(FILE) or srdcl.run there, or convert it with "
               "numpy.save(\"mask.npy\", srdcl.read_image(FILE)). Raw bytes need a shape too",
               path);
}

static bool read_file(const cJSON *item, const srd_point *point, srd_mask *mask,
                      srdcl_error *error) {
    const srd_mask_keys keys = srd_mask_keys_of(item);
    const char *path = srd_mask_path(item);
    srd_image image = {0};
    if (check_name(path, error) && image_peek(path, &image, error) &&
        !(check_axes(&image, &keys, error) && check_fit(&image, &keys, point, error)))
        srd_error_prefix(error, "%s: ", srd_json_string_at(item, "file"));
    if (srd_ok(error) && image_read(path, &keys, &image, &mask->facts, error) &&
        place(&image, &keys, point, mask, error))
        add_facts(&image, &keys, point, &mask->facts);
    free(image.solid);
    return srd_ok(error);
}

static bool set_box(const srd_image *image, const srd_mask_keys *keys, srd_point *point,
                    srdcl_error *error) {
    const double voxels = isnan(keys->voxels_per_cell) ? 1.0 : keys->voxels_per_cell;
    for (u32 axis = 0; axis < image->axes; axis++) {
        const double cells = (double)placed_side(image, keys, axis) / voxels;
        if (fabs(cells - round(cells)) > 1e-6 || cells > 4096.0)
            return srd_refuse(
                error,
                "solids: the mask's shape is %s, which with a voxels_per_cell of %g "
                "must make whole numbers of cells, up to 4096; change that, or crop it",
                shape_label(image, keys).text, voxels);
        point->box[axis] = (u32)round(cells);
    }
    return true;
}

bool srd_mask_suggest(srd_point *point, bool sets_model, bool sets_box, srdcl_error *error) {
    const cJSON *item = srd_shapes_of(point) ? srd_shapes_of(point)->child : NULL;
    while (item && (srd_kind_of(item) != SRD_MASK || srd_json_find(item, "bits")))
        item = item->next;
    srd_image image;
    /* What is wrong with the file is said when it is read in full. */
    if (!item || !image_peek(srd_mask_path(item), &image, &(srdcl_error){0}))
        return true;
    const srd_mask_keys keys = srd_mask_keys_of(item);
    if (sets_model && sets_box && image.axes == 2)
        point->model = SRD_MODEL_2D;
    return !sets_box || !check_axes(&image, &keys, &(srdcl_error){0}) ||
           set_box(&image, &keys, point, error);
}

/* ---- In a saved fluid ---- */

static bool read_embedded(const cJSON *item, const srd_point *point, srd_mask *mask,
                          srdcl_error *error) {
    const char *text = srd_json_string_at(item, "bits");
    set_size(point, (u32)srd_clamp(srd_json_number_at(item, "fineness"), 1, SRD_FINEST_MASK), mask);
    if (strlen(text) != 2 * mask->bytes || text[strspn(text, digits)] != '\0')
        return srd_refuse(error, "its bits do not fill the box");
    mask->bits = srd_allocate(mask->bytes, 1, error);
    for (size_t i = 0; mask->bits && i < 2 * mask->bytes; i++)
        mask->bits[i / 2] |= (unsigned char)((strchr(digits, text[i]) - digits) << (i % 2 ? 0 : 4));
    mask->facts = (srd_mask_facts){.voxels_per_cell = mask->fineness, NAN, {"0"}, {"1"}};
    for (u32 axis = 0; axis < point->dimensions; axis++)
        mask->facts.shape[axis] = (size_t)point->box[axis] * mask->fineness;
    return srd_ok(error);
}

bool srd_mask_read(const cJSON *item, const srd_point *point, srd_mask *mask, srdcl_error *error) {
    const bool is_read =
        (srd_json_find(item, "bits") ? read_embedded : read_file)(item, point, mask, error);
    const char *file = srd_json_string_at(item, "file"), *slash = strrchr(file, '/');
    mask->facts.name = srd_excerpt(slash && slash[1] ? slash + 1 : file);
    return is_read;
}

void srd_mask_embed(srd_json item, const srd_mask *mask) {
    if (srd_json_find(item.node, "bits"))
        return;
    char *text = srd_allocate(2 * mask->bytes + 1, 1, item.error);
    for (size_t i = 0; text && i < 2 * mask->bytes; i++)
        text[i] = digits[mask->bits[i / 2] >> (i % 2 ? 0 : 4) & 15];
    srd_json_number(item, "fineness", mask->fineness);
    srd_json_string(item, "bits", text);
    free(text);
}

/* ---- Warnings ---- */

double srd_mask_values_advice(const srd_point *point, char *warning) {
    FOR_MASKS_OF (point->geometry, mask) {
        const srd_mask_facts *f = &mask->facts;
        if (f->has_labels)
            return SRD_WARN_IF(
                true, 1.0,
                "the mask %s %s, and only 0 is taken for pore: %s count as solid. "
                "Give it a \"threshold\" for grey values, or its \"pore\" values for labels",
                f->name.text, f->is_grey ? "is a grey image" : "has several labels",
                f->solid_values.text);
    }
    return 0.0;
}

double srd_mask_faces_advice(const srd_point *point, char *warning) {
    FOR_MASKS_OF (point->geometry, mask) {
        const srd_mask_facts *f = &mask->facts;
        char axes[4] = "";
        for (u32 axis = 0, count = 0; axis < 3; axis++)
            if (f->unmet_faces >> axis & 1U)
                axes[count++] = "xyz"[axis];
        if (f->unmet_faces)
            return SRD_WARN_IF(
                true, 1.0,
                "the opposite faces of the mask %s do not meet, so the periodic box "
                "blocks pores there. Give it \"mirror\": \"%s\", or \"mirror\": false "
                "if it is meant to repeat as it is",
                f->name.text, axes);
    }
    return 0.0;
}
