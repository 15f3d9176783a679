/* The residual estimator for the diagonal stresses, with angular momentum, and under shear. */
#include "plain_step.h"
#include "run/run.h"

#define SPIN "rule=andersen angular_momentum=true"
#define ALL "measure=viscosity,bulk_viscosity"

enum { SHEAR, BULK, LONGITUDINAL, KINDS };
static const char *const names[KINDS] = {"viscosity", "bulk_viscosity", "longitudinal_viscosity"};
static const srd_coefficient rates[KINDS] = {SRD_VISCOSITY, SRD_BULK_VISCOSITY,
                                             SRD_LONGITUDINAL_VISCOSITY};

static double number(const srdcl_results *results, const char *quantity, const char *field) {
    return srdcl_results_number(results, 0, srd_label_print("%s.%s", quantity, field).text);
}

/* ---- A plain version, which projects on the rigid motions without an inertia tensor ---- */

enum { MOST = 40, MOTIONS = 6 };
typedef double field[MOST][3];

typedef struct {
    size_t n, d, motions;
    bool collided;        /* with angular momentum, a few cells do not */
    field v, place;       /* velocities are in units of sqrt(kT) */
    field rigid[MOTIONS]; /* orthonormal */
} plain_cell;

static double dot(const plain_cell *c, field a, field b) {
    double sum = 0;
    for (size_t i = 0; i < 3 * c->n; i++)
        sum += a[i / 3][i % 3] * b[i / 3][i % 3];
    return sum;
}

static void take_rigid_part(plain_cell *c, field a) {
    for (size_t m = 0; m < c->motions; m++) {
        const double along = dot(c, a, c->rigid[m]);
        for (size_t i = 0; i < 3 * c->n; i++)
            a[i / 3][i % 3] -= along * c->rigid[m][i / 3][i % 3];
    }
}

/* A translation along b if k is b, and else a turn in their plane. */
static void add_motion(plain_cell *c, size_t b, size_t k) {
    field a = {{0}};
    for (size_t i = 0; i < c->n; i++) {
        a[i][k] = -c->place[i][b];
        a[i][b] = b == k ? 1.0 : c->place[i][k];
    }
    take_rigid_part(c, a);
    const double length = sqrt(dot(c, a, a));
    for (size_t i = 0; i < 3 * c->n && length > 1e-6; i++)
        c->rigid[c->motions][i / 3][i % 3] = a[i / 3][i % 3] / length;
    c->motions += length > 1e-6;
}

static plain_cell cell_at(const test_fluid *f, const double *v, const double *before,
                          size_t index) {
    plain_cell c = {.d = f->d};
    for (size_t i = 0; i < f->count; i++) {
        size_t cell = 0;
        for (size_t k = 0; k < f->d; k++)
            cell = cell * f->point.box[k] + (size_t)f->r[i * f->d + k];
        for (size_t k = 0; k < f->d && k < 3 && cell == index; k++) {
            c.v[c.n][k] = v[i * f->d + k] / sqrt(f->point.kT);
            c.place[c.n][k] = fmod(f->r[i * f->d + k], 1.0) - 0.5;
            c.collided |= before[i * f->d + k] != f->v[i * f->d + k];
        }
        c.n += cell == index;
        assert_true(c.n < MOST);
    }
    const size_t widest = (f->point.features & SRD_ANGULAR_MOMENTUM) ? 2 : 0;
    for (size_t apart = 0; apart <= widest; apart++)
        for (size_t b = 0; b + apart < c.d; b++)
            add_motion(&c, b, b + apart);
    return c;
}

/* K, and the means of dK and C, summed over the cells. */
typedef struct {
    double kinetic[3][3], change[3][3], moved[3][3];
} plain_side;

/* The mean fractions of w, and of its square and traceless parts, that a collision keeps. */
typedef struct {
    double momentum, shear, diagonal, square;
} kept_fractions;

static kept_fractions kept_by(const test_fluid *f, const plain_cell *c, double squares) {
    const double *loss = f->point.formulas.cell_loss, k = 0.5 * (double)(c->d * (c->n - 1));
    const bool scales = (f->point.features & SRD_THERMOSTAT) && c->n > 1;
    const double square = scales ? 2.0 * k / squares : 1.0;
    const double root = scales ? tgamma(k + 0.5) / tgamma(k) / sqrt(0.5 * squares) : 1.0;
    return (kept_fractions){root * (1.0 - loss[SRD_SELF_DIFFUSION]),
                            square * (1.0 - loss[SRD_VISCOSITY]),
                            square * (1.0 - f->point.formulas.diagonal_cell_loss),
                            (f->point.features & SRD_ANDERSEN) ? 0.0 : square};
}

static void add_kinetic(const plain_cell *c, plain_side *side) {
    for (size_t i = 0; i < 9 * c->n; i++)
        side->kinetic[i % 9 / 3][i % 3] += c->v[i / 9][i % 9 / 3] * c->v[i / 9][i % 3];
}

static void add_collision(const test_fluid *f, plain_cell *c, plain_side *side) {
    field w;
    memcpy(w, c->v, sizeof w);
    take_rigid_part(c, w);
    const double squares = dot(c, w, w), isotropic = squares / (double)c->d;
    const kept_fractions kept = kept_by(f, c, squares);
    for (size_t pair = 0; pair < 9; pair++) {
        const size_t b = pair / 3, k = pair % 3;
        double after = b == k ? (kept.square - kept.diagonal) * isotropic : 0.0;
        for (size_t i = 0; i < c->n; i++) {
            side->change[b][k] -= c->v[i][b] * c->v[i][k];
            side->moved[b][k] -=
                (1.0 - kept.momentum) * w[i][b] * c->place[i][k] / f->point.mean_free_path;
            after += (c->v[i][b] - w[i][b]) * (c->v[i][k] - w[i][k]) +
                     (b == k ? kept.diagonal : kept.shear) * w[i][b] * w[i][k];
            after += (f->point.features & SRD_ANDERSEN) && b == k;
            for (size_t m = 0; m < c->motions && (f->point.features & SRD_ANDERSEN); m++)
                after -= c->rigid[m][i][b] * c->rigid[m][i][k];
        }
        side->change[b][k] += after;
    }
}

static plain_side side_of(const test_fluid *f, const double *v, const double *before) {
    plain_side side = {0};
    for (size_t index = 0; index < f->point.cells; index++) {
        plain_cell cell = cell_at(f, v, before, index);
        add_kinetic(&cell, &side);
        if (cell.collided)
            add_collision(f, &cell, &side);
    }
    return side;
}

static double mean_diagonal(size_t d, const double (*tensor)[3]) {
    return (tensor[0][0] + tensor[1][1] + (d == 3 ? tensor[2][2] : 0.0)) / (double)d;
}

/* a, or with a sign of -1, b. */
static double flux_of(const test_fluid *f, const plain_side *s, int kind, size_t b, size_t k,
                      double sign) {
    const double *r = f->point.formulas.assumed_loss, change = mean_diagonal(f->d, s->change);
    if (kind == SHEAR)
        return s->kinetic[b][k] + s->change[b][k] / r[SRD_VISCOSITY] + sign * s->moved[b][k];
    const double pressure = mean_diagonal(f->d, s->kinetic);
    const double bulk = f->point.traits.holds_temperature
                            ? pressure - ((double)f->count - 1.0) + change / r[SRD_BULK_VISCOSITY]
                            : 0.0;
    if (kind == BULK)
        return bulk + sign * mean_diagonal(f->d, s->moved);
    return bulk + s->kinetic[k][k] - pressure + (s->change[k][k] - change) / r[rates[kind]] +
           sign * s->moved[k][k];
}

static double mean_product(const test_fluid *f, const plain_side *earlier, const plain_side *later,
                           int kind) {
    double sum = 0, terms = 0;
    for (size_t b = 0; b < f->d; b++) {
        for (size_t k = 0; k < f->d; k++) {
            if ((b != k) != (kind == SHEAR))
                continue;
            sum += flux_of(f, earlier, kind, b, k, -1.0) * flux_of(f, later, kind, b, k, 1.0);
            terms++;
        }
    }
    return sum / terms;
}

enum { STEPS = 300 };

/* The means of b(0) a(2), in the coefficients' units. */
static void plain_second_lag(test_fluid *f, double *means) {
    const size_t values = f->count * f->d;
    double *before = zeroed(values, sizeof *before);
    plain_side left[2] = {0};
    for (int step = 0; step < STEPS; step++) {
        memcpy(before, f->v, values * sizeof *before);
        fluid_advance(f, 1);
        const plain_side found = side_of(f, before, before);
        for (int kind = 0; kind < KINDS && step >= 2; kind++)
            means[kind] += mean_product(f, &left[step % 2], &found, kind) * f->point.kT *
                           f->point.tau / ((double)f->count * (STEPS - 2));
        left[step % 2] = side_of(f, f->v, before);
    }
    free(before);
}

static srdcl_results *run_with_window(engine_choice engine, const char *fluid, int window) {
    char study[256];
    snprintf(study, sizeof study, "%s " ALL " estimator=residual window=%d steps=%d", fluid, window,
             STEPS);
    return run_on(engine, study);
}

/* Without the grid shift, nothing is subtracted from a and b. */
static void compare_second_lag(engine_choice engine, const char *fluid) {
    const srd_label words = srd_label_print("%s kT=2 grid_shift=false", fluid);
    srdcl_results *one = run_with_window(engine, words.text, 1),
                  *two = run_with_window(engine, words.text, 2);
    test_fluid f = fluid_open(engines[0], words.text);
    double means[KINDS] = {0};
    plain_second_lag(&f, means);
    for (int kind = 0; kind < KINDS; kind++) {
        const double rounding = 3e-4 * number(one, names[kind], "theory");
        assert_true(fabs(means[kind]) > 5.0 * rounding);
        assert_near(number(two, names[kind], "value") - number(one, names[kind], "value"),
                    means[kind], rounding);
    }
    fluid_close(&f);
    srdcl_results_destroy(one);
    srdcl_results_destroy(two);
}

TEST(the_sums_match_plain_double_precision) {
    static const char *const fluids[] = {
        "box=3 density=4 tau=0.1",
        "model=B box=3 density=3 alpha=110 tau=0.1",
        "model=B box=3 density=5 alpha=70 tau=0.1 thermostat=cell",
        "model=2D box=5 density=6 alpha=70 tau=0.1 thermostat=cell",
        "box=3 density=3 tau=0.1 rule=andersen",
        "box=3 density=6 tau=0.1 " SPIN,
        "model=2D box=5 density=3 tau=0.1 " SPIN};
    for (size_t i = 0; i < SRD_COUNT(fluids); i++)
        compare_second_lag(engines[0], fluids[i]);
}

/* ---- The static terms ---- */

static srdcl_results *run_with_wrong_loss(const char *words, double factor) {
    srdcl_error error = {0};
    srdcl_config *config = config_of(words);
    const srdcl_options options = options_of(engines[0]);
    srdcl_results *results = NULL;
    srd_plan plan;
    assert_true(srd_plan_make(&plan, config, SRD_FOR_SIMULATION, &error));
    for (int q = 0; q < SRD_COEFFICIENTS; q++)
        plan.points->formulas.assumed_loss[q] *= factor;
    srd_study_run_plan(&plan, &options, &results, &error);
    require_ok(&error);
    srd_plan_free(&plan);
    srdcl_config_destroy(config);
    return results;
}

/* The expected values are plain sums of a separate code, from data/rules-reference.csv. At a mean
 * free path of 1 they are in units of kT tau. */
TEST(a_wrong_r_only_costs_noise) {
    static const struct {
        const char *words;
        double value[KINDS], error[KINDS];
    } cases[] = {{SPIN, {0.917, 0.783, 1.988}, {0.007, 0.01, 0.015}},
                 {"rule=andersen", {0.821, 0.515, 1.554}, {0.005, 0.006, 0.01}},
                 {"rule=rotation", {0.676, 0.0246, 0.882}, {0.004, 0.0003, 0.007}}};
    skip_if_sanitized();
    for (size_t i = 0; i < 2 * SRD_COUNT(cases); i++) {
        char words[256];
        snprintf(
            words, sizeof words,
            "%s " ALL
            " box=5 density=5 kT=16 tau=0.25 window=6 estimator=residual steps=8000 replicas=2",
            cases[i / 2].words);
        srdcl_results *results = run_with_wrong_loss(words, i % 2 ? 0.65 : 1.0);
        for (int kind = 0; kind < KINDS; kind++)
            assert_agrees(results, 0, names[kind], 4.0 * cases[i / 2].value[kind],
                          4.0 * cases[i / 2].error[kind], 0.03);
        assert_true(number(results, "viscosity", "error") <
                    0.6 * number(results, "viscosity", "plain.error"));
        srdcl_results_destroy(results);
    }
}

/* Here the collisional static term is most of each value, and the formula is 4 % off. */
TEST(a_short_path_with_angular_momentum_meets_a_separate_simulation) {
    skip_if_sanitized();
    srdcl_results *results =
        run_quickly(SPIN " " ALL " box=4 kT=4 tau=0.05 steps=16000 replicas=2");
    assert_agrees(results, 0, "viscosity.infinite_box", 20.0 * 0.04071, 20.0 * 0.00018, 0.007);
    assert_agrees(results, 0, "bulk_viscosity", 20.0 * 0.0313, 20.0 * 0.0009, 0.015);
    assert_agrees(results, 0, "longitudinal_viscosity", 20.0 * 0.0817, 20.0 * 0.0013, 0.015);
    srdcl_results_destroy(results);
}

/* ---- Shear ---- */

/* The rate is far past linear response, which makes the stress precise. */
TEST(what_is_taken_from_a_sheared_stress_is_only_noise) {
    static const char *const fluids[] = {"box=4 thermostat=cell",
                                         "box=4 model=B alpha=60 thermostat=cell",
                                         "model=2D box=8 rule=andersen",
                                         "box=4 rule=andersen angular_momentum=true",
                                         "model=2D box=8 thermostat=cell angular_momentum=true",
                                         "box=4 thermostat=cell angular_momentum=true"};
    skip_if_sanitized();
    for (size_t i = 0; i < SRD_COUNT(fluids); i++) {
        char words[256];
        snprintf(words, sizeof words,
                 "%s density=5 kT=2 tau=0.15 shear_rate=1.5 steps=100 replicas=128", fluids[i]);
        srdcl_results *results = run_on(engines[0], words);
        const double value = number(results, "shear.viscosity", "value"),
                     noise = number(results, "shear.viscosity", "statistical_error"),
                     plain_noise = number(results, "shear.viscosity", "plain.statistical_error");
        assert_true(plain_noise < 0.006 * value);
        assert_true(noise < (strstr(fluids[i], "angular") ? 0.9 : 0.7) * plain_noise);
        assert_near(number(results, "shear.viscosity", "plain.value"), value, 4.0 * plain_noise);
        srdcl_results_destroy(results);
    }
}

TEST(every_engine_gives_the_same_bits) {
    static const char *const cases[][2] = {
        {"box=3x4x5 density=4 tau=0.3 steps=200 " ALL " " SPIN, "longitudinal_viscosity.value"},
        {"box=3x4x5 density=4 tau=0.3 steps=200 " ALL " " SPIN, "viscosity.value"},
        {"box=3x4x5 density=4 tau=0.3 steps=200 thermostat=cell " ALL,
         "longitudinal_viscosity.value"},
        {"box=3x4x5 density=3 angular_momentum=true shear_rate=0.3 warmup=0 steps=200",
         "shear.viscosity.value"}};
    for (size_t i = 0; i < SRD_COUNT(cases); i++) {
        double values[ENGINES];
        for (int e = 0; e < ENGINES; e++) {
            srdcl_results *results = run_on(engines[e], cases[i][0]);
            values[e] = srdcl_results_number(results, 0, cases[i][1]);
            assert_true(values[e] == values[0]);
            srdcl_results_destroy(results);
        }
    }
}

int main(int argc, char **argv) {
    const struct CMUnitTest quick[] = {
        cmocka_unit_test(the_sums_match_plain_double_precision),
        cmocka_unit_test(a_wrong_r_only_costs_noise),
        cmocka_unit_test(a_short_path_with_angular_momentum_meets_a_separate_simulation),
        cmocka_unit_test(what_is_taken_from_a_sheared_stress_is_only_noise)};
    const struct CMUnitTest slow[] = {cmocka_unit_test(every_engine_gives_the_same_bits)};
    return RUN_QUICK_OR_SLOW(quick, slow);
}
