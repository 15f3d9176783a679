/* Solids that are given voxel by voxel, as an image. */
#pragma once
#include "model/geometry.h"
#include "model/point.h"
#include "solids/shapes.h"

/* ---- Reading an image ---- */

/* An image of a sample, from a .npy file, as solid and fluid voxels. */

/* A 2D image has a third side of 1. */
typedef struct {
    size_t axes, sides[3], strides[3];
    unsigned char *solid; /* a bit for each voxel, for free() */
} srd_image;

static inline bool srd_bit_at(const unsigned char *bits, size_t index) {
    return (bits[index / 8] >> index % 8 & 1U) != 0;
}

static inline void srd_bit_set(unsigned char *bits, size_t index, bool value) {
    bits[index / 8] |= (unsigned char)((unsigned)value << index % 8);
}

/* ---- From an image to a mask ---- */

/* From its file, or from the bits in the item. Its `bits` must be freed even if this fails. */
bool srd_mask_read(const cJSON *item, const srd_point *point, srd_mask *mask, srdcl_error *error);

/* Adds the mask to its item, which then needs no file. */
void srd_mask_embed(srd_json item, const srd_mask *mask);

/* Takes the box, and the model of a 2D image, from the first mask, where the user gave none. */
bool srd_mask_suggest(srd_point *point, bool sets_model, bool sets_box, srdcl_error *error);

/* ---- Warnings ---- */

/* Signs that an image was not read as its owner meant. Each is an srd_advice. */

double srd_mask_values_advice(const srd_point *point, char *warning);
double srd_mask_faces_advice(const srd_point *point, char *warning);
