/* From a point's `solutes` to its mixture. */
#pragma once
#include "solutes/groups.h"

/* A list that owns mixtures, so that points with the same box and solutes share one. */
typedef struct srd_mixtures srd_mixtures;

/* Gives the point its mixture, and its substeps unless it has some. Its box, solids, density and
 * temperature must be known. It refuses objects that cannot fit. */
bool srd_mixture_attach(srd_mixtures **list, srd_point *point, srdcl_error *error);
void srd_mixtures_free(srd_mixtures *list);

/* The substeps that velocity Verlet needs, which may be more than are allowed. */
double srd_substeps_needed(const srd_point *point);
