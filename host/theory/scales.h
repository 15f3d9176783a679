/* Rough time scales and sizes of a point, from theory. They size buffers, pick defaults and bound
 * biases; none of them is ever added to a measured value. Times count steps. */
#ifndef SRD_SCALES_H
#define SRD_SCALES_H
#include "base/point.h"

/* The decay time of a coefficient's kinetic correlation; infinite if it never decays. */
double srd_memory_steps(const srd_point *point, srd_quantity coefficient);

/* The share of a coefficient that hydrodynamic modes add beyond the given lag, in this box. */
double srd_tail_share(const srd_point *point, srd_quantity coefficient, double lag);

/* The share by which the coefficient may differ from that of an infinite box. */
double srd_box_share(const srd_point *point, srd_quantity coefficient);

/* The decay time of the slowest flow across the box. */
double srd_flow_steps(const srd_point *point);

/* The distance in cells over which particles carry stress. */
double srd_stress_flight(const srd_point *point);

/* The steady flow's highest speed; infinite if the force accelerates the fluid for ever. */
double srd_peak_flow(const srd_point *point);

/* Measured steps, summed over replicas, that should bring every quantity to a relative error. */
double srd_steps_for_error(const srd_point *point, double relative_error);

/* How a point's observables are sampled. This shapes its checkpoints, so it depends on the physics
 * alone, and changing a formula behind it changes their format. */
typedef struct {
    u32 lag_levels;
    u32 origin_spacing_min, origin_spacing_max;
    u32 sample_every;
    u32 relaxation_stride;
} srd_sampling;

srd_sampling srd_sampling_of(const srd_point *point);

#endif
