/* The solids in a box, worked out once for all the points that have them. */
#pragma once
#include "base/numbers.h"
#include "base/text.h"
#include "kernels/motion/solid_map.h"

/* What the fluid's space is like. It is all 0 without solids. */
typedef struct {
    double solid_fraction;
    /* The mean time in which a random walk of unit diffusivity meets a surface, and that of its
     * slowest part. A force g drives a mean flow of at most g `area` over the viscosity. */
    double area, slow_area;
    /* The fraction by which that flow grows if the solids, or the plates, recede by a cell. */
    double sensitivity, plate_sensitivity;
    /* Of the solid that a cell would find behind a flat wall, the fraction that it does not find
     * here: the mean over the surface, weighted as `sensitivity` is. */
    double missing_solid;
    bool is_straight; /* no solid stands in the way of a flow along x */
    bool is_blocked;  /* no path crosses the box along x */
} srd_pores;

/* How an image was read, for its owner to check. Axes are the image's own. */
typedef struct {
    double voxels_per_cell, cell_size; /* in metres, or NaN */
    srd_label pore_values, solid_values, name;
    size_t shape[3];
    u32 flow_axis;
    u32 unmet_faces; /* a bit for each axis along which it does not look periodic */
    bool has_labels; /* several values count as solid, and no key said that they should */
    bool is_grey;    /* and they look like grey values */
} srd_mask_facts;

/* A bit for each voxel, x fastest, with so many voxels along a cell. */
typedef struct {
    u32 fineness;
    size_t sides[3], bytes; /* along the device's axes */
    unsigned char *bits;
    srd_mask_facts facts;
} srd_mask;

/* The map's words and the fractions are there only between srd_geometry_hold() and _release(). */
typedef struct {
    srd_solid_map map;
    size_t map_words;
    u64 hash;
    float *solid_fractions; /* of each cell */
    srd_pores pores;
    srd_mask *masks;
    size_t mask_count;
} srd_geometry;

#define FOR_MASKS_OF(geometry, mask)                                                               \
    for (const srd_mask *(mask) = (geometry) ? (geometry)->masks : NULL;                           \
         (mask) && (mask) < (geometry)->masks + (geometry)->mask_count; (mask)++)

/* A cell's side in metres, or NaN unless a mask gives it. */
static inline double srd_cell_size(const srd_geometry *geometry) {
    double size = NAN;
    FOR_MASKS_OF (geometry, mask)
        size = fmax(size, mask->facts.cell_size);
    return size;
}

static inline size_t srd_map_cells(const srd_solid_map *map) {
    return (size_t)map->box[0] * map->box[1] * map->box[2];
}
