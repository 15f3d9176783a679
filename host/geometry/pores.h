/* How much room the solids leave. State hashes rest on it. */
#ifndef SRD_GEOMETRY_PORES_H
#define SRD_GEOMETRY_PORES_H
#include "base/error.h"
#include "model/point.h"

/* Sets the solid share of each cell, and of the box. */
bool srd_find_shares(srd_geometry *geometry, srdcl_error *error);

#endif
