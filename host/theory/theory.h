/* Closed formulas for the transport coefficients. They assume molecular chaos. */
#ifndef SRD_THEORY_H
#define SRD_THEORY_H
#include "base/point.h"

/* The share of a kinetic correlation that one collision removes. */
double srd_theory_loss(const srd_point *point, srd_quantity coefficient);

/* Today's formulas. The kinetic part is infinite where collisions remove nothing. With a
 * thermostat, heat neither diffuses nor relaxes by collisions, and those formulas give NaN. */
double srd_theory_kinetic(const srd_point *point, srd_quantity coefficient);
double srd_theory_collisional(const srd_point *point, srd_quantity coefficient);
double srd_theory(const srd_point *point, srd_quantity coefficient);

/* The equal-time variance of a kinetic flux, over that of the particle form. */
double srd_theory_flux_variance(const srd_point *point, srd_quantity coefficient);

/* The relaxation time of S4, for large M. */
double srd_theory_relaxation(const srd_point *point);

/* The formulas of Tuezel, Strauss, Ihle and Kroll (2003); NaN where they give none. */
typedef struct {
    double value;
    double kinetic, cell_size_term; /* the parts of the formula for a large mean free path */
    double small_path;              /* the viscosity's other formula */
} srd_theory_2003;

srd_theory_2003 srd_theory_of_2003(const srd_point *point, srd_quantity coefficient);

/* The angle in degrees at which the kinetic viscosity is least, and the one for the total. */
double srd_least_kinetic_viscosity_angle(const srd_point *point);
double srd_least_viscosity_angle(const srd_point *point);

#endif
