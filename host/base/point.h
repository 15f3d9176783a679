/* One point of a scan, fully resolved: the plain data that every other part of the host reads. */
#ifndef SRD_POINT_H
#define SRD_POINT_H
#include "base/numbers.h"

/* The first three are the Green-Kubo coefficients. */
typedef enum {
    SRD_VISCOSITY,
    SRD_THERMAL_DIFFUSIVITY,
    SRD_SELF_DIFFUSION,
    SRD_RELAXATION,
    SRD_PROFILE,
    SRD_QUANTITIES,
    SRD_COEFFICIENTS = SRD_RELAXATION
} srd_quantity;

enum { SRD_FORM_PARTICLE, SRD_FORM_CELL };

/* The value of `snapshot: true`. */
#define SRD_LAST_STEP_ONLY UINT64_MAX

/* Vectors use the user's axes, so a 2D fluid has x and y. */
typedef struct {
    u32 model, flux_form, thermostat, force_kind, walls, measure;
    u32 box[3];
    double density, alpha, tau, kT, mean_free_path, target_error;
    double flow[3], force_amplitude, wall_velocity;
    u64 steps, warmup, replicas, seed, window, first_step, snapshot;
    bool grid_shift, save_series, fields;
    const char *initial_positions, *initial_velocities;

    u32 dimensions, cells, particles;
    /* Of given particles: their kT over the config's if it replaced that, their highest speed over
     * sqrt(kT), and the most in one cell. */
    double given_kT_ratio, given_top_speed;
    u32 given_crowd;
    /* What is amiss with them: no thermal motion, an uneven density, or along one axis a span that
     * is not the box's. */
    bool given_frozen, given_uneven;
    u32 given_odd_axis;
    double given_odd_span; /* 0 if none is odd */
} srd_point;

static inline bool srd_measures(const srd_point *point, srd_quantity quantity) {
    return (point->measure >> quantity & 1U) != 0;
}

static inline bool srd_measures_green_kubo(const srd_point *point) {
    return (point->measure & ((1U << SRD_COEFFICIENTS) - 1U)) != 0;
}

static inline bool srd_needs_fluxes(const srd_point *point) {
    return srd_measures(point, SRD_VISCOSITY) || srd_measures(point, SRD_THERMAL_DIFFUSIVITY) ||
           point->save_series;
}

static inline bool srd_is_driven(const srd_point *point) {
    return point->force_kind != SRD_FORCE_NONE || point->walls;
}

/* Cells along the last axis, across which walls, forces and profiles vary. */
static inline u32 srd_height(const srd_point *point) {
    return point->box[point->dimensions - 1];
}

/* N / cells, which differs from `density` by the rounding of N. */
static inline double srd_occupancy(const srd_point *point) {
    return (double)point->particles / point->cells;
}

/* c_p, for one particle. */
static inline double srd_heat_capacity(const srd_point *point) {
    return 0.5 * point->dimensions + 1.0;
}

/* Whether particles stay in a cell long enough to meet again, which the formulas ignore. */
static inline bool srd_has_short_path(const srd_point *point) {
    return point->mean_free_path < 0.7;
}

static inline srd_point srd_without_thermostat(const srd_point *point) {
    srd_point bare = *point;
    bare.thermostat = 0;
    return bare;
}

/* Whether a collision does nothing but change the signs of relative velocity components. */
static inline bool srd_only_flips(const srd_point *point) {
    return point->model != SRD_MODEL_A && point->alpha > 179.0;
}

/* The device's axis for one of the user's. */
static inline u32 srd_device_axis(const srd_point *point, u32 axis) {
    return point->dimensions == 2 ? 2 * axis : axis;
}

/* Particles in the user's units and axes: `dimensions` numbers each. */
typedef struct {
    double *positions, *velocities;
} srd_particles;

/* Sums over a replica's particles that do not depend on their order. */
typedef struct {
    u64 hash;
    i64 squares, momentum[3];
} srd_census;

/* What a count of 1 stands for in the device's integer sums, in units of sqrt(kT) or kT. */
typedef struct {
    double bin_momentum, bin_squares;
    double census_momentum, census_squares;
} srd_units;

/* A flux component's two parts, in units of kT (stress) or kT^(3/2) (heat). */
typedef struct {
    double kinetic, collisional;
} srd_flux;

/* What one step measures. A 2D fluid fills two components of each flux. */
typedef struct {
    srd_flux stress[6], heat[3];
    double velocity_overlap; /* the mean of v_k(t) v_k(origin) / kT */
    double fourth_moment;    /* S4 / (3 d N kT^2) */
} srd_observation;

static inline u32 srd_flux_components(const srd_point *point, srd_quantity quantity) {
    return point->dimensions * (quantity == SRD_VISCOSITY ? point->dimensions - 1 : 1);
}

#endif
