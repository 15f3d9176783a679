/* How much room the solids leave, and how wide it is. State hashes rest on both. */
#ifndef SRD_GEOMETRY_PORES_H
#define SRD_GEOMETRY_PORES_H
#include "base/error.h"
#include "model/point.h"

/* Sets the solid share of each cell, and of the box. */
bool srd_find_shares(srd_geometry *geometry, srdcl_error *error);

/* Sets the pores' areas, to a few per cent. */
void srd_find_areas(srd_geometry *geometry, const srd_point *point);

#endif
