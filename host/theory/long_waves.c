#include "theory/long_waves.h"

#include "theory/scales.h"
#include "theory/theory.h"

#include <complex.h>

enum { LEAST_SIDE = 4, LONGEST_ASPECT = 8, RADIAL_POINTS = 240 };
static const double largest_share = 0.2; /* past this, a first-order correction is not enough */

/* Linear hydrodynamics, with time in steps. */
typedef struct {
    srd_coefficient coefficient;
    double shear, longitudinal, heat, own; /* diffusivities; the last is the coefficient's own */
    double stiffness, expansion;           /* kT tau^2, and c_p / c_v - 1 or with a thermostat 0 */
    double start, window;                  /* where the lags from 1 on, and the tail, begin */
    double smoothing;                      /* the square of a length well under the box's */
} medium;

/* A correlation in time, as a sum of weight x exp(-rate x t). */
typedef struct {
    int count;
    double complex weight[3], rate[3];
} decay;

static decay diffusing(double rate) {
    return (decay){1, {1.0}, {rate}};
}

/* The rates z of sound and heat solve z^3 - c2 z^2 + c1 z - c0 = 0. One is real. */
static void solve_rates(double c2, double c1, double c0, double complex *rate) {
    double low = 0, high = c2;
    for (int i = 0; i < 64; i++) {
        const double z = 0.5 * (low + high);
        *(((z - c2) * z + c1) * z < c0 ? &low : &high) = z;
    }
    const double half_sum = 0.5 * (c2 - low), product = c0 / low;
    const double gap = half_sum * half_sum - product;
    /* At critical damping the two would merge, and their weights diverge. */
    rate[0] = low;
    rate[1] = half_sum + csqrt(fabs(gap) < 1e-8 * product ? 1e-8 * product : gap);
    rate[2] = product / rate[1];
}

/* Of the velocity along the wave, of the temperature, and between the two. */
typedef struct {
    decay velocity, temperature, cross;
} compression;

static compression compression_at(const medium *m, double k2) {
    const double a = m->longitudinal * k2, b = (1.0 + m->expansion) * m->heat * k2;
    const double p2 = m->stiffness * k2, q2 = p2 * m->expansion;
    compression c = {{3}, {3}, {3}};
    double complex rate[3];
    solve_rates(a + b, a * b + p2 + q2, p2 * b, rate);
    for (int i = 0; i < 3; i++) {
        const double complex s = -rate[i];
        const double complex residue = 1.0 / ((s + rate[(i + 1) % 3]) * (s + rate[(i + 2) % 3]));
        c.velocity.rate[i] = c.temperature.rate[i] = c.cross.rate[i] = rate[i];
        c.velocity.weight[i] = s * (s + b) * residue;
        c.temperature.weight[i] = (s * (s + a) + p2) * residue;
        c.cross.weight[i] = sqrt(q2) * s * residue;
    }
    return c;
}

/* The integral of a product of two correlations, from a time on. */
static double overlap(const decay *x, const decay *y, double from) {
    double complex sum = 0;
    for (int i = 0; i < x->count; i++) {
        for (int j = 0; j < y->count; j++) {
            const double complex rate = x->rate[i] + y->rate[j];
            sum += x->weight[i] * y->weight[j] * cexp(-rate * from) / rate;
        }
    }
    return creal(sum);
}

/* A thermostat cannot reach the waves' energy, which then adds to the pressure. */
static double stress_sum(const medium *m, const decay *shear, const decay *sound, double from) {
    const double shears = overlap(shear, shear, from), sounds = overlap(sound, sound, from);
    const double traceless =
        (7.0 * shears + 6.0 * overlap(shear, sound, from) + 2.0 * sounds) / 15.0;
    const double trace = m->expansion == 0.0 ? 2.0 / 9.0 * (2.0 * shears + sounds) : 0.0;
    return m->coefficient == SRD_VISCOSITY
               ? traceless
               : trace + (m->coefficient == SRD_BULK_VISCOSITY ? 0.0 : 4.0 / 3.0 * traceless);
}

/* What one wave vector adds to the sum from a time on, averaged over its directions, in units of
 * kT tau / N. Each flux is a product of two fields, and takes a pair of their modes. */
static double pair_sum(const medium *m, double k2, double from) {
    const decay shear = diffusing(m->shear * k2);
    const compression c = compression_at(m, k2);
    if (srd_is_viscosity(m->coefficient))
        return stress_sum(m, &shear, &c.velocity, from);
    if (m->coefficient == SRD_SELF_DIFFUSION) {
        const decay tagged = diffusing(m->own * k2);
        return (2.0 * overlap(&shear, &tagged, from) + overlap(&c.velocity, &tagged, from)) / 3.0;
    }
    return (1.0 + m->expansion) / 3.0 *
           (2.0 * overlap(&shear, &c.temperature, from) +
            overlap(&c.velocity, &c.temperature, from) + overlap(&c.cross, &c.cross, from));
}

/* The box's sum over waves differs from the integral only for long ones, which this picks out. */
static double long_share(const medium *m, double k2) {
    const double x = k2 * m->smoothing;
    return (1.0 + x) * exp(-x);
}

/* What the long waves add within the window. */
static double long_part(const medium *m, double k2) {
    return long_share(m, k2) * (pair_sum(m, k2, m->start) - pair_sum(m, k2, m->window));
}

/* For each cell of an infinite box: the long waves within the window, and all waves past it. */
static double integral_over_waves(const medium *m) {
    const double least = 1e-4 / sqrt(m->smoothing), most = fmax(2.0 * SRD_PI, 5e4 * least);
    const double step = log(most / least) / RADIAL_POINTS;
    double sum = 0;
    for (int i = 0; i < RADIAL_POINTS; i++) {
        const double k = least * exp((i + 0.5) * step);
        sum += k * k * k * step * (long_part(m, k * k) + pair_sum(m, k * k, m->window));
    }
    return sum / (2.0 * SRD_PI * SRD_PI);
}

static double sum_over_box(const medium *m, const u32 *box) {
    const double reach = 4.0 / sqrt(m->smoothing) / (2.0 * SRD_PI);
    double sum = 0;
    for (int x = 0; x <= reach * box[0]; x++) {
        for (int y = 0; y <= reach * box[1]; y++) {
            for (int z = x || y ? 0 : 1; z <= reach * box[2]; z++) {
                const double n2 = srd_square((double)x / box[0]) + srd_square((double)y / box[1]) +
                                  srd_square((double)z / box[2]);
                if (n2 <= reach * reach)
                    sum += (x ? 2 : 1) * (y ? 2 : 1) * (z ? 2 : 1) *
                           long_part(m, srd_square(2.0 * SRD_PI) * n2);
            }
        }
    }
    return sum;
}

/* The other coefficients come from theory, so that the result does not depend on what is measured.
 */
static medium medium_of(const srd_point *point, srd_coefficient q, double value, double side) {
    const bool has_heat = !point->traits.holds_temperature;
    const double tau = point->tau, theory = srd_theory(point, SRD_VISCOSITY);
    const double shear = q == SRD_VISCOSITY ? value : theory;
    const double heat = q == SRD_THERMAL_DIFFUSIVITY ? value
                        : has_heat                   ? srd_theory(point, SRD_THERMAL_DIFFUSIVITY)
                                                     : 3.0 * shear; /* any will do */
    return (medium){q,
                    tau * shear,
                    tau * (shear + srd_theory(point, SRD_LONGITUDINAL_VISCOSITY) - theory),
                    tau * heat,
                    tau * value,
                    point->kT * tau * tau,
                    has_heat ? 2.0 / 3.0 : 0.0,
                    .smoothing = srd_square(side / 7.0)};
}

/* In its first flights a particle is not yet part of a wave. Each such lag may lack the weight of
 * one wave, but no more than all that an infinite box has at that lag. */
static double early_doubt(const srd_point *point, srd_coefficient q) {
    const double lags = fmin(1.0 + 2.0 * srd_memory_steps(point, q), 1000.0);
    double sum = 0;
    for (int lag = 1; lag <= lags; lag++) {
        const double spread = 4.0 * SRD_PI * srd_square(point->mean_free_path * lag);
        sum += fmin(1.0 / point->particles, pow(spread, -1.5) / srd_occupancy(point));
    }
    return sum * point->kT * point->tau;
}

static const char *refusal_of(const srd_point *point, double value, double side) {
    if (point->dimensions == 2)
        return "in 2D it grows with the box without limit";
    if (side < LEAST_SIDE)
        return "the box is too small for the correction; give it sides of 4 cells or more";
    if ((double)srd_max(point->box[0], srd_max(point->box[1], point->box[2])) >
        LONGEST_ASPECT * side)
        return "the box is too thin for the correction; give it equal sides";
    if (!point->grid_shift && srd_has_short_path(point))
        return "without the grid shift, the correction does not hold at this mean free path";
    return value > 0.0 && isfinite(srd_theory(point, SRD_VISCOSITY)) ? NULL
                                                                     : "the value is not positive";
}

srd_long_waves srd_long_waves_of(const srd_point *point, srd_coefficient coefficient, double value,
                                 double window) {
    const double side = (double)srd_min(point->box[0], srd_min(point->box[1], point->box[2]));
    const char *refusal = refusal_of(point, value, side);
    if (refusal)
        return (srd_long_waves){NAN, NAN, refusal};
    medium m = medium_of(point, coefficient, value, side);
    m.start = 0.5;
    m.window = window + 0.5;
    const double unit = point->kT * point->tau / point->particles;
    const double addition =
        unit * (point->cells * integral_over_waves(&m) - sum_over_box(&m, point->box));
    if (!(fabs(addition) <= largest_share * value))
        return (srd_long_waves){NAN, NAN,
                                "the box is too small for the correction, which would "
                                "be over a fifth of the value; use a larger one"};
    /* Box scans bear out the first share. The second is for waves of only a few cells. */
    const double share = 0.1 + 2.0 / (side * side);
    return (srd_long_waves){addition, hypot(share * addition, early_doubt(point, coefficient))};
}
