#include "theory/theory.h"

static double one_minus_cos(double degrees) {
    return 2.0 * srd_square(sin(degrees * SRD_PI / 360.0));
}

/* f: the mean of (n - 1) / n over the cell of a given particle. */
static double momentum_factor(double m) {
    return (m + expm1(-m)) / m;
}

typedef double cell_term(const srd_point *point, double n);

/* The mean of a term over n = Poisson(M). Weights are built outwards from the mode, where none can
 * overflow. */
static double poisson_mean(const srd_point *point, cell_term *term) {
    const double m = srd_occupancy(point);
    const long mode = (long)m, reach = 40 + (long)(10.0 * sqrt(m));
    double total = 0, sum = 0, weight = 1;
    for (long n = mode; n <= mode + reach; n++) {
        total += weight;
        sum += weight * term(point, (double)n);
        weight *= m / ((double)n + 1.0);
    }
    weight = 1;
    for (long n = mode - 1; n >= 0 && n >= mode - reach; n--) {
        weight *= ((double)n + 1.0) / m;
        total += weight;
        sum += weight * term(point, (double)n);
    }
    return sum / total;
}

static double energy_term(const srd_point *point, double others) {
    (void)point;
    return others / srd_square(others + 1.0);
}

/* g: the mean of (n - 1) / n^2 over the cell of a given particle. */
static double energy_factor(const srd_point *point) {
    return poisson_mean(point, energy_term);
}

/* The loss of kinetic stress at f = 1, with x = 1 - cos(alpha). */
static double stress_loss(u32 model, double x) {
    if (model == SRD_MODEL_A)
        return 0.4 * x * (5.0 - 2.0 * x);
    return model == SRD_MODEL_B ? 2.0 / 3.0 * x * (3.0 - x) : 2.0 * x * fmax(2.0 - x, 0.0);
}

/* The thermostat scales a cell's relative velocities by sqrt(E' / E), where both energies are
 * Gamma(k) with k = d (n - 1) / 2. These are the losses of such a cell, times n - 1. */
static double thermostat_stress_loss(const srd_point *point, double n) {
    const double k = 0.5 * point->dimensions * (n - 1.0);
    const double kept = 1.0 - stress_loss(point->model, one_minus_cos(point->alpha));
    return n < 2.0 ? 0.0 : (n - 1.0) * (1.0 - kept * k / (k + 1.0));
}

/* Gamma(k + 1/2)^2 / (k Gamma(k)^2). */
static double mean_scaling(double k) {
    if (k < 64.0)
        return srd_square(tgamma(k + 0.5) / tgamma(k)) / k;
    return exp((-0.25 + (1.0 / 96.0 - 1.0 / (320.0 * k * k)) / (k * k)) / k);
}

static double thermostat_momentum_loss(const srd_point *point, double n) {
    const double d = point->dimensions, kept = 1.0 - 2.0 * one_minus_cos(point->alpha) / d;
    return n < 2.0 ? 0.0 : (n - 1.0) * (1.0 - kept * mean_scaling(0.5 * d * (n - 1.0)));
}

static double thermostat_loss(const srd_point *point, srd_quantity coefficient) {
    if (coefficient == SRD_THERMAL_DIFFUSIVITY)
        return NAN;
    return poisson_mean(point, coefficient == SRD_VISCOSITY ? thermostat_stress_loss
                                                            : thermostat_momentum_loss) /
           srd_occupancy(point);
}

double srd_theory_loss(const srd_point *point, srd_quantity coefficient) {
    if (point->thermostat)
        return thermostat_loss(point, coefficient);
    const double f = momentum_factor(srd_occupancy(point));
    const double x = one_minus_cos(point->alpha), c = 1.0 - x, d = point->dimensions;
    if (coefficient == SRD_VISCOSITY)
        return f * stress_loss(point->model, x);
    if (coefficient == SRD_SELF_DIFFUSION)
        return 2.0 * f * x / d;
    const double q = point->dimensions == 3 ? 0.4 * (1.0 + 4.0 * c) : 2.0 * c;
    return 2.0 * x / d * (f + q * energy_factor(point));
}

static double geometric_sum(const srd_point *point, double loss) {
    return loss <= 0.0 ? INFINITY : point->kT * point->tau * (1.0 / loss - 0.5);
}

double srd_theory_kinetic(const srd_point *point, srd_quantity coefficient) {
    return geometric_sum(point, srd_theory_loss(point, coefficient));
}

double srd_theory_collisional(const srd_point *point, srd_quantity coefficient) {
    if (coefficient == SRD_VISCOSITY)
        return srd_theory_loss(point, SRD_SELF_DIFFUSION) / (12.0 * point->tau);
    if (coefficient != SRD_THERMAL_DIFFUSIVITY)
        return 0.0;
    return point->thermostat ? NAN
                             : one_minus_cos(point->alpha) * energy_factor(point) /
                                   (3.0 * (point->dimensions + 2.0) * point->tau);
}

double srd_theory(const srd_point *point, srd_quantity coefficient) {
    return srd_theory_kinetic(point, coefficient) + srd_theory_collisional(point, coefficient);
}

/* The faces crossed in a flight of p cells scatter about p with the variance frac(p) (1 - frac(p)).
 * This averages its Fourier series over Maxwell velocities, weighted by the square of what is
 * carried. */
double srd_theory_flux_variance(const srd_point *point, srd_quantity coefficient) {
    if (point->flux_form != SRD_FORM_CELL || coefficient == SRD_SELF_DIFFUSION)
        return 1.0;
    const bool heat = coefficient == SRD_THERMAL_DIFFUSIVITY;
    const double path = point->mean_free_path, c_v = 0.5 * point->dimensions;
    double scatter = (heat ? c_v : 1.0) / 6.0;
    for (int n = 1; n < 2.0 / path; n++) {
        const double a2 = srd_square(2.0 * SRD_PI * n * path);
        scatter -=
            (heat ? c_v - a2 + 0.25 * a2 * a2 : 1.0) * exp(-0.5 * a2) / srd_square(SRD_PI * n);
    }
    return 1.0 + scatter / (path * path * (heat ? srd_heat_capacity(point) : 1.0));
}

double srd_theory_relaxation(const srd_point *point) {
    const double rate = one_minus_cos(point->alpha) * energy_factor(point);
    if (point->thermostat)
        return NAN;
    return rate > 0.0 ? 3.0 * point->tau / (8.0 * rate) : INFINITY;
}

/* What a collision keeps of the heat flux, as the paper prints it. */
static double heat_memory_2003(u32 model, double m, double x) {
    const double c = 1.0 - x, m3 = m * m * m;
    if (model == SRD_MODEL_A)
        return (1.0 + 2.0 * c) / 3.0 - 0.4 * x * (8.0 * c - 3.0) / (3.0 * m) * (1.0 - 2.0 / m) +
               25.6 * x * x / (15.0 * m3);
    const double f = 1.0 - 1.0 / m;
    const double zeta_squares = srd_square(1.0 - f * x) + x * (2.0 - x) * f * f;
    return (1.0 - 2.0 * f * x / 3.0) * (1.0 + 2.0 * zeta_squares) / 3.0 +
           (m - 1.0) * 16.0 / 15.0 * x * x / m3;
}

srd_theory_2003 srd_theory_of_2003(const srd_point *point, srd_quantity coefficient) {
    const double m = srd_occupancy(point), f = 1.0 - 1.0 / m, x = one_minus_cos(point->alpha);
    srd_theory_2003 paper = {NAN, NAN, NAN, NAN};
    if (point->model == SRD_MODEL_2D || m <= 1.0)
        return paper;
    paper.cell_size_term = 0.0;
    if (coefficient == SRD_VISCOSITY) {
        paper.kinetic = geometric_sum(point, f * stress_loss(point->model, x));
        paper.cell_size_term =
            (point->model == SRD_MODEL_A ? 1.0 / 12.0 : (1.0 + x) / 36.0) / point->tau;
        paper.small_path = x / (18.0 * point->tau);
    } else if (coefficient == SRD_THERMAL_DIFFUSIVITY) {
        paper.kinetic = geometric_sum(point, 1.0 - heat_memory_2003(point->model, m, x));
    } else {
        paper.kinetic = geometric_sum(point, 2.0 * f * x / 3.0);
    }
    /* The paper has one viscosity for each regime, and claims the first down to half a cell. */
    const bool small = coefficient == SRD_VISCOSITY && point->mean_free_path < 0.25;
    paper.value = small ? paper.small_path : paper.kinetic + paper.cell_size_term;
    return paper;
}

double srd_least_kinetic_viscosity_angle(const srd_point *point) {
    static const double cosines[] = {-0.25, -0.5, 0.0};
    return round(acos(cosines[point->model]) * 180.0 / SRD_PI * 1e9) / 1e9;
}

/* The total is convex in cos(alpha), so it has one minimum, below the kinetic part's. */
double srd_least_viscosity_angle(const srd_point *point) {
    double low = 0.0, high = srd_least_kinetic_viscosity_angle(point);
    srd_point left = *point, right = *point;
    while (high - low > 1e-5) {
        left.alpha = low + (high - low) / 3.0;
        right.alpha = high - (high - low) / 3.0;
        if (srd_theory(&left, SRD_VISCOSITY) < srd_theory(&right, SRD_VISCOSITY))
            high = right.alpha;
        else
            low = left.alpha;
    }
    return round(500.0 * (low + high)) / 1000.0;
}
