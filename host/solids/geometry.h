/* From a point's `solids` to its geometry. */
#pragma once
#include "solids/shapes.h"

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
