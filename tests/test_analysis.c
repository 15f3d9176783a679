/* The correlator and the estimator, on series whose answers are known. */
#include "config/config.h"
#include "support.h"

/* Every stress component is its own AR(1) process of the given variance a particle. At unit
 * variance the viscosity is (1 + kept) / (2 (1 - kept)). If `series` is set, only component 0 is
 * fed, and is copied there. */
static srd_records *feed(const srd_point *point, double kept, double variance, u64 seed,
                         double *series) {
    srdcl_error error = {0};
    srd_records *records = srd_records_create(point, srd_constants_of(point), &error);
    const srd_record_layout *layout = &records->layout;
    srd_record *record = records->at[0] = srd_record_create(layout, &error);
    srd_lag_history *history =
        (srd_lag_history *)srd_record_words(record, layout->slices[SRD_MODULE_fluxes].working);
    srd_flux_sample seen = {0};
    for (; record->steps < point->steps; record->steps++) {
        const double keep = record->steps ? kept : 0.0;
        for (int c = 0; c < (series ? 1 : 6); c++)
            seen.at[c][0] =
                keep * seen.at[c][0] +
                sqrt((1.0 - keep * keep) * variance * point->particles) * next_normal(&seed);
        if (series)
            series[record->steps] = seen.at[0][0];
        srd_flux_sample copy = seen;
        srd_correlate((const u32[]){6, 0}, layout->sampling.lag_levels, record->steps, 1, &copy,
                      history,
                      (srd_lag_products *)srd_record_open_block(layout, record, record->steps));
    }
    return records;
}

static const srd_measurement *const viscosity = srd_fluxes_observable.measurements;

static srd_outcome viscosity_of(const srd_point *point, double kept, u64 seed) {
    srd_records *records = feed(point, kept, 1.0, seed, NULL);
    srd_ensemble ensemble = srd_ensemble_of(records, SRD_MODULE_fluxes);
    srdcl_error error = {0};
    ensemble.is_review = true;
    srd_outcome *whole = viscosity->estimate(viscosity, &ensemble, &error);
    const srd_outcome outcome = *whole;
    free(whole);
    srd_records_free(records);
    return outcome;
}

static void fill_unscaled(srd_curve *curve, const srd_ensemble *ensemble, srd_coefficient q,
                          srd_part part) {
    srd_correlator_fill(curve, ensemble, q, part, 1.0);
}

static double coarse_correlation(const double *series, size_t steps, size_t width, size_t lag) {
    const size_t samples = steps / width;
    double sum = 0;
    for (size_t j = lag; j < samples; j++)
        for (size_t a = 0; a < width; a++)
            for (size_t b = 0; b < width; b++)
                sum += series[j * width + a] * series[(j - lag) * width + b];
    return sum / (double)((samples - lag) * width * width);
}

TEST(the_correlator_equals_direct_sums) {
    const srd_point point = point_of("alpha=15 steps=7001 measure=viscosity");
    double *series = zeroed(point.steps, sizeof *series);
    srd_records *records = feed(&point, 0.95, 1.0, 1, series);
    const srd_ensemble ensemble = srd_ensemble_of(records, SRD_MODULE_fluxes);
    srdcl_error error = {0};
    srd_curve *curve = srd_curve_build(&ensemble, fill_unscaled, SRD_VISCOSITY, SRD_TOTAL, &error);
    assert_int_equal(curve->rungs[curve->count - 1].lag, 272);
    for (const srd_rung *rung = curve->rungs; rung < curve->rungs + curve->count; rung++) {
        const size_t width = rung->lag < 64 ? 1 : rung->lag < 256 ? 4 : 16;
        assert_near(rung->correlation / coarse_correlation(series, point.steps, 1, 0),
                    coarse_correlation(series, point.steps, width, rung->lag / width) /
                        coarse_correlation(series, point.steps, 1, 0),
                    1e-6);
    }
    srd_curve_free(curve);
    srd_records_free(records);
    free(series);
}

/* The series decays 1.5 times slower than theory says, which the window rule must find out. */
TEST(estimates_follow_the_data_and_not_the_theory) {
    skip_if_sanitized();
    enum { SEEDS = 100 };
    const srd_point point =
        point_of("alpha=40 mean_free_path=1 steps=20000 measure=viscosity estimator=plain");
    const double kept = pow(1.0 - point.formulas.loss[SRD_VISCOSITY], 1.0 / 1.5);
    const double truth = 0.5 * (1.0 + kept) / (1.0 - kept);
    double mean = 0, squares = 0;
    for (u64 seed = 0; seed < SEEDS; seed++) {
        const srd_outcome result = viscosity_of(&point, kept, seed << 32);
        const double pull = (result.estimate.value - truth) / result.estimate.error;
        assert_true(srd_verdict_converged(&result.verdict));
        mean += pull / SEEDS;
        squares += pull * pull / SEEDS;
    }
    assert_near(mean, 0.0, 4.0 / sqrt(SEEDS));
    assert_near(sqrt(squares), 1.0, 4.0 / sqrt(2.0 * SEEDS));
}

TEST(a_sum_that_keeps_rising_is_not_converged) {
    const srd_point point = point_of("steps=50000 measure=viscosity estimator=plain");
    const srd_outcome result = viscosity_of(&point, 0.999, 1);
    assert_int_equal(srd_verdict_unmet(&result.verdict), SRD_NEEDS(SRD_PLATEAU));
}

static double late_sum;

/* A running sum that is 1 up to lag 43, and `late_sum` at lag 63, where its error is 0.008. */
static void fill_dip(srd_curve *curve, const srd_ensemble *ensemble, srd_coefficient q,
                     srd_part part) {
    (void)ensemble, (void)q, (void)part;
    u64 seed = 1;
    curve->kept = 0;
    for (u64 lag = 0; lag < SRD_LAGS; lag++) {
        const double mean = lag == 0 ? 1.0 : lag > 43 ? (late_sum - 1.0) / 20.0 : 0.0;
        for (size_t row = 0; row < curve->blocks.rows; row++) {
            curve->totals[row] = mean + 0.008 * next_normal(&seed);
            curve->counts[row] = 1;
        }
        srd_curve_add_lag(curve, 1.0, 1.0);
        srd_curve_add_rung(curve, lag, 1.0);
    }
}

static bool is_flat_at_lag_8(double last) {
    const srd_point point = point_of("replicas=64");
    late_sum = last;
    const srd_record_layout layout = srd_record_layout_of(&point, srd_constants_of(&point));
    srdcl_error error = {0};
    srd_curve *curve = srd_curve_build(&(srd_ensemble){&layout, NULL, 4096}, fill_dip,
                                       SRD_VISCOSITY, SRD_TOTAL, &error);
    const bool is_flat = srd_curve_is_flat(curve, 8);
    srd_curve_free(curve);
    return is_flat;
}

TEST(a_plateau_must_hold_at_every_longer_lag) {
    assert_true(is_flat_at_lag_8(1.0));
    assert_false(is_flat_at_lag_8(1.06));
    assert_false(is_flat_at_lag_8(0.94));
}

static u32 unmet_by_fluxes(const srd_point *point, double kept, double variance) {
    srd_records *records = feed(point, kept, variance, 1, NULL);
    const srd_ensemble ensemble = srd_ensemble_of(records, SRD_MODULE_fluxes);
    srd_self_check check = {0};
    srd_verdict verdict = {0};
    srdcl_error error = {0};
    viscosity->check_run(viscosity, &ensemble, &check, &verdict, &error);
    srd_records_free(records);
    return srd_verdict_unmet(&verdict);
}

TEST(a_run_notices_a_wrong_variance_or_loss) {
    const srd_point point = point_of("alpha=60 steps=20000 measure=viscosity"),
                    brief = point_of("steps=30 measure=viscosity");
    const double loss = point.formulas.loss[SRD_VISCOSITY];
    assert_int_equal(unmet_by_fluxes(&point, 1.0 - loss, 1.0), 0);
    assert_int_equal(unmet_by_fluxes(&point, 1.0 - loss, 1.06), SRD_NEEDS(SRD_FLUX_VARIANCE));
    assert_int_equal(unmet_by_fluxes(&point, 1.0 - 1.05 * loss, 1.0),
                     SRD_NEEDS(SRD_COLLISION_LOSS));
    assert_int_equal(unmet_by_fluxes(&brief, 0.0, 1.0), SRD_NEEDS(SRD_FLUX_VARIANCE));
}

TEST(a_run_notices_a_wrong_temperature_or_momentum) {
    const srd_point point = point_of("box=5 density=8");
    const srd_record_layout layout = {&point, .units = {0, 0, 1, 1}};
    static const struct {
        i64 squares, momentum;
        u32 unmet;
    } cases[] = {
        {3001, 1, 0}, {3030, 0, SRD_NEEDS(SRD_TEMPERATURE)}, {3000, 9, SRD_NEEDS(SRD_MOMENTUM)}};
    for (size_t i = 0; i < SRD_COUNT(cases); i++) {
        srd_record record = {.now = {0, cases[i].squares, {0, cases[i].momentum, 0}}},
                   *list = &record;
        srd_self_check check = {0};
        srd_verdict verdict = {0};
        srd_check_conserved(&(srd_ensemble){&layout, &list, 1}, 0.01, &check, &verdict);
        assert_int_equal(srd_verdict_unmet(&verdict), cases[i].unmet);
    }
}

TEST(a_verdict_needs_every_condition) {
    srd_verdict verdict = {0}, open = {.needed = SRD_NEEDS(SRD_SETTLED)};
    assert_false(srd_verdict_converged(&verdict));
    srd_verdict_report(&verdict, SRD_SETTLED, true, "unused");
    assert_true(srd_verdict_converged(&verdict));
    srd_verdict_join(&verdict, &open);
    assert_int_equal(srd_verdict_unmet(&verdict), SRD_NEEDS(SRD_SETTLED));
    srd_verdict_report(&verdict, SRD_PLATEAU, false, "symptom");
    srd_verdict_report(&verdict, SRD_ERGODIC, false, "cause");
    srd_verdict_report(&verdict, SRD_ERGODIC, true, "unused");
    assert_string_equal(srd_verdict_reason(&verdict), "cause");
    assert_true(srd_verdict_is_hopeless(&verdict));
}

TEST(no_plateau_gives_no_number) {
    static const char *const cases[] = {
        "box=3 alpha=0 steps=5000", "box=3 alpha=15 steps=1000", "box=3 steps=1",
        "box=3 alpha=0 target_error=0.01 steps=1e9", "box=3 alpha=0.001 target_error=0.01"};
    for (size_t i = 0; i < SRD_COUNT(cases); i++) {
        srdcl_results *results = run_quickly(cases[i]);
        assert_true(srdcl_results_number(results, 0, "viscosity.converged") == 0.0);
        assert_true(isnan(srdcl_results_number(results, 0, "viscosity.value")));
        assert_true(srdcl_results_number(results, 0, "steps") <= 5000);
        srdcl_results_destroy(results);
    }
}

TEST(each_point_stops_at_its_target) {
    srdcl_results *results =
        run_quickly("box=5 density=5 alpha=30,130 target_error=0.02 estimator=plain");
    for (size_t i = 0; i < 2; i++) {
        const double viscous = srdcl_results_number(results, i, "viscosity.error") /
                               srdcl_results_number(results, i, "viscosity.value");
        const double thermal = srdcl_results_number(results, i, "thermal_diffusivity.error") /
                               srdcl_results_number(results, i, "thermal_diffusivity.value");
        assert_near(fmax(viscous, thermal), 0.0175, 0.0025);
    }
    assert_true(srdcl_results_number(results, 0, "steps") >
                3.0 * srdcl_results_number(results, 1, "steps"));
    srdcl_results_destroy(results);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_correlator_equals_direct_sums),
        cmocka_unit_test(estimates_follow_the_data_and_not_the_theory),
        cmocka_unit_test(a_sum_that_keeps_rising_is_not_converged),
        cmocka_unit_test(a_plateau_must_hold_at_every_longer_lag),
        cmocka_unit_test(a_run_notices_a_wrong_variance_or_loss),
        cmocka_unit_test(a_run_notices_a_wrong_temperature_or_momentum),
        cmocka_unit_test(a_verdict_needs_every_condition),
        cmocka_unit_test(no_plateau_gives_no_number),
        cmocka_unit_test(each_point_stops_at_its_target)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
