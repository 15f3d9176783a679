#include "theory/pores.h"

#include "theory/scales.h"
#include "theory/theory.h"

double srd_pore_width(double area) {
    return sqrt(12.0 * area);
}

double srd_least_pore_width(const srd_point *point) {
    return fmax(5.0, 10.0 * srd_stress_flight(point));
}

double srd_reynolds_number(double flow, double area, double viscosity) {
    return fabs(flow) * sqrt(area) / viscosity;
}

/* Straight channels reach the bound of the pores' area, and lone spheres two thirds of it. */
double srd_likely_seepage(const srd_point *point) {
    return 0.7 * point->traits.force * point->pores.area / srd_theory(point, SRD_VISCOSITY);
}

/* Einstein's relation: it is 2 kT over the work that the force does. */
double srd_seepage_variance(const srd_point *point, double flow) {
    return 2.0 * point->kT / fabs(point->particles * point->traits.force * flow * point->tau);
}

double srd_gentle_force(const srd_point *point) {
    const double viscosity = srd_theory(point, SRD_VISCOSITY), area = point->pores.area;
    const double flow =
        fmin(0.8 * SRD_REYNOLDS_LIMIT * viscosity / sqrt(area), 0.2 * sqrt(point->kT));
    return fmin(flow * viscosity / area, 0.5 * SRD_SQUEEZE_LIMIT * point->kT / point->box[0]);
}
