#include "theory/theory.h"

static double one_minus_cos(double degrees) {
    return 2.0 * srd_square(sin(degrees * SRD_PI / 360.0));
}

/* f: the mean of (n - 1) / n over the cell of a given particle. */
static double momentum_factor(double m) {
    return (m + expm1(-m)) / m;
}

/* g: the mean of (n - 1) / n^2 over n = 1 + Poisson(M). Weights are built outwards from the mode,
 * where none can overflow. */
static double energy_factor(double m) {
    const long mode = (long)m, reach = 40 + (long)(10.0 * sqrt(m));
    double total = 0, sum = 0, weight = 1;
    for (long k = mode; k <= mode + reach; k++) {
        total += weight;
        sum += weight * (double)k / srd_square((double)k + 1.0);
        weight *= m / ((double)k + 1.0);
    }
    weight = 1;
    for (long k = mode - 1; k >= 0 && k >= mode - reach; k--) {
        weight *= ((double)k + 1.0) / m;
        total += weight;
        sum += weight * (double)k / srd_square((double)k + 1.0);
    }
    return sum / total;
}

/* The loss of kinetic stress at f = 1, with x = 1 - cos(alpha). */
static double stress_loss(u32 model, double x) {
    if (model == SRD_MODEL_A)
        return 0.4 * x * (5.0 - 2.0 * x);
    return model == SRD_MODEL_B ? 2.0 / 3.0 * x * (3.0 - x) : 2.0 * x * fmax(2.0 - x, 0.0);
}

double srd_theory_loss(const srd_point *point, srd_quantity coefficient) {
    const double m = srd_occupancy(point), f = momentum_factor(m);
    const double x = one_minus_cos(point->alpha), c = 1.0 - x, d = point->dimensions;
    if (coefficient == SRD_VISCOSITY)
        return f * stress_loss(point->model, x);
    if (coefficient == SRD_SELF_DIFFUSION)
        return 2.0 * f * x / d;
    const double q = point->dimensions == 3 ? 0.4 * (1.0 + 4.0 * c) : 2.0 * c;
    return 2.0 * x / d * (f + q * energy_factor(m));
}

static double geometric_sum(const srd_point *point, double loss) {
    return loss > 0.0 ? point->kT * point->tau * (1.0 / loss - 0.5) : INFINITY;
}

double srd_theory_kinetic(const srd_point *point, srd_quantity coefficient) {
    return geometric_sum(point, srd_theory_loss(point, coefficient));
}

double srd_theory_collisional(const srd_point *point, srd_quantity coefficient) {
    const double m = srd_occupancy(point), x = one_minus_cos(point->alpha), d = point->dimensions;
    if (coefficient == SRD_VISCOSITY)
        return momentum_factor(m) * x / (6.0 * d * point->tau);
    if (coefficient == SRD_THERMAL_DIFFUSIVITY)
        return x * energy_factor(m) / (3.0 * (d + 2.0) * point->tau);
    return 0.0;
}

double srd_theory(const srd_point *point, srd_quantity coefficient) {
    return srd_theory_kinetic(point, coefficient) + srd_theory_collisional(point, coefficient);
}

double srd_theory_relaxation(const srd_point *point) {
    const double rate = one_minus_cos(point->alpha) * energy_factor(srd_occupancy(point));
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
