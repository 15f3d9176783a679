/* From an object's motion in a periodic box to that in an infinite one, and so to its radius. */
#pragma once
#include "measure/object_estimates.h"

/* Works out those of a group's quantities that need the solvent's viscosity, from the others.
 * `guesses` has an entry for every group. */
void srd_add_radii(const srd_point *point, const srd_object_guess *guesses, u32 number,
                   srd_group_result *r);
