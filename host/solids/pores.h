/* What the space between the solids is like. */
#pragma once
#include "base/error.h"
#include "model/point.h"

/* ---- Solid fractions ---- */

/* Sets the solid fraction of each cell, and of the box. */
bool srd_find_fractions(srd_geometry *geometry, srdcl_error *error);

/* ---- Paths ---- */

/* Whether the fluid is joined up along x, through the periodic box and back to itself. */

/* Sets the pores' `is_blocked`. It is exact for masks, and sees round shapes to a quarter of a
 * cell. */
bool srd_find_path(srd_geometry *geometry, const srd_point *point, bool has_surfaces,
                   srdcl_error *error);

/* ---- Random walks ---- */

/* Random walks through the fluid's space, which stand in for the diffusion of momentum.
 *
 * The mean time in which a walk of unit diffusivity meets a surface solves the same equation as the
 * flow along a straight channel. So it gives the sizes of a flow before any has been run. */

/* Fills in the areas and sensitivities of the geometry's pores. */
void srd_walk_pores(srd_geometry *geometry, const srd_point *point);
