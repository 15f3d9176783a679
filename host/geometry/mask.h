/* Solids that are given voxel by voxel. */
#ifndef SRD_GEOMETRY_MASK_H
#define SRD_GEOMETRY_MASK_H
#include "geometry/shapes.h"

/* From its file, or from the bits in the item. Its `bits` must be freed even if this fails. */
bool srd_mask_read(const cJSON *item, const srd_point *point, srd_mask *mask, srdcl_error *error);

/* Adds the mask to its item, which then needs no file. */
void srd_mask_embed(srd_json item, const srd_mask *mask);

static inline bool srd_mask_bit(const srd_mask *mask, size_t index) {
    return (mask->bits[index / 8] >> index % 8 & 1U) != 0;
}

#endif
