/* Particles that the user supplies. */
#pragma once
#include "base/error.h"
#include "model/point.h"

typedef struct {
    srd_particles particles;
    size_t count, dimensions;
} srd_initial;

/* `velocities` may be NULL. */
bool srd_initial_read(srd_initial *initial, const char *positions, const char *velocities,
                      srdcl_error *error);
void srd_initial_free(srd_initial *initial);

/* Refuses a NaN or an infinity; `name` says in what. */
bool srd_initial_finite(const double *values, size_t count, size_t dimensions, const char *name,
                        srdcl_error *error);

typedef struct {
    double mean[3], kT;
} srd_initial_motion;

srd_initial_motion srd_initial_motion_of(const srd_initial *initial);

/* Checks that they suit the point, and notes in it what its sums must have room for. */
bool srd_initial_check(const srd_initial *initial, srd_point *point, srdcl_error *error);
