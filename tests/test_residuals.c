/* The residual estimator: its sums, its correlator, and its values where theory is wrong. */
#include "config/config.h"
#include "plain_step.h"

static double number(const srdcl_results *results, const char *quantity, const char *field) {
    return srdcl_results_number(results, 0, srd_label_print("%s.%s", quantity, field).text);
}

typedef struct {
    double count, mean[3], energy;
} plain_cell;

/* K + mean(dK) / r and mean(C), for six stresses and then three heat fluxes. */
typedef struct {
    double kinetic[9], collisional[9];
} plain_side;

static size_t cell_of(const test_fluid *f, size_t i) {
    size_t cell = 0;
    for (size_t k = 0; k < f->d; k++)
        cell = cell * f->point.box[k] + (size_t)f->r[i * f->d + k];
    return cell;
}

static plain_cell *cells_of(const test_fluid *f, const double *v) {
    plain_cell *cells = zeroed(f->point.cells, sizeof *cells);
    for (size_t i = 0; i < f->count; i++)
        cells[cell_of(f, i)].count++;
    for (size_t i = 0; i < f->count * f->d; i++)
        cells[cell_of(f, i / f->d)].mean[i % f->d] += v[i] / cells[cell_of(f, i / f->d)].count;
    for (size_t i = 0; i < f->count * f->d; i++)
        cells[cell_of(f, i / f->d)].energy +=
            0.5 * srd_square(v[i] - cells[cell_of(f, i / f->d)].mean[i % f->d]) / f->point.kT;
    return cells;
}

typedef struct {
    double momentum, shear, diagonal;
} plain_losses;

static plain_losses losses_of(const test_fluid *f, const plain_cell *cell) {
    const double c = cos(srd_point_value(&f->point, srd_key_named("alpha")) * SRD_PI / 180.0);
    const double x = 1.0 - c, d = (double)f->d, k = 0.5 * d * (cell->count - 1.0);
    const double shears[] = {0.4 * x * (5.0 - 2.0 * x), 2.0 * x * (3.0 - x) / 3.0,
                             2.0 - 2.0 * c * c};
    plain_losses r = {2.0 * x / d, shears[f->point.model], shears[f->point.model]};
    if (f->point.model == SRD_MODEL_B)
        r.diagonal = 1.0 - c * c;
    if (f->point.features & SRD_ANDERSEN)
        return (plain_losses){1.0, 1.0, 1.0};
    if (f->point.traits.holds_temperature && k > 0.0) {
        r.momentum = 1.0 - (1.0 - r.momentum) * tgamma(k + 0.5) / tgamma(k) / sqrt(cell->energy);
        r.shear = 1.0 - (1.0 - r.shear) * k / cell->energy;
    }
    return r;
}

static void add_particle(const test_fluid *f, const plain_cell *cell, const double *v,
                         const double *position, plain_side *side) {
    const plain_losses r = losses_of(f, cell);
    const double *u = cell->mean, *loss = f->point.formulas.loss, d = (double)f->d;
    double w[3] = {0}, arm[3] = {0}, vv = 0, ww = 0, uw = 0;
    for (size_t k = 0; k < f->d && k < 3; k++) {
        w[k] = v[k] - u[k];
        arm[k] = (fmod(position[k], 1.0) - 0.5) / f->point.tau;
        vv += v[k] * v[k];
        ww += w[k] * w[k];
        uw += u[k] * w[k];
    }
    for (size_t pair = 0, b = 0, k = 0; pair < f->d * (f->d - 1); pair++) {
        stress_pair(f->d, pair, &b, &k);
        side->kinetic[pair] += v[b] * v[k] - r.shear * w[b] * w[k] / loss[SRD_VISCOSITY];
        side->collisional[pair] -= r.momentum * w[b] * arm[k];
    }
    for (size_t k = 0; k < f->d && k < 3; k++) {
        const double lost = 0.5 * r.momentum * ww * w[k] + r.shear * (uw - u[k] * w[k]) * w[k] +
                            r.diagonal * u[k] * (w[k] * w[k] - ww / d);
        side->kinetic[6 + k] += 0.5 * vv * v[k] - lost / loss[SRD_THERMAL_DIFFUSIVITY];
        side->collisional[6 + k] -= r.momentum * uw * arm[k];
    }
}

static plain_side side_of(const test_fluid *f, const double *v) {
    plain_side side = {0};
    plain_cell *cells = cells_of(f, v);
    for (size_t i = 0; i < f->count; i++)
        add_particle(f, &cells[cell_of(f, i)], v + i * f->d, f->r + i * f->d, &side);
    free(cells);
    return side;
}

enum { STEPS = 300 };

/* The means of b(0) a(1) over components and steps: [stress or heat][total or kinetic]. */
static void plain_first_lag(test_fluid *f, double (*mean)[2]) {
    const size_t values = f->count * f->d, stresses = f->d * (f->d - 1);
    double *before = zeroed(values, sizeof *before);
    plain_side b = {0};
    for (int step = 0; step < STEPS; step++) {
        memcpy(before, f->v, values * sizeof *before);
        fluid_advance(f, 1);
        const plain_side a = side_of(f, before);
        for (size_t c = 0; c < 9 && step > 0; c++) {
            const double terms = (STEPS - 1) * (double)(c < 6 ? stresses : f->d);
            mean[c / 6][0] +=
                (b.kinetic[c] - b.collisional[c]) * (a.kinetic[c] + a.collisional[c]) / terms;
            mean[c / 6][1] += b.kinetic[c] * a.kinetic[c] / terms;
        }
        b = side_of(f, f->v);
    }
    free(before);
}

/* Without the grid shift, a and b are just as docs/derivations.md first writes them. */
static void compare_first_lag(engine_choice engine, const char *fluid) {
    static const char *const names[] = {"viscosity", "thermal_diffusivity"};
    const srd_label words = srd_label_print("%s grid_shift=false", fluid);
    char study[256];
    snprintf(study, sizeof study, "%s estimator=residual window=1 steps=%d", words.text, STEPS);
    srdcl_results *results = run_on(engine, study);
    test_fluid f = fluid_open(engines[0], words.text);
    double mean[2][2] = {{0}};
    plain_first_lag(&f, mean);
    for (int q = 0; q < (f.point.traits.holds_temperature ? 1 : 2); q++) {
        const double unit = f.point.tau / ((double)f.count * f.point.kT) /
                            (q ? srd_heat_capacity(&f.point) * f.point.kT : 1.0);
        const double theory = number(results, names[q], "theory");
        const double kinetic = theory - f.point.formulas.collisional[q];
        const double rounding = (q ? 1e-3 : 1e-4) * theory; /* of each particle's terms */
        assert_true(fabs(unit * mean[q][0]) > 5.0 * rounding);
        assert_near(number(results, names[q], "value"), theory + unit * mean[q][0], rounding);
        assert_near(number(results, names[q], "kinetic.value"), kinetic + unit * mean[q][1],
                    rounding);
    }
    fluid_close(&f);
    srdcl_results_destroy(results);
}

TEST(the_sums_match_plain_double_precision) {
    for (int e = 0; e < ENGINES; e++)
        compare_first_lag(engines[e], "box=3x2x5 density=4 tau=0.3");
    compare_first_lag(engines[0], "model=B box=4 density=2 alpha=110 kT=2 tau=0.2");
    compare_first_lag(engines[0], "model=2D box=5 density=3 alpha=70 kT=2 tau=0.2");
    compare_first_lag(engines[0], "box=3 density=3 kT=2 tau=0.2 rule=andersen");
    compare_first_lag(engines[0], "box=3 density=6 alpha=70 kT=2 tau=0.2 thermostat=cell");
    compare_first_lag(engines[0],
                      "model=2D box=4 density=12 alpha=50 kT=2 tau=0.2 thermostat=cell");
}

/* Both a and b are one AR(1) process, so each lag keeps `kept` of the one before. */
static srd_records *feed(const srd_point *point, double kept) {
    srdcl_error error = {0};
    srd_records *records = srd_records_create(point, srd_constants_of(point), &error);
    const srd_record_layout *layout = &records->layout;
    const srd_record_slice *slice = &layout->slices[SRD_MODULE_residuals];
    srd_record *record = records->at[0] = srd_record_create(layout, &error);
    double value[6] = {0};
    for (u64 seed = 5; record->steps < point->steps; record->steps++) {
        srd_flux_sample a = {0}, b = {0};
        for (int c = 0; c < 6; c++) {
            value[c] = kept * value[c] + sqrt(1.0 - kept * kept) * next_normal(&seed);
            a.at[c][0] = value[c];
            b.at[c][0] = record->steps ? value[c] : 0.0;
        }
        srd_cross_correlate(
            (const u32[]){6, 0}, srd_cross_levels(&layout->sampling), record->steps, 1, &a, &b,
            (srd_cross_history *)srd_record_words(record, slice->working),
            (srd_cross_products *)(srd_record_open_block(layout, record, record->steps) +
                                   slice->block));
    }
    return records;
}

static void fill_unscaled(srd_curve *curve, const srd_ensemble *ensemble, srd_coefficient q,
                          srd_part part) {
    srd_cross_correlator_fill(curve, ensemble, q, part, 1.0 / 6.0);
}

TEST(coarse_levels_lose_nothing_of_the_sum) {
    const double kept = 0.9;
    const srd_point point = point_of("steps=400000 measure=viscosity");
    srd_records *records = feed(&point, kept);
    const srd_ensemble ensemble = srd_ensemble_of(records, SRD_MODULE_residuals);
    srdcl_error error = {0};
    srd_curve *curve = srd_curve_build(&ensemble, fill_unscaled, SRD_VISCOSITY, SRD_TOTAL, &error);
    static const u64 lags[] = {1, 7, 15, 56, 64, 128};
    for (size_t i = 0; i < SRD_COUNT(lags); i++) {
        const srd_estimate sum =
            srd_curve_read(curve, srd_curve_rung_from(curve, lags[i]), SRD_PLAIN_SUM);
        assert_true(sum.error < 0.015 * sum.value);
        assert_near(sum.value, (1.0 - pow(kept, (double)lags[i])) / (1.0 - kept), 4.0 * sum.error);
    }
    srd_curve_free(curve);
    srd_records_free(records);
}

/* Theory must be so far off that a sum of zeros would fail. */
static void assert_corrects_theory(const srdcl_results *results, const char *quantity,
                                   double expected, double error) {
    assert_true(number(results, quantity, "plain.value") != number(results, quantity, "value"));
    assert_agrees(results, 0, quantity, expected, error, 0.015);
    assert_true(fabs(number(results, quantity, "theory") - expected) >
                6.0 * hypot(error, number(results, quantity, "error")));
}

/* The expected values are rows of data/reference.csv. */
TEST(short_paths_agree_with_a_separate_simulation) {
    srdcl_results *results = run_quickly(
        "density=5 mean_free_path=0.1 estimator=residual window=16 steps=10000 replicas=4");
    assert_corrects_theory(results, "thermal_diffusivity", 0.026014, 0.00014);
    assert_agrees(results, 0, "thermal_diffusivity.collisional", 0.015899, 7e-5, 0.01);
    assert_agrees(results, 0, "viscosity", 0.0791, 0.00026, 0.005);
    assert_agrees(results, 0, "viscosity.kinetic", 0.0071852, 3.2e-5, 0.015);
    srdcl_results_destroy(results);
}

TEST(it_agrees_with_the_plain_sum_where_theory_is_wrong) {
    static const char *const cases[][2] = {
        {"thermal_diffusivity", "box=6 density=1.5 tau=0.1 flow=0.5,-1,0"},
        {"thermal_diffusivity", "model=B box=6 density=3 alpha=170 mean_free_path=2"},
        {"thermal_diffusivity", "model=2D box=12 density=4 tau=0.15"},
        {"viscosity", "box=5 density=5 alpha=20 mean_free_path=2 thermostat=cell"},
        {"viscosity", "box=5 density=5 tau=0.15 grid_shift=false"}};
    skip_if_sanitized();
    for (size_t i = 0; i < SRD_COUNT(cases); i++) {
        char words[256];
        const char *quantity = cases[i][0];
        snprintf(words, sizeof words, "%s measure=%s steps=50000 replicas=8", cases[i][1],
                 quantity);
        srdcl_results *results = run_quickly(words);
        assert_corrects_theory(results, quantity, number(results, quantity, "plain.value"),
                               number(results, quantity, "plain.error"));
        srdcl_results_destroy(results);
    }
}

/* In eight cells, the plain sum lacks an eighth of the collisional D_T. */
TEST(a_small_dense_box_raises_no_false_alarm) {
    skip_if_sanitized();
    srdcl_results *results =
        run_quickly("box=2 density=40 mean_free_path=0.03 steps=30000 replicas=8");
    assert_true(number(results, "thermal_diffusivity", "plain.value") <
                0.93 * number(results, "thermal_diffusivity", "value"));
    assert_true(number(results, "thermal_diffusivity", "converged") == 1.0);
    srdcl_results_destroy(results);
}

static bool estimators_agree(double plain_value) {
    const srd_point point = point_of("density=5 tau=0.1");
    const srd_record_layout layout = {&point};
    const srd_correlation correlation = {SRD_VISCOSITY, .samples = 1e7, .finite_size = 2};
    srd_green_kubo_sum *sums = zeroed(2, sizeof *sums);
    sums[SRD_PLAIN].outcome.estimate = (srd_estimate){plain_value, 2e-4};
    sums[SRD_PLAIN].window = 16;
    sums[SRD_RESIDUAL].outcome.estimate = (srd_estimate){0.0792, 1e-5};
    srd_verdict_report(&sums[SRD_PLAIN].outcome.verdict, SRD_PLATEAU, true, "unused");
    srd_check_estimators(&(srd_ensemble){&layout, NULL, 1000000}, &correlation, &sums[SRD_PLAIN],
                         &sums[SRD_RESIDUAL]);
    const bool converged = srd_verdict_converged(&sums[SRD_RESIDUAL].outcome.verdict);
    free(sums);
    return converged;
}

TEST(a_disagreement_with_the_plain_sum_fails_the_verdict) {
    assert_true(estimators_agree(0.0798));
    assert_false(estimators_agree(0.0808));
}

int main(int argc, char **argv) {
    const struct CMUnitTest quick[] = {
        cmocka_unit_test(the_sums_match_plain_double_precision),
        cmocka_unit_test(coarse_levels_lose_nothing_of_the_sum),
        cmocka_unit_test(short_paths_agree_with_a_separate_simulation),
        cmocka_unit_test(a_small_dense_box_raises_no_false_alarm),
        cmocka_unit_test(a_disagreement_with_the_plain_sum_fails_the_verdict)};
    const struct CMUnitTest slow[] = {
        cmocka_unit_test(it_agrees_with_the_plain_sum_where_theory_is_wrong)};
    return RUN_QUICK_OR_SLOW(quick, slow);
}
