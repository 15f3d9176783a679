#include "plain_collision.h"
#include "config/config.h"

enum { ROTATION_STREAM = 3, ANDERSEN_STREAM = 5, THERMOSTAT_STREAM = 128 };

philox4x32_ctr_t plain_draw(const srd_point *point, u32 item, u64 step, u32 stream) {
    const u64 key = srd_philox_key(point);
    return (philox4x32_R)(10, (philox4x32_ctr_t){{item, (u32)step, (u32)(step >> 32), stream}},
                          (philox4x32_key_t){{(u32)key, (u32)(key >> 32)}});
}

static double fraction_of(u32 bits) {
    return ((bits >> 1) + 0.5) * 0x1p-31;
}

/* Box and Muller's. A quarter turn back gives the second of the two. */
static double normal_of(u32 size, u32 phase) {
    return sqrt(-2.0 * log(fraction_of(size))) * cos(phase * 0x1p-31 * SRD_PI);
}

static double draw_gamma(const srd_point *point, u32 cell, u64 step, double shape) {
    for (u32 i = 0;; i++) {
        const philox4x32_ctr_t bits = plain_draw(point, cell, step, THERMOSTAT_STREAM + i);
        const double x = normal_of(bits.v[0], bits.v[1]), d = shape - 1.0 / 3.0;
        if (shape == 0.5)
            return 0.5 * x * x;
        const double cube = pow(1.0 + x / sqrt(9.0 * d), 3.0);
        if (cube > 0.0 && log(fraction_of(bits.v[2])) < 0.5 * x * x + d * (1.0 - cube + log(cube)))
            return d * cube;
    }
}

/* In the user's axes, where a 2D fluid turns about the third. */
static void draw_axis(const srd_point *point, u32 cell, u64 step, double *axis) {
    const philox4x32_ctr_t bits = plain_draw(point, cell, step, ROTATION_STREAM);
    const double sign = bits.v[1] >> 31 ? -1.0 : 1.0;
    axis[0] = axis[1] = axis[2] = 0;
    if (point->model == SRD_MODEL_2D) {
        axis[2] = -sign;
    } else if (point->model == SRD_MODEL_B) {
        axis[(size_t)(bits.v[0] * 0x1p-32 * 3.0)] = sign;
    } else {
        const double height = ((bits.v[0] >> 8) + 0.5) * 0x1p-23 - 1.0,
                     turn = bits.v[1] * 0x1p-31 * SRD_PI;
        axis[0] = sqrt(1.0 - height * height) * cos(turn);
        axis[1] = height;
        axis[2] = sqrt(1.0 - height * height) * sin(turn);
    }
}

static void rotate(const double *axis, double degrees, const double *w, double *turned) {
    const double c = cos(degrees * SRD_PI / 180.0), s = sin(degrees * SRD_PI / 180.0);
    const double along = w[0] * axis[0] + w[1] * axis[1] + w[2] * axis[2];
    for (int k = 0; k < 3; k++) {
        const double cross =
            w[(k + 1) % 3] * axis[(k + 2) % 3] - w[(k + 2) % 3] * axis[(k + 1) % 3];
        turned[k] = along * axis[k] + c * (w[k] - along * axis[k]) + s * cross;
    }
}

void plain_maxwell(const srd_point *point, u32 label, u64 step, u32 stream, double *g) {
    const philox4x32_ctr_t bits = plain_draw(point, label, step, stream);
    g[0] = sqrt(point->kT) * normal_of(bits.v[0], bits.v[1]);
    g[1] = sqrt(point->kT) * normal_of(bits.v[2], bits.v[3]);
    g[2] = 0;
    g[point->dimensions - 1] = sqrt(point->kT) * normal_of(bits.v[0], bits.v[1] - 0x40000000U);
}

typedef double vector[3];

static void cross(const double *a, const double *b, double *product) {
    for (int k = 0; k < 3; k++)
        product[k] = a[(k + 1) % 3] * b[(k + 2) % 3] - a[(k + 2) % 3] * b[(k + 1) % 3];
}

static double dot(const double *a, const double *b) {
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

static void take_mean_off(const plain_particle *p, vector *values, size_t count) {
    for (int k = 0; k < 3; k++) {
        double total = 0, mass = 0;
        for (size_t i = 0; i < count; i++) {
            total += p[i].mass * values[i][k];
            mass += p[i].mass;
        }
        for (size_t i = 0; i < count; i++)
            values[i][k] -= total / mass;
    }
}

/* Takes the rigid turning off velocities, at arms from the centre of mass. Returns about the least
 * moment of inertia. */
static double take_spin_off(const plain_particle *p, const vector *arms, bool is_flat, vector *v,
                            size_t count) {
    vector inertia[3] = {{0}}, momentum = {0}, spin, term;
    for (size_t i = 0; i < count; i++) {
        cross(arms[i], v[i], term);
        for (int a = 0; a < 3; a++) {
            momentum[a] += p[i].mass * term[a];
            inertia[a][a] += p[i].mass * dot(arms[i], arms[i]);
            for (int b = 0; b < 3 && !is_flat; b++)
                inertia[a][b] -= p[i].mass * arms[i][a] * arms[i][b];
        }
    }
    double determinant = 0;
    for (int a = 0; a < 3; a++) {
        cross(inertia[(a + 1) % 3], inertia[(a + 2) % 3], term);
        determinant = dot(inertia[a], term);
        spin[a] = dot(momentum, term) / determinant;
    }
    for (size_t i = 0; i < count; i++) {
        cross(spin, arms[i], term);
        for (int k = 0; k < 3; k++)
            v[i][k] -= term[k];
    }
    return 4.0 * determinant / srd_square(inertia[0][0] + inertia[1][1] + inertia[2][2]);
}

/* Returns the energy that it found, over kT. */
static double hold_temperature(const srd_point *point, const plain_particle *p, u64 step,
                               double freedoms, vector *v, size_t count) {
    double energy = 0;
    for (size_t i = 0; i < count; i++)
        energy += 0.5 * p[i].mass * dot(v[i], v[i]) / point->kT;
    const double scale = sqrt(draw_gamma(point, p->cell, step, 0.5 * freedoms) / energy);
    for (size_t i = 0; i < 3 * count; i++)
        v[i / 3][i % 3] *= scale;
    return energy;
}

/* Replaces the part of the velocities that is not a rigid motion, `old`, by `fresh`. */
static bool replace(const srd_point *point, u64 step, const plain_particle *p, const vector *arms,
                    vector *old, vector *fresh, size_t count) {
    const size_t d = point->dimensions;
    double freedoms = (double)(d * (count - 1));
    bool is_clear = true;
    if (point->features & SRD_ANGULAR_MOMENTUM) {
        take_spin_off(p, arms, d == 2 || count == 2, old, count);
        is_clear = take_spin_off(p, arms, d == 2 || count == 2, fresh, count) > 2e-3;
        freedoms -= d == 2 ? 1.0 : count == 2 ? 2.0 : 3.0;
    }
    if (point->features & SRD_THERMOSTAT)
        is_clear &= hold_temperature(point, p, step, freedoms, fresh, count) >
                    (freedoms == 1.0 ? 1e-6 : 0.1);
    return is_clear;
}

bool plain_collide(const srd_point *point, u64 step, plain_particle *particles, size_t count) {
    vector *arms = zeroed(3 * count, sizeof *arms), *old = arms + count, *fresh = old + count, axis;
    draw_axis(point, particles->cell, step, axis);
    for (size_t i = 0; i < count; i++) {
        memcpy(arms[i], particles[i].place, sizeof(vector));
        memcpy(old[i], particles[i].w, sizeof(vector));
        if (point->features & SRD_ANDERSEN)
            plain_maxwell(point, particles[i].label, step, ANDERSEN_STREAM, fresh[i]);
        else
            rotate(axis, srd_point_value(point, srd_key_named("alpha")), old[i], fresh[i]);
        for (int k = 0; k < 3 && (point->features & SRD_ANDERSEN); k++)
            fresh[i][k] /= sqrt(particles[i].mass);
    }
    take_mean_off(particles, arms, count);
    take_mean_off(particles, old, count);
    take_mean_off(particles, fresh, count);
    const bool is_clear =
        count < 2 || replace(point, step, particles, (const vector *)arms, old, fresh, count);
    for (size_t i = 0; i < count; i++)
        for (int k = 0; k < 3; k++)
            particles[i].after[k] = particles[i].w[k] - old[i][k] + fresh[i][k];
    free(arms);
    return is_clear;
}
