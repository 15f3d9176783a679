/* Vectors, matrices and rotations in three dimensions, for the host. */
#pragma once
#include "base/numbers.h"

typedef struct {
    double at[3];
} srd_vector;

typedef struct {
    srd_vector row[3];
} srd_matrix;

typedef struct {
    double scalar;
    srd_vector vector;
} srd_quaternion;

/* a + factor b */
static inline srd_vector srd_add_scaled(srd_vector a, double factor, srd_vector b) {
    for (int k = 0; k < 3; k++)
        a.at[k] += factor * b.at[k];
    return a;
}

static inline srd_vector srd_scaled(double factor, srd_vector a) {
    return srd_add_scaled((srd_vector){{0}}, factor, a);
}

static inline srd_vector srd_difference(srd_vector a, srd_vector b) {
    return srd_add_scaled(a, -1.0, b);
}

static inline double srd_dot(srd_vector a, srd_vector b) {
    return a.at[0] * b.at[0] + a.at[1] * b.at[1] + a.at[2] * b.at[2];
}

static inline double srd_length(srd_vector a) {
    return sqrt(srd_dot(a, a));
}

static inline srd_vector srd_cross(srd_vector a, srd_vector b) {
    return (srd_vector){{a.at[1] * b.at[2] - a.at[2] * b.at[1],
                         a.at[2] * b.at[0] - a.at[0] * b.at[2],
                         a.at[0] * b.at[1] - a.at[1] * b.at[0]}};
}

static inline srd_vector srd_times(const srd_matrix *m, srd_vector a) {
    return (srd_vector){{srd_dot(m->row[0], a), srd_dot(m->row[1], a), srd_dot(m->row[2], a)}};
}

static inline srd_vector srd_turned(srd_quaternion q, srd_vector a) {
    return srd_add_scaled(a, 2.0,
                          srd_cross(q.vector, srd_add_scaled(srd_cross(q.vector, a), q.scalar, a)));
}

/* The product with a tensor that is given in a body's own frame. */
static inline srd_vector srd_times_turned(const srd_matrix *m, srd_quaternion q, srd_vector a) {
    return srd_turned(q, srd_times(m, srd_turned((srd_quaternion){-q.scalar, q.vector}, a)));
}

static inline srd_quaternion srd_normalised(srd_quaternion q) {
    const double size = sqrt(q.scalar * q.scalar + srd_dot(q.vector, q.vector));
    return (srd_quaternion){q.scalar / size, srd_scaled(1.0 / size, q.vector)};
}
