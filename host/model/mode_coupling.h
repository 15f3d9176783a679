/* What the fluid's long waves add to a Green-Kubo sum: its long-time tail, and its dependence on
 * the box. */
#pragma once
#include "model/point.h"

#include <complex.h>

/* The wave vectors that fit a periodic box, in shells of nearly equal length. */
enum { SRD_MOST_SHELLS = 128 };

typedef struct {
    double k2, waves; /* their mean squared length, and their number */
} srd_shell;

typedef struct {
    srd_shell at[SRD_MOST_SHELLS];
    size_t count;
} srd_shells;

/* All but k = 0, down to the waves that a cell averages away. */
srd_shells srd_shells_of(const srd_point *point);

/* These hold to first order in 1 / M. */

/* Each flux holds products of two fields, such as the velocity and the density. A pair of waves of
 * those fields therefore adds to its correlation, for as long as both last. Time counts steps. */

/* A diffusivity times tau, in its two parts. Collisions cannot damp any wave faster than `limit`,
 * which they reach for those shorter than a cell. */
typedef struct {
    double kinetic, collisional, limit;
} srd_damping;

double srd_damping_rate(srd_damping damping, double k2);

/* The fluid as linear hydrodynamics sees it, and the coefficient that is being summed. */
typedef struct {
    srd_coefficient coefficient;
    double dimensions;
    srd_damping shear, longitudinal, heat;
    double self_diffusion, bulk_collisional; /* times tau */
    double stiffness;                        /* kT tau^2 */
    double expansion;                        /* c_p / c_v - 1, or 0 at a held temperature */
    /* d ln / d ln M of the collisional part of the dynamic viscosity, and of the conductivity. */
    double viscous_response, thermal_response;
    bool keeps_angular_momentum;
} srd_medium;

/* The coefficient has the given value. The others come from theory, so that no result depends on
 * what else is measured. */
srd_medium srd_medium_of(const srd_point *point, srd_coefficient coefficient, double value);

typedef enum {
    /* The flow carries momentum, heat or a particle. This is the classical long-time tail. */
    SRD_BY_FLOW,
    /* Pressure evens out a density wave. In a viscous fluid that takes about nu_L / (kT tau) steps,
     * whatever the wavelength. */
    SRD_BY_COMPRESSION,
    /* Shear waves or heat find their way round the denser places, which conduct better. */
    SRD_BY_UNEVEN_DENSITY,
    SRD_COUPLINGS
} srd_coupling;

/* A correlation in time, as a sum of weight x exp(-rate x t). */
typedef struct {
    int count;
    double complex weight[10], rate[10]; /* the pairs that four rates make */
} srd_decay;

/* For each coupling, what one wave vector of squared length k2 adds to the correlation. It is the
 * mean over that vector's directions, in units of kT tau / N. */
void srd_wave_correlations(const srd_medium *medium, double k2, srd_decay *correlations);

/* The integral from a time on. */
double srd_decay_after(const srd_decay *decay, double time);

/* What a periodic box and a finite window lack of a coefficient, by mode coupling. */

typedef struct {
    double addition, error; /* in the coefficient's units */
    const char *refusal;    /* why there is none, or NULL */
} srd_long_waves;

/* The correction from `value`, which was summed up to the lag `window` in the point's box, to an
 * infinite box. */
srd_long_waves srd_long_waves_of(const srd_point *point, srd_coefficient coefficient, double value,
                                 double window);

/* It is only bounded, for each lag and in the point's own box. */

/* At a small mean free path they outlast everything else, and first turn the running sum round: it
 * passes a peak or a dip that looks like a plateau. */

enum { SRD_TAIL_LAGS_PER_OCTAVE = 4, SRD_TAIL_LAGS = 24 * SRD_TAIL_LAGS_PER_OCTAVE };

/* It takes about a tenth of a millisecond to make. */
typedef struct {
    double fractions[SRD_TAIL_LAGS]; /* of theory's value, on a geometric ladder of lags */
    double by_flow[SRD_TAIL_LAGS];   /* the same for the flow's own tail, but with no allowances */
    double slowing;                  /* the factor on that ladder's lags */
} srd_density_tail;

srd_density_tail srd_density_tail_of(const srd_point *point, srd_coefficient coefficient);

/* It never grows with the lag. */
double srd_density_tail_fraction(const srd_density_tail *tail, double lag);

/* The fraction that the flow's tail adds beyond a lag, as mode coupling gives it. */
double srd_flow_tail_fraction(const srd_density_tail *tail, double lag);
