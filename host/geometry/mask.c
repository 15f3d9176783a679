#include "geometry/mask.h"

#include "base/npy.h"

#include <stdlib.h>

static const char digits[] = "0123456789abcdef";

typedef struct {
    const srd_point *point;
    srd_mask *mask;
} reading;

static size_t voxels_of(const srd_mask *mask) {
    return mask->sides[0] * mask->sides[1] * mask->sides[2];
}

static void set_size(const srd_point *point, u32 fineness, srd_mask *mask) {
    *mask = (srd_mask){fineness, {1, 1, 1}};
    for (u32 axis = 0; axis < point->dimensions; axis++)
        mask->sides[srd_device_axis(point, axis)] = (size_t)point->box[axis] * fineness;
    mask->bytes = srd_divide_up(voxels_of(mask), 8);
}

static bool check_format(const srd_npy_input *input, const srd_point *point, srdcl_error *error) {
    const size_t fineness = input->shape[0] / point->box[0];
    if (!input->kind || !strchr("biu", input->kind))
        return srd_refuse(error,
                          "its type is %s, but a mask must be boolean or integer; for grey values, "
                          "save array > threshold",
                          input->type.text);
    bool fits = input->axes == point->dimensions && fineness >= 1 && fineness <= SRD_FINEST_MASK;
    for (u32 axis = 0; axis < point->dimensions; axis++)
        fits = fits && input->shape[axis] == fineness * point->box[axis];
    return fits ||
           srd_refuse(error,
                      "its shape is %s, but a mask must have the shape of the box, (%u, %u%s), or "
                      "that times one whole factor up to %d",
                      input->shape_text.text, point->box[0], point->box[1],
                      point->dimensions == 3 ? srd_label_print(", %u", point->box[2]).text : "",
                      SRD_FINEST_MASK);
}

/* A line of the file runs along x in Fortran's order, and else along z. */
static void add_line(const srd_npy_input *input, size_t line, const unsigned char *items,
                     srd_mask *mask) {
    const size_t *sides = mask->sides, length = sides[input->by_columns ? 0 : 2];
    const size_t stride = input->by_columns ? 1 : sides[0] * sides[1];
    size_t index =
        input->by_columns ? line * sides[0] : line / sides[1] + line % sides[1] * sides[0];
    for (size_t i = 0; i < length; i++, index += stride) {
        unsigned any = 0;
        for (size_t byte = 0; byte < input->item_size; byte++)
            any |= *items++;
        mask->bits[index / 8] |= (unsigned char)((any ? 1U : 0U) << index % 8);
    }
}

static bool read_file(const srd_npy_input *input, void *result, srdcl_error *error) {
    const reading *r = result;
    srd_mask *mask = r->mask;
    if (!check_format(input, r->point, error) || !srd_npy_is_whole(input, error))
        return false;
    set_size(r->point, (u32)(input->shape[0] / r->point->box[0]), mask);
    const size_t length = mask->sides[input->by_columns ? 0 : 2];
    unsigned char *items = srd_allocate(length, input->item_size, error);
    mask->bits = srd_allocate(mask->bytes, 1, error);
    for (size_t line = 0; items && mask->bits && line < voxels_of(mask) / length &&
                          srd_npy_take(input, items, length, error);
         line++)
        add_line(input, line, items, mask);
    free(items);
    return srd_ok(error);
}

static bool read_embedded(const cJSON *item, const srd_point *point, srd_mask *mask,
                          srdcl_error *error) {
    const char *text = srd_json_string_at(item, "bits");
    set_size(point, (u32)srd_clamp(srd_json_number_at(item, "fineness"), 1, SRD_FINEST_MASK), mask);
    if (strlen(text) != 2 * mask->bytes || text[strspn(text, digits)] != '\0')
        return srd_refuse(error, "its bits do not fill the box");
    mask->bits = srd_allocate(mask->bytes, 1, error);
    for (size_t i = 0; mask->bits && i < 2 * mask->bytes; i++)
        mask->bits[i / 2] |= (unsigned char)((strchr(digits, text[i]) - digits) << (i % 2 ? 0 : 4));
    return srd_ok(error);
}

bool srd_mask_read(const cJSON *item, const srd_point *point, srd_mask *mask, srdcl_error *error) {
    reading r = {point, mask};
    return srd_json_find(item, "bits")
               ? read_embedded(item, point, mask, error)
               : srd_npy_read_with(srd_mask_path(item), read_file, &r, error);
}

void srd_mask_embed(srd_json item, const srd_mask *mask) {
    char *text = srd_allocate(2 * mask->bytes + 1, 1, item.error);
    for (size_t i = 0; text && i < 2 * mask->bytes; i++)
        text[i] = digits[mask->bits[i / 2] >> (i % 2 ? 0 : 4) & 15];
    srd_json_number(item, "fineness", mask->fineness);
    srd_json_string(item, "bits", text);
    free(text);
}
