/* Lees-Edwards shear, and how far it takes a fluid from the one at rest. */
#pragma once
#include "model/module.h"
#include "model/point.h"

/* ---- The response to shear ---- */

/* The size of the change in the viscosity at a shear rate, as a fraction of it, with the
 * temperature held. */
double srd_nonlinear_fraction(const srd_point *point, double rate);

/* The fraction of the viscosity that is in waves which shear tears up, as they outlast 1 / rate. */
double srd_torn_fraction(const srd_point *point, double rate);

/* A rate at which the nonlinear fraction is about 0.1 %. */
double srd_solvents_gentle_rate(const srd_point *point);

/* That rate, or one at which any solutes have a Weissenberg number of a half, if that is less. */
double srd_gentle_shear_rate(const srd_point *point);

/* ---- The module ---- */

/* As srd_advice, for a periodic flow along x that varies along the last axis. */
double srd_long_box_advice(const srd_point *point, char *warning);
