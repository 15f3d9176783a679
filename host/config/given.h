/* Particles that the user supplies. */
#ifndef SRD_GIVEN_H
#define SRD_GIVEN_H
#include "base/error.h"
#include "base/point.h"

typedef struct {
    srd_particles particles;
    size_t count, dimensions;
} srd_given;

/* `velocities` may be NULL. */
bool srd_given_read(srd_given *given, const char *positions, const char *velocities,
                    srdcl_error *error);
void srd_given_free(srd_given *given);

/* Refuses a NaN or an infinity; `name` says in what. */
bool srd_given_finite(const double *values, size_t count, size_t dimensions, const char *name,
                      srdcl_error *error);

typedef struct {
    double mean[3], kT;
} srd_given_motion;

srd_given_motion srd_given_motion_of(const srd_given *given);

/* Checks that they suit the point, and notes in it what its sums must have room for. */
bool srd_given_check(const srd_given *given, srd_point *point, srdcl_error *error);

#endif
