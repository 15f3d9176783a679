/* Solids on the host: read, drawn into the map that the kernels use, and surveyed. */
#pragma once
#include "base/json.h"
#include "model/point.h"

/* ---- shapes.c ---- */

#define SRD_MASK_MEMBERS "pore threshold axis mirror voxels_per_cell voxel_size shape dtype"

/* Axes are the image's own. A number that was not given is NaN. */
typedef struct {
    const cJSON *pore; /* the list of values, or NULL for 0 */
    double threshold, voxels_per_cell, voxel_size;
    u32 flow_axis, mirrored; /* a bit for each axis */
    bool has_mirror;
} srd_mask_keys;

/* Reads the keys of a mask whose JSON has already been checked and tidied. */
srd_mask_keys srd_mask_keys_of(const cJSON *item);

enum { SRD_MAX_SHAPES = 4096 };

typedef enum { SRD_SPHERE, SRD_CYLINDER, SRD_PIPE, SRD_MASK, SRD_SHAPE_KINDS } srd_shape_kind;
extern const char *const srd_shape_names[SRD_SHAPE_KINDS + 1];

/* A round shape, in the user's axes. */
typedef struct {
    srd_shape_kind kind;
    u32 axis;
    double radius, centre[3];
} srd_shape;

/* Checks what a user gave, and returns it as a fresh list of objects in one spelling, or as null if
 * it is empty. Relative paths start from `folder`, if that is not NULL. The rest takes such
 * a list. */
cJSON *srd_shapes_tidy(const cJSON *given, const char *folder, srdcl_error *error);

srd_shape_kind srd_kind_of(const cJSON *item);

/* Whether a path names an image, going by its suffix. Python reads those that are not .npy. */
bool srd_names_image(const char *path);

/* Reads a shape, with the defaults that the point's box gives. It fails only on a centre with the
 * wrong axes. */
bool srd_shape_read(const cJSON *item, const srd_point *point, srd_shape *shape,
                    srdcl_error *error);

/* The file to read a mask from: the run's own copy, if it has one. */
const char *srd_mask_path(const cJSON *item);

/* Adds the point's shapes with their defaults, or null. */
void srd_shapes_write(srd_json parent, const char *name, const srd_point *point);

/* ---- mask.c ---- */

/* An image of a sample, from a .npy file, as solid and fluid voxels. A 2D image has a third side
 * of 1. */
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

/* From its file, or from the bits in the item. Its `bits` must be freed even if this fails. */
bool srd_mask_read(const cJSON *item, const srd_point *point, srd_mask *mask, srdcl_error *error);

/* Adds the mask to its item, which then needs no file. */
void srd_mask_embed(srd_json item, const srd_mask *mask);

/* Takes the box, and the model of a 2D image, from the first mask, where the user gave none. */
bool srd_mask_suggest(srd_point *point, bool sets_model, bool sets_box, srdcl_error *error);

/* Signs that an image was not read as its owner meant. Each is an srd_advice. */
double srd_mask_values_advice(const srd_point *point, char *warning);
double srd_mask_faces_advice(const srd_point *point, char *warning);

/* ---- map.c ---- */

/* A round shape as the map holds it, and the cells that it may reach. In cells along the device's
 * axes, and rounded to its coordinates. The block of cells may go past the box's sides, where it
 * stands for the shape's periodic images. */
typedef struct {
    u32 form;
    double radius, centre[3];
    i64 first[3], count[3];
} srd_surface;

/* Refuses a shape that does not suit the box. */
bool srd_surface_of(const srd_shape *shape, const srd_point *point, srd_surface *surface,
                    srdcl_error *error);

typedef enum { SRD_MISSES, SRD_CUTS, SRD_FILLS } srd_overlap;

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

/* The map's clearances and probes, which save the kernels most exact tests. */
void srd_add_lookups(srd_geometry *geometry, bool has_walls);

/* ---- pores.c ---- */

/* Sets the solid fraction of each cell, and of the box. */
bool srd_find_fractions(srd_geometry *geometry, srdcl_error *error);

/* Whether the fluid is joined up along x, through the periodic box and back to itself. Sets the
 * pores' `is_blocked`. It is exact for masks, and sees round shapes to a quarter of a cell. */
bool srd_find_path(srd_geometry *geometry, const srd_point *point, bool has_surfaces,
                   srdcl_error *error);

/* Random walks through the fluid's space, which stand in for the diffusion of momentum.
 *
 * The mean time in which a walk of unit diffusivity meets a surface solves the same equation as the
 * flow along a straight channel. So it gives the sizes of a flow before any has been run. Fills in
 * the areas and sensitivities of the geometry's pores. */
void srd_walk_pores(srd_geometry *geometry, const srd_point *point);

/* ---- geometry.c ---- */

/* A list that owns geometries, so that points with the same box and solids share one. */
typedef struct srd_geometries srd_geometries;

/* Gives the point its geometry and pores. Its box, shapes and walls must be known. */
bool srd_geometry_attach(srd_geometries **list, srd_point *point, srdcl_error *error);
void srd_geometries_free(srd_geometries *list);

/* Keeps a geometry's map in memory. Any thread may do so, and NULL is accepted. */
bool srd_geometry_hold(const srd_geometry *geometry, srdcl_error *error);
void srd_geometry_release(const srd_geometry *geometry);

/* A bound from the shapes' volumes, which needs no map. */
double srd_most_solid_fraction(const srd_point *point);

/* Whether a position is in a solid. It must be finite and in the user's axes, but need not be
 * wrapped. */
bool srd_is_in_solid(const srd_point *point, const double *position);

/* Adds the masks to the shapes that they came from, which then need no files. */
void srd_embed_masks(srd_json shapes, const srd_geometry *geometry);
