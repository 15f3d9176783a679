/* The map's guards and probes, which save the kernels most exact tests. */
#ifndef SRD_GEOMETRY_LOOKUPS_H
#define SRD_GEOMETRY_LOOKUPS_H
#include "model/geometry.h"

void srd_add_lookups(srd_geometry *geometry, bool has_walls);

#endif
