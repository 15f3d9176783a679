/* The map of the solids that the kernels read. */
#pragma once
#include "model/geometry.h"
#include "solids/shapes.h"

/* ---- Round surfaces ---- */

/* A round shape as the map holds it, and the cells that it may reach. */

/* In cells along the device's axes, and rounded to its coordinates. The block of cells may go past
 * the box's sides, where it stands for the shape's periodic images. */
typedef struct {
    u32 form;
    double radius, centre[3];
    i64 first[3], count[3];
} srd_surface;

/* Refuses a shape that does not suit the box. */
bool srd_surface_of(const srd_shape *shape, const srd_point *point, srd_surface *surface,
                    srdcl_error *error);

typedef enum { SRD_MISSES, SRD_CUTS, SRD_FILLS } srd_overlap;

/* ---- Drawing ---- */

/* Draws surfaces and masks into the map of kernels/motion/solid_map.h. */

/* The geometry has its masks already. Its map must be freed even if this fails. */
bool srd_map_draw(srd_geometry *geometry, const srd_point *point, const srd_surface *surfaces,
                  size_t count, srdcl_error *error);

static inline size_t srd_wrapped(i64 index, u32 side) {
    const i64 rest = index % side;
    return (size_t)(rest < 0 ? rest + side : rest);
}

/* The words that a cell's voxels take in its record. */
static inline size_t srd_voxel_words(const srd_solid_map *map) {
    return srd_divide_up((u64)map->fineness * map->fineness * map->fineness, 32);
}

/* ---- Lookups ---- */

/* The map's clearances and probes, which save the kernels most exact tests. */

void srd_add_lookups(srd_geometry *geometry, bool has_walls);
