/* How far a sheared fluid departs from the one at rest, roughly. */
#ifndef SRD_THEORY_SHEAR_RESPONSE_H
#define SRD_THEORY_SHEAR_RESPONSE_H
#include "model/point.h"

/* The rise of kT, as a share of it: in the steady state if it is held, and else in each step. */
double srd_shear_heating(const srd_point *point);

/* The size of the change in the viscosity at a shear rate, as a share of it, with the temperature
 * held. */
double srd_nonlinear_share(const srd_point *point, double rate);
#define SRD_NONLINEAR_LIMIT 0.01

/* The share of the viscosity that is in waves which shear tears up, as they outlast 1 / rate. */
double srd_torn_share(const srd_point *point, double rate);

/* A rate at which the nonlinear share is about 0.1 %. */
double srd_gentle_shear_rate(const srd_point *point);

#endif
