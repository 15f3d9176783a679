#include "model/mode_coupling.h"
#include "model/theory.h"

/* ---- Wave vectors ---- */

static const double largest_k2 = 72.0;
static const double shell_ratio = 1.15; /* in k^2; it lets the shells span a side of 4096 */

/* The waves along one axis. Beyond the first few, neighbouring waves are taken together. */
static srd_shells waves_along(u32 side) {
    const double step = 2.0 * SRD_PI / side;
    srd_shells axis = {{{0.0, 1.0}}, 1};
    for (u32 first = 1, count = 1; srd_square(step * first) < largest_k2; first += count) {
        count = 1 + first / 8;
        axis.at[axis.count++] =
            (srd_shell){srd_square(step * (first + 0.5 * (count - 1))), 2.0 * count};
    }
    return axis;
}

/* Every sum of a wave from each. The first shell of all three is k = 0. */
static srd_shells combine(const srd_shells *a, const srd_shells *b, double least_k2) {
    srd_shell bins[SRD_MOST_SHELLS] = {0};
    for (const srd_shell *x = a->at; x < a->at + a->count; x++) {
        for (const srd_shell *y = b->at; y < b->at + b->count && x->k2 + y->k2 < largest_k2; y++) {
            const double k2 = x->k2 + y->k2, waves = x->waves * y->waves;
            srd_shell *bin =
                &bins[k2 > 0.0 ? (size_t)(1.5 + log(k2 / least_k2) / log(shell_ratio)) : 0];
            bin->k2 += waves * k2;
            bin->waves += waves;
        }
    }
    srd_shells both = {0};
    for (const srd_shell *bin = bins; bin < bins + SRD_MOST_SHELLS; bin++)
        if (bin->waves > 0.0)
            both.at[both.count++] = (srd_shell){bin->k2 / bin->waves, bin->waves};
    return both;
}

srd_shells srd_shells_of(const srd_point *point) {
    const double least_k2 = srd_square(2.0 * SRD_PI / srd_longest_side(point));
    srd_shells all = waves_along(point->box[0]);
    for (u32 axis = 1; axis < point->dimensions; axis++) {
        const srd_shells next = waves_along(point->box[axis]);
        all = combine(&all, &next, least_k2);
    }
    memmove(all.at, all.at + 1, --all.count * sizeof(srd_shell));
    return all;
}

/* ---- Coupled modes ---- */

/* A collision takes the fraction z of a wave. Its correlation then sums to 1 / z - 1 / 2, as that
 * of a continuous decay at the rate z / (1 - z / 2) does. */
double srd_damping_rate(srd_damping damping, double k2) {
    const double taken = damping.limit > 0.0
                             ? -damping.limit * expm1(-damping.collisional * k2 / damping.limit)
                             : 0.0;
    return damping.kinetic * k2 + taken / (1.0 - 0.5 * fmin(taken, 1.9));
}

/* A cell averages over a length whose variance is 1 / 12. */
static double cell_average(double k2) {
    return exp(-k2 / 12.0);
}

static srd_damping damping_of(const srd_point *point, srd_coefficient q, double scale) {
    const double collisional = scale * point->tau * point->formulas.collisional[q];
    return (srd_damping){scale * point->tau * srd_theory_kinetic(point, q), collisional,
                         q == SRD_THERMAL_DIFFUSIVITY ? 12.0 * collisional
                                                      : point->formulas.loss[SRD_SELF_DIFFUSION]};
}

/* False where a viscosity is infinite, as at 180 degrees in Model B. There is no medium then. */
static bool has_damped_waves(const srd_point *point) {
    return isnormal(srd_theory(point, SRD_VISCOSITY) *
                    srd_theory(point, SRD_LONGITUDINAL_VISCOSITY));
}

/* The viscosity goes as M f = M - 1 + exp(-M). The conductivity's response falls from 2 in a dilute
 * fluid to 0 in a dense one. */
srd_medium srd_medium_of(const srd_point *point, srd_coefficient coefficient, double value) {
    const double m = srd_occupancy(point), scale = value / srd_theory(point, coefficient);
    const bool has_heat = !point->traits.holds_temperature;
    const srd_damping shear =
        damping_of(point, SRD_VISCOSITY, coefficient == SRD_VISCOSITY ? scale : 1.0);
    return (srd_medium){
        .coefficient = coefficient,
        .dimensions = point->dimensions,
        .shear = shear,
        .longitudinal = damping_of(point, SRD_LONGITUDINAL_VISCOSITY, 1.0),
        .heat = has_heat ? damping_of(point, SRD_THERMAL_DIFFUSIVITY,
                                      coefficient == SRD_THERMAL_DIFFUSIVITY ? scale : 1.0)
                         : damping_of(point, SRD_LONGITUDINAL_VISCOSITY, 3.0), /* any will do */
        .self_diffusion = point->tau * value,
        .bulk_collisional = point->tau * point->formulas.collisional[SRD_BULK_VISCOSITY],
        .stiffness = srd_square(point->mean_free_path),
        .expansion = has_heat ? 2.0 / point->dimensions : 0.0,
        .viscous_response = -expm1(-m) / srd_colliding_fraction(point),
        .thermal_response = 4.0 / (2.0 + m),
        .keeps_angular_momentum = (point->features & SRD_ANGULAR_MOMENTUM) != 0};
}

/* ---- One wave ---- */

/* The correlation of two fields of a wave, each over its thermal size. */
typedef struct {
    int count;
    double complex weight[3], rate[3];
} propagator;

static propagator diffusing(double rate) {
    return (propagator){1, {1.0}, {rate}};
}

/* The rates z of sound and heat solve z^3 - c2 z^2 + c1 z - c0 = 0. One is real. */
static void solve_rates(double c2, double c1, double c0, double complex *rate) {
    double low = 0, high = c2;
    for (int i = 0; i < 64; i++) {
        const double z = 0.5 * (low + high);
        if (((z - c2) * z + c1) * z < c0)
            low = z;
        else
            high = z;
    }
    const double half_sum = 0.5 * (c2 - high), product = c0 / high;
    const double gap = half_sum * half_sum - product;
    /* At critical damping the two would merge, and their weights diverge. */
    rate[0] = high;
    rate[1] = half_sum + csqrt(fabs(gap) < 1e-8 * product ? 1e-8 * product : gap);
    rate[2] = product / rate[1];
}

/* The velocity is the one along the wave. Those that pair it with another field are a quarter of a
 * wavelength out of phase, and lack a factor of i here. */
typedef struct {
    propagator shear, density, velocity, temperature;
    propagator density_velocity, temperature_velocity, density_temperature;
} wave;

/* The equations are n' = -i p u, u' = -i p n - a u - i q T and T' = -i q u - b T. Their Laplace
 * transform has three poles, and each weight is the residue at one. */
static wave wave_at(const srd_medium *m, double k2) {
    const double a = srd_damping_rate(m->longitudinal, k2);
    const double b = (1.0 + m->expansion) * srd_damping_rate(m->heat, k2);
    const double p = sqrt(m->stiffness * k2), q = p * sqrt(m->expansion);
    propagator poles = {3};
    solve_rates(a + b, a * b + p * p + q * q, p * p * b, poles.rate);
    wave w = {diffusing(srd_damping_rate(m->shear, k2)), poles, poles, poles, poles, poles, poles};
    for (int i = 0; i < 3; i++) {
        const double complex s = -poles.rate[i];
        const double complex residue =
            1.0 / ((s + poles.rate[(i + 1) % 3]) * (s + poles.rate[(i + 2) % 3]));
        w.density.weight[i] = ((s + a) * (s + b) + q * q) * residue;
        w.velocity.weight[i] = s * (s + b) * residue;
        w.temperature.weight[i] = (s * (s + a) + p * p) * residue;
        w.density_velocity.weight[i] = p * (s + b) * residue;
        w.temperature_velocity.weight[i] = q * s * residue;
        w.density_temperature.weight[i] = -p * q * residue;
    }
    return w;
}

/* ---- Pairs of waves ---- */

/* False for NaN, as where a viscosity is infinite, so that no sum outgrows its ten terms. */
static bool differ(double complex a, double complex b) {
    return fabs(creal(a - b)) + fabs(cimag(a - b)) > 0.0;
}

static void add_product(srd_decay *sum, double factor, const propagator *x, const propagator *y) {
    for (int i = 0; i < x->count; i++) {
        for (int j = 0; j < y->count; j++) {
            const double complex rate = x->rate[i] + y->rate[j];
            int term = 0;
            while (term < sum->count && differ(sum->rate[term], rate))
                term++;
            if (term == sum->count) {
                sum->rate[sum->count] = rate;
                sum->weight[sum->count++] = 0.0;
            }
            sum->weight[term] += factor * x->weight[i] * y->weight[j];
        }
    }
}

/* The flux is the velocity of the flow at the particle, which diffuses on its own. */
static void add_self_diffusion(const srd_medium *m, double k2, const wave *w, srd_decay *sums) {
    const propagator particle = diffusing(m->self_diffusion * k2);
    const double each_axis = cell_average(k2) / m->dimensions;
    add_product(&sums[SRD_BY_FLOW], (m->dimensions - 1.0) * each_axis, &w->shear, &particle);
    add_product(&sums[SRD_BY_COMPRESSION], each_axis, &w->velocity, &particle);
}

/* The flux holds c_p T u, and the conductivity's change with the density times grad T. Like every
 * collisional flux, the second changes its sign with the direction of time, and so subtracts. */
static void add_heat(const srd_medium *m, double k2, const wave *w, srd_decay *sums) {
    const double d = m->dimensions, each_axis = cell_average(k2) * (1.0 + m->expansion) / d;
    const double uneven = each_axis * cell_average(k2) * k2 *
                          srd_square(m->thermal_response * m->heat.collisional) / m->stiffness;
    add_product(&sums[SRD_BY_FLOW], (d - 1.0) * each_axis, &w->shear, &w->temperature);
    add_product(&sums[SRD_BY_FLOW], each_axis, &w->velocity, &w->temperature);
    add_product(&sums[SRD_BY_FLOW], each_axis, &w->temperature_velocity, &w->temperature_velocity);
    add_product(&sums[SRD_BY_UNEVEN_DENSITY], -uneven, &w->density, &w->temperature);
    add_product(&sums[SRD_BY_UNEVEN_DENSITY], uneven, &w->density_temperature,
                &w->density_temperature);
}

/* The flux is u u. Its weights are means over the direction n of the wave, on which n_x^2 n_y^2 has
 * the mean 1 / d (d + 2) and n_x^2 has 1 / d. In 3D that gives 7/15 for two shear waves, 6/15 for a
 * shear and a sound wave, and 2/15 for two sound waves. The trace counts only where a thermostat
 * holds the rest of the energy. */
static void add_kinetic_stress(const srd_medium *m, double k2, const wave *w, srd_decay *sum) {
    const double d = m->dimensions, size = srd_square(cell_average(k2));
    const double shear_fraction = m->coefficient == SRD_VISCOSITY        ? 1.0
                                  : m->coefficient == SRD_BULK_VISCOSITY ? 0.0
                                                                         : 2.0 * (d - 1.0) / d;
    const double traceless = size * shear_fraction / (d * (d + 2.0));
    const double trace =
        m->coefficient != SRD_VISCOSITY && m->expansion == 0.0 ? size * 2.0 / (d * d) : 0.0;
    add_product(sum, (d * d - 2.0) * traceless + (d - 1.0) * trace, &w->shear, &w->shear);
    add_product(sum, 2.0 * d * traceless, &w->shear, &w->velocity);
    add_product(sum, 2.0 * traceless + trace, &w->velocity, &w->velocity);
}

/* The mean square of the collisional stress in a wave of unit velocity gradient, whose velocity is
 * along it, and summed over those across it. */
typedef struct {
    double along, across;
} wave_stress;

static wave_stress collisional_stress(const srd_medium *m) {
    const double d = m->dimensions, mixed = 1.0 / (d * (d + 2.0));
    const double shear = m->shear.collisional, bulk = m->bulk_collisional;
    const double terms = m->keeps_angular_momentum ? 2.0 : 1.0; /* d_k u_b, or d_b u_k as well */
    if (m->coefficient == SRD_BULK_VISCOSITY)
        return (wave_stress){bulk * bulk, 0.0};
    if (m->coefficient == SRD_VISCOSITY)
        return (wave_stress){srd_square(terms * shear) * mixed,
                             shear * shear * terms * (1.0 / d - terms * mixed)};
    return (wave_stress){bulk * bulk + srd_square(terms * shear) * (3.0 * mixed - 1.0 / (d * d)),
                         srd_square(terms * shear) * (1.0 / d - 3.0 * mixed)};
}

/* The flux is the viscosity's change with the density, times grad u. */
static void add_collisional_stress(const srd_medium *m, double k2, const wave *w, srd_decay *sums) {
    const wave_stress stress = collisional_stress(m);
    const double size = srd_square(m->viscous_response * cell_average(k2)) * k2 / m->stiffness;
    add_product(&sums[SRD_BY_COMPRESSION], -size * stress.along, &w->density, &w->velocity);
    add_product(&sums[SRD_BY_COMPRESSION], size * stress.along, &w->density_velocity,
                &w->density_velocity);
    add_product(&sums[SRD_BY_UNEVEN_DENSITY], -size * stress.across, &w->density, &w->shear);
}

void srd_wave_correlations(const srd_medium *medium, double k2, srd_decay *correlations) {
    const wave w = wave_at(medium, k2);
    for (srd_coupling coupling = 0; coupling < SRD_COUPLINGS; coupling++)
        correlations[coupling].count = 0;
    if (medium->coefficient == SRD_SELF_DIFFUSION) {
        add_self_diffusion(medium, k2, &w, correlations);
    } else if (medium->coefficient == SRD_THERMAL_DIFFUSIVITY) {
        add_heat(medium, k2, &w, correlations);
    } else {
        add_kinetic_stress(medium, k2, &w, &correlations[SRD_BY_FLOW]);
        add_collisional_stress(medium, k2, &w, correlations);
    }
}

double srd_decay_after(const srd_decay *decay, double time) {
    double complex sum = 0;
    for (int i = 0; i < decay->count; i++)
        sum += decay->weight[i] * cexp(-decay->rate[i] * time) / decay->rate[i];
    return creal(sum);
}

/* ---- The infinite box ---- */

enum { LEAST_SIDE = 4, LONGEST_ASPECT = 8, RADIAL_POINTS = 240 };

/* What one wave vector adds to the sum from a lag on, by all its couplings. */
static double wave_sum(const srd_medium *medium, double k2, double lag) {
    srd_decay decays[SRD_COUPLINGS];
    srd_wave_correlations(medium, k2, decays);
    double sum = 0;
    for (srd_coupling coupling = 0; coupling < SRD_COUPLINGS; coupling++)
        sum += srd_decay_after(&decays[coupling], lag + 0.5);
    return sum;
}

/* A box's sum over waves differs from the integral only for long ones. This picks out those that
 * are longer than `smoothing`, a length well under the box's. */
static double long_wave_sum(const srd_medium *medium, double k2, double smoothing) {
    const double x = k2 * smoothing * smoothing;
    return (1.0 + x) * exp(-x) * wave_sum(medium, k2, 0.0);
}

/* The integral over the long waves of an infinite box, for each of its cells. */
static double integral_over_long_waves(const srd_medium *medium, double smoothing) {
    const double least = 1e-4 / smoothing, step = log(5e4) / RADIAL_POINTS;
    double sum = 0;
    for (int i = 0; i < RADIAL_POINTS; i++) {
        const double k = least * exp((i + 0.5) * step);
        sum += k * k * k * step * long_wave_sum(medium, k * k, smoothing);
    }
    return sum / (2.0 * SRD_PI * SRD_PI);
}

/* It nearly cancels the integral, so each wave is taken at its exact length. */
static double sum_over_long_waves(const srd_medium *medium, const u32 *box, double smoothing) {
    const double reach = 4.0 / smoothing / (2.0 * SRD_PI);
    double sum = 0;
    for (int x = 0; x <= reach * box[0]; x++) {
        for (int y = 0; y <= reach * box[1]; y++) {
            for (int z = x || y ? 0 : 1; z <= reach * box[2]; z++) {
                const double n2 = srd_square((double)x / box[0]) + srd_square((double)y / box[1]) +
                                  srd_square((double)z / box[2]);
                if (n2 <= reach * reach)
                    sum += (x ? 2 : 1) * (y ? 2 : 1) * (z ? 2 : 1) *
                           long_wave_sum(medium, srd_square(2.0 * SRD_PI) * n2, smoothing);
            }
        }
    }
    return sum;
}

/* What this box's waves add beyond the window, and the same with no coupling cancelling another. */
typedef struct {
    double net, gross;
} box_tail;

static box_tail tail_beyond(const srd_point *point, const srd_medium *medium, double window) {
    const srd_shells shells = srd_shells_of(point);
    double parts[SRD_COUPLINGS] = {0};
    for (const srd_shell *shell = shells.at; shell < shells.at + shells.count; shell++) {
        srd_decay decays[SRD_COUPLINGS];
        srd_wave_correlations(medium, shell->k2, decays);
        for (srd_coupling coupling = 0; coupling < SRD_COUPLINGS; coupling++)
            parts[coupling] += shell->waves * srd_decay_after(&decays[coupling], window + 0.5);
    }
    box_tail tail = {0};
    for (srd_coupling coupling = 0; coupling < SRD_COUPLINGS; coupling++)
        tail = (box_tail){tail.net + parts[coupling], tail.gross + fabs(parts[coupling])};
    return tail;
}

/* In its first flights a particle is not yet part of a wave. Each such lag may lack the weight of
 * one wave, but no more than all that an infinite box has at that lag. */
static double first_flights_error(const srd_point *point, srd_coefficient q) {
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
    if (srd_longest_side(point) > LONGEST_ASPECT * side)
        return "the box is too thin for the correction; give it equal sides";
    if (!point->grid_shift && srd_has_short_path(point))
        return "without the grid shift, the correction does not hold at this mean free path";
    if (!has_damped_waves(point))
        return "at this angle a stress never decays";
    return value > 0.0 ? NULL : "the value is not positive";
}

srd_long_waves srd_long_waves_of(const srd_point *point, srd_coefficient coefficient, double value,
                                 double window) {
    const double side = srd_shortest_side(point);
    const char *refusal = refusal_of(point, value, side);
    if (refusal)
        return (srd_long_waves){NAN, NAN, refusal};
    const srd_medium medium = srd_medium_of(point, coefficient, value);
    const double smoothing = side / 7.0, unit = point->kT * point->tau / point->particles;
    const double missing = point->cells * integral_over_long_waves(&medium, smoothing) -
                           sum_over_long_waves(&medium, point->box, smoothing);
    const box_tail tail = tail_beyond(point, &medium, window);
    const double addition = unit * (missing + tail.net);
    if (!(fabs(addition) <= FIT_LARGEST_BOX_CORRECTION * value))
        return (srd_long_waves){NAN, NAN,
                                "the box is too small for the correction, which would "
                                "be over a fifth of the value; use a larger one"};
    /* The waves are damped by the formula's viscosity, unless that is what was measured. */
    const double of_damping = coefficient == SRD_VISCOSITY ? 0.0 : srd_viscosity_excess(point);
    const double fraction = hypot(FIT_BOX_ERROR + FIT_SMALL_BOX_ERROR / (side * side), of_damping);
    return (srd_long_waves){addition, hypot(fraction * unit * (fabs(missing) + tail.gross),
                                            first_flights_error(point, coefficient))};
}

/* ---- The tail of density waves ---- */

/* Squaring a decay takes it an octave up the ladder. */
static void add_tail(const srd_decay *decay, double waves, double *tail) {
    for (int term = 0; term < decay->count; term++) {
        const double complex whole = waves * decay->weight[term] / decay->rate[term];
        for (int first = 0; first < SRD_TAIL_LAGS_PER_OCTAVE; first++) {
            double complex left =
                cexp(-decay->rate[term] * exp2((double)first / SRD_TAIL_LAGS_PER_OCTAVE));
            for (int i = first; i < SRD_TAIL_LAGS && fabs(creal(left)) + fabs(cimag(left)) > 1e-12;
                 i += SRD_TAIL_LAGS_PER_OCTAVE, left *= left)
                tail[i] += creal(whole * left);
        }
    }
}

/* The two couplings have opposite signs, and neither is known well enough to cancel the other. */
srd_density_tail srd_density_tail_of(const srd_point *point, srd_coefficient coefficient) {
    const double theory = srd_theory(point, coefficient);
    srd_density_tail bound = {.slowing = FIT_DENSITY_TAIL_SLOWING +
                                         FIT_DILUTE_SLOWING / fmax(srd_occupancy(point), 1.0)};
    if (!srd_has_short_path(point) || !isnormal(theory) || !has_damped_waves(point))
        return bound;
    const srd_medium medium = srd_medium_of(point, coefficient, theory);
    const srd_shells shells = srd_shells_of(point);
    double compression[SRD_TAIL_LAGS] = {0}, unevenness[SRD_TAIL_LAGS] = {0}, most = 0;
    for (const srd_shell *shell = shells.at; shell < shells.at + shells.count; shell++) {
        srd_decay decays[SRD_COUPLINGS];
        srd_wave_correlations(&medium, shell->k2, decays);
        if (srd_closes_flow_tail(point, coefficient))
            add_tail(&decays[SRD_BY_FLOW], shell->waves, bound.by_flow);
        add_tail(&decays[SRD_BY_COMPRESSION], shell->waves, compression);
        add_tail(&decays[SRD_BY_UNEVEN_DENSITY], shell->waves, unevenness);
    }
    const double unit = point->kT * point->tau / (point->particles * theory);
    for (int i = SRD_TAIL_LAGS; i-- > 0;) {
        most = fmax(most, fmax(fabs(compression[i]), fabs(unevenness[i])));
        bound.fractions[i] = FIT_DENSITY_TAIL_SIZE * unit * most;
        bound.by_flow[i] *= unit;
    }
    return bound;
}

static double read_ladder(const double *ladder, double lag) {
    const double place = srd_clamp(SRD_TAIL_LAGS_PER_OCTAVE * log2(lag), 0.0, SRD_TAIL_LAGS - 2.0);
    const size_t below = (size_t)place;
    return ladder[below] + (place - (double)below) * (ladder[below + 1] - ladder[below]);
}

double srd_density_tail_fraction(const srd_density_tail *tail, double lag) {
    return read_ladder(tail->fractions, lag / tail->slowing);
}

/* A sum to a lag stands for an integral to half a step further. */
double srd_flow_tail_fraction(const srd_density_tail *tail, double lag) {
    return read_ladder(tail->by_flow, lag + 0.5);
}
