#include "plain_step.h"

#include "physics/constants.h"

#include <Random123/philox.h>

enum { SHIFT_STREAM = 2, ROTATION_STREAM = 3 };

static philox4x32_ctr_t draw(const srd_point *point, u32 item, u64 step, u32 stream) {
    const u64 key = srd_philox_key(point);
    return (philox4x32_R)(10, (philox4x32_ctr_t){{item, (u32)step, (u32)(step >> 32), stream}},
                          (philox4x32_key_t){{(u32)key, (u32)(key >> 32)}});
}

/* In the user's axes, where a 2D fluid turns about the third. */
static void draw_axis(const srd_point *point, u32 cell, u64 step, double *axis) {
    const philox4x32_ctr_t bits = draw(point, cell, step, ROTATION_STREAM);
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

void stress_pair(size_t dimensions, size_t index, size_t *b, size_t *k) {
    static const size_t pairs[][2] = {{0, 1}, {0, 2}, {1, 2}, {1, 0}, {2, 0}, {2, 1}};
    *b = pairs[dimensions == 2 ? 3 * index : index][0];
    *k = pairs[dimensions == 2 ? 3 * index : index][1];
}

typedef struct {
    double w[3];       /* relative to the flow */
    double crossed[3]; /* cell faces, while streaming */
    double offset[3];  /* xi - xi^s */
    double place[3];   /* from the centre of the collision cell */
    size_t cell;
} plain_particle;

static double face_distance(double x) {
    return fabs(x - round(x));
}

static double stream(test_fluid *f, size_t i, const double *shift, plain_particle *p) {
    double nearest = 1;
    for (size_t k = f->d; k-- > 0;) {
        const double side = f->point.box[k], from = f->r[i * f->d + k];
        const double to = from + f->point.tau * f->v[i * f->d + k], cell = floor(to + shift[k]);
        p->w[k] = f->v[i * f->d + k] - f->point.flow[k];
        p->crossed[k] = floor(to) - floor(from);
        p->offset[k] = floor(to) - cell;
        p->place[k] = to + shift[k] - cell - 0.5;
        p->cell = p->cell * f->point.box[k] + (size_t)(cell - side * floor(cell / side));
        f->r[i * f->d + k] = to - side * floor(to / side);
        nearest = fmin(nearest, fmin(face_distance(to), face_distance(to + shift[k])));
    }
    return nearest;
}

static void add_fluxes(const test_fluid *f, const plain_particle *p, const double *after,
                       srdcl_fluxes *fluxes) {
    const bool cell_form = srd_point_value(&f->point, srd_key_named("flux_form")) != 0.0;
    const double tau = f->point.tau, kT = f->point.kT, capacity = 0.5 * (double)f->d;
    const double *arm = cell_form ? p->offset : p->place;
    double energy = 0, gain = 0;
    for (size_t k = 0; k < f->d; k++) {
        energy += 0.5 * p->w[k] * p->w[k];
        gain += 0.5 * (after[k] * after[k] - p->w[k] * p->w[k]);
    }
    for (size_t pair = 0, b = 0, k = 0; pair < f->d * (f->d - 1); pair++) {
        stress_pair(f->d, pair, &b, &k);
        fluxes->stress_kinetic[pair] -= p->w[b] * (cell_form ? p->crossed[k] / tau : p->w[k]);
        fluxes->stress_collisional[pair] -= (after[b] - p->w[b]) * arm[k] / tau;
    }
    for (size_t k = 0; k < f->d; k++) {
        fluxes->heat_kinetic[k] +=
            cell_form ? (capacity * kT - energy) * p->crossed[k] / tau + kT * p->w[k]
                      : ((capacity + 1.0) * kT - energy) * p->w[k];
        fluxes->heat_collisional[k] -= gain * arm[k] / tau;
    }
}

double plain_step(test_fluid *f, u64 step, srdcl_fluxes *fluxes) {
    const srd_point *point = &f->point;
    plain_particle *particles = zeroed(f->count, sizeof *particles);
    double(*sums)[4] = zeroed(point->cells, sizeof *sums);
    double shift[3] = {0}, nearest = 1;
    for (u32 k = 0; k < f->d && point->grid_shift; k++)
        shift[k] = (i32)draw(point, 0, step, SHIFT_STREAM).v[srd_device_axis(point, k)] * 0x1p-32;
    for (size_t i = 0; i < f->count; i++) {
        nearest = fmin(nearest, stream(f, i, shift, &particles[i]));
        for (size_t k = 0; k < 4; k++)
            sums[particles[i].cell][k] += k < 3 ? particles[i].w[k] : 1.0;
    }
    *fluxes = (srdcl_fluxes){0};
    for (size_t i = 0; i < f->count; i++) {
        const plain_particle *p = &particles[i];
        double axis[3], relative[3], after[3];
        draw_axis(point, (u32)p->cell, step, axis);
        for (size_t k = 0; k < 3; k++)
            relative[k] = p->w[k] - sums[p->cell][k] / sums[p->cell][3];
        rotate(axis, srd_point_value(point, srd_key_named("alpha")), relative, after);
        for (size_t k = 0; k < 3; k++)
            after[k] += p->w[k] - relative[k];
        for (size_t k = 0; k < f->d && k < 3; k++)
            f->v[i * f->d + k] = after[k] + point->flow[k];
        add_fluxes(f, p, after, fluxes);
    }
    free(particles);
    free(sums);
    return nearest;
}
