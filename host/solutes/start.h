/* The start of a suspension: without overlaps, at kT, and with no net momentum. */
#pragma once
#include "solutes/state.h"

/* `key` seeds it, and `offset` is that of the periodic image above. */
bool srd_movers_start(const srd_point *point, u64 key, double offset, srd_mover *movers,
                      srdcl_error *error);

/* Refuses `positions` that overlap or break a bond, before any image has slid. */
bool srd_positions_check(const srd_point *point, double offset, srdcl_error *error);

/* Moves each bead of a chain that was given wrapped into the image next to the bead before it.
 * `was` has the movers that these replace, or is NULL. */
void srd_chains_join(const srd_point *point, double offset, const srd_mover *was,
                     srd_mover *movers);
