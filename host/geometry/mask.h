/* Solids that are given voxel by voxel. */
#ifndef SRD_GEOMETRY_MASK_H
#define SRD_GEOMETRY_MASK_H
#include "geometry/shapes.h"

/* From its file, or from the bits in the item. Its `bits` must be freed even if this fails. */
bool srd_mask_read(const cJSON *item, const srd_point *point, srd_mask *mask, srdcl_error *error);

/* Adds the mask to its item, which then needs no file. */
void srd_mask_embed(srd_json item, const srd_mask *mask);

/* Takes the box, and the model of a 2D image, from the first mask, where the user gave none. A
 * mask that has none of SRD_MASK_MEMBERS keeps the default box if it fits that. */
bool srd_mask_suggest(srd_point *point, bool sets_model, bool sets_box, srdcl_error *error);

#endif
