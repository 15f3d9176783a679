/* The rotation rule: Models A and B, and the 2D fluid. */
#include "model/theory.h"

static double alpha_of(const srd_point *point) {
    return SRD_RULE_VALUE(point, rotation).real;
}

static void describe(srd_point *point) {
    static const double least_cosines[] = {-0.25, -0.5, 0.0};
    /* A half turn about an axis of the lattice only changes the signs of components. */
    point->traits.keeps_axis_energies = point->model != SRD_MODEL_A && alpha_of(point) > 179.0;
    point->traits.least_kinetic_angle =
        round(acos(least_cosines[point->model]) * 180.0 / SRD_PI * 1e9) / 1e9;
}

/* In a scan of rules, alpha is meant for the rotations. It must not change another rule's random
 * numbers, so it is set to 0 there. */
static bool give_way(const srd_resolver *r, srd_key_id alpha) {
    srd_point *p = r->point;
    if (r->is_set[alpha] && !r->is_scanned[SRD_OWN_KEY(andersen, SRD_RULE_KEY)])
        return SRD_REFUSE(
            r, alpha, "alpha cannot be used with rule \"%s\", which turns nothing; leave it out",
            srd_rule_name(p));
    if (p->model == SRD_MODEL_B)
        return SRD_REFUSE(r, SRD_KEY_MODEL,
                          "model \"B\" cannot be used with rule \"%s\", which has no axes to "
                          "turn about; leave it out, or use \"2D\"",
                          srd_rule_name(p));
    SRD_RULE_VALUE(p, rotation).real = 0.0;
    return true;
}

static bool reconcile(const srd_resolver *r) {
    const srd_key_id alpha = SRD_OWN_KEY(rotation, SRD_RULE_KEY);
    if (!SRD_ROTATES(r->point->features))
        return give_way(r, alpha);
    return !r->is_null[alpha] ||
           SRD_REFUSE(r, alpha,
                      "alpha is null, but must be a number from 0 to 180 with rule \"rotation\"");
}

static double radians(const srd_point *p, char *warning) {
    const double alpha = alpha_of(p);
    const bool suspect = alpha <= 3.2 || (alpha <= 6.3 && alpha != floor(alpha));
    return SRD_WARN_IF(
        alpha > 0.0 && suspect, 1.0,
        "alpha is %g, which looks like radians, but it is read in degrees (%g rad is %.4g "
        "degrees)",
        alpha, alpha, alpha * 180.0 / SRD_PI);
}

static double half_turn(const srd_point *p, char *warning) {
    return SRD_WARN_IF(
        p->traits.keeps_axis_energies, alpha_of(p),
        "Model %s at 180 degrees only flips velocity components, so it conserves each "
        "component's energy and the fluid never fully equilibrates",
        p->model == SRD_MODEL_B ? "B" : "2D");
}

static double energy_term(const srd_point *point, double others) {
    (void)point;
    return others / srd_square(others + 1.0);
}

/* The fraction of w_b w_k that a rotation removes on average, with x = 1 - cos(alpha). For Model A
 * it keeps a fifth of the trace of the rotation of traceless tensors, 1 + 2 cos(alpha) + 2 cos(2
 * alpha). For Model B it keeps the mean of cos(alpha), cos(alpha) and cos(2 alpha), and in 2D cos(2
 * alpha). */
static double stress_loss(u32 model, double x) {
    if (model == SRD_MODEL_A)
        return 0.4 * x * (5.0 - 2.0 * x);
    return model == SRD_MODEL_B ? 2.0 / 3.0 * x * (3.0 - x) : 2.0 * x * fmax(2.0 - x, 0.0);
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

static srd_formula_2003 formula_2003(const srd_point *point, srd_coefficient coefficient,
                                     double x) {
    const double m = srd_occupancy(point), f = 1.0 - 1.0 / m;
    srd_formula_2003 paper = {NAN, NAN, NAN, NAN};
    if (point->model == SRD_MODEL_2D || m <= 1.0)
        return paper;
    paper.cell_size_term = 0.0;
    if (coefficient == SRD_VISCOSITY) {
        paper.kinetic = srd_kinetic_sum(point, f * stress_loss(point->model, x));
        paper.cell_size_term =
            (point->model == SRD_MODEL_A ? 1.0 / 12.0 : (1.0 + x) / 36.0) / point->tau;
        paper.small_path = x / (18.0 * point->tau);
    } else if (coefficient == SRD_THERMAL_DIFFUSIVITY) {
        paper.kinetic = srd_kinetic_sum(point, 1.0 - heat_memory_2003(point->model, m, x));
    } else {
        paper.kinetic = srd_kinetic_sum(point, 2.0 * f * x / 3.0);
    }
    /* The paper has one viscosity for each regime, and claims the first down to half a cell. */
    const bool small = coefficient == SRD_VISCOSITY && point->mean_free_path < 0.25;
    paper.value = small ? paper.small_path : paper.kinetic + paper.cell_size_term;
    return paper;
}

/* What a turn about an axis of the lattice keeps of one particle's v_k^3, for k across the axis. */
static double cube_term(const srd_point *point, double others) {
    const double c = cos(alpha_of(point) * SRD_PI / 180.0), shared = (1.0 - c) / (others + 1.0);
    return pow(c + shared, 3.0) + others * pow(shared, 3.0);
}

/* Model B's heat flux is a mix of v_k^3 and the rest, which collisions wear down at two rates. */
static void add_slow_heat(srd_point *point, double x) {
    srd_formulas *all = &point->formulas;
    const double loss = all->loss[SRD_THERMAL_DIFFUSIVITY];
    const double of_cubes = 2.0 / 3.0 * (1.0 - srd_poisson_mean(point, cube_term));
    if (point->model != SRD_MODEL_B || !(loss > 0.0 && of_cubes > 0.0))
        return;
    all->slow_fraction[SRD_THERMAL_DIFFUSIVITY] = FIT_LATTICE_SLOW_PART * x * x *
                                                  fabs(1.0 / of_cubes - 1.0 / loss) /
                                                  fmax(1.0 / loss - 0.5, 0.1);
    all->slow_steps[SRD_THERMAL_DIFFUSIVITY] = FIT_SLOWING * srd_decay_steps(fmin(of_cubes, loss));
}

/* The formulas of molecular chaos, which docs/derivations.md derives or cites. Here x = 1 -
 * cos(alpha), and g is the mean of (n - 1) / n^2 over the cell of a given particle. */
static void formulas(srd_point *point) {
    srd_formulas *all = &point->formulas;
    const double x = 2.0 * srd_square(sin(alpha_of(point) * SRD_PI / 360.0)), c = 1.0 - x,
                 d = point->dimensions;
    const double f = srd_colliding_fraction(point), g = srd_poisson_mean(point, energy_term);
    const double q = point->dimensions == 3 ? 0.4 * (1.0 + 4.0 * c) : 2.0 * c;
    all->cell_loss[SRD_VISCOSITY] = stress_loss(point->model, x);
    all->diagonal_cell_loss =
        point->model == SRD_MODEL_B ? x * (2.0 - x) : all->cell_loss[SRD_VISCOSITY];
    all->cell_loss[SRD_SELF_DIFFUSION] = 2.0 * x / d;
    all->loss[SRD_VISCOSITY] = f * all->cell_loss[SRD_VISCOSITY];
    all->loss[SRD_LONGITUDINAL_VISCOSITY] = f * all->diagonal_cell_loss;
    all->loss[SRD_THERMAL_DIFFUSIVITY] = 2.0 * x / d * (f + q * g);
    all->loss[SRD_SELF_DIFFUSION] = 2.0 * f * x / d;
    all->collisional[SRD_VISCOSITY] = all->loss[SRD_SELF_DIFFUSION] / (12.0 * point->tau);
    all->collisional[SRD_THERMAL_DIFFUSIVITY] = x * g / (3.0 * (d + 2.0) * point->tau);
    all->relaxation_time = x * g > 0.0 ? 3.0 * point->tau / (8.0 * (x * g)) : INFINITY;
    add_slow_heat(point, x);
    for (srd_coefficient i = 0; i <= SRD_SELF_DIFFUSION; i++) {
        all->exchange[i] = point->model == SRD_MODEL_B && i == SRD_THERMAL_DIFFUSIVITY
                               ? FIT_LATTICE_EXCHANGE
                               : FIT_EXCHANGE;
        point->formulas_2003[i] = formula_2003(point, i, x);
    }
}

/* `turn` is rounded to a float, and the axis length is then made to match it, which moves alpha by
 * under 1e-5 rad. Below one degree it would move more, and the mismatch is harmless there. */
static srd_rotation rotation_by(double alpha) {
    srd_rotation own = {0};
    const double half_angle = alpha * SRD_PI / 360.0;
    double turn = alpha == 180.0 ? 0.0 : sqrt(2.0) * cos(half_angle);
    if (fabs(turn - 1.0) < 1e-6)
        turn = 1.0; /* floats are unevenly spaced around 1, which would bias the dithering */
    own.turn = (float)turn;
    const double length =
        alpha < 1.0 ? sqrt(2.0) * sin(half_angle) : sqrt(2.0 - srd_square(own.turn));
    if (length < 1e-12)
        return own;
    own.axis_high = (float)length;
    own.axis_low = (float)(length - own.axis_high);
    if (own.axis_low != 0.0F)
        own.axis_dither = ldexpf(1.0F, ilogbf(own.axis_high) - 21);
    return own;
}

static void configure(const srd_point *point, srd_bounds *bounds, srd_constants *constants) {
    constants->rotation = rotation_by(alpha_of(point));
    /* A kick joins two speeds within the limit, and turns a relative velocity of at most
     * twice it. */
    bounds->kick = 2.0 * bounds->speed * srd_clamp(1.5 * constants->rotation.axis_high, 1e-9, 1.0);
    bounds->energy_gain = bounds->speed * fmin(bounds->kick, 0.5 * bounds->speed);
}

const srd_module srd_rotation_module = {
    .keys = {[SRD_RULE_KEY] = {"alpha", SRD_TYPE_REAL, 0, 180, NULL, "130",
                               "Rotation angle in degrees. The Andersen rule has none.",
                               .initial = 130, .takes_null = true, .needs_module = true,
                               .units = "deg degrees \xc2\xb0"}},
    .describe = describe,
    .reconcile = reconcile,
    .advice = {radians, half_turn},
    .formulas = formulas,
    .configure = configure,
};
