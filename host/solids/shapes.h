/* The `solids` key, as a user gives it. */
#pragma once
#include "base/json.h"
#include "base/numbers.h"
#include "model/point.h"

/* ---- The members of a mask ---- */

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

/* ---- Shapes ---- */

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
