/* The correlator and the estimator, on series whose answers are known. */
#include "support.h"

#include "analysis/summary.h"
#include "theory/theory.h"

/* Every stress component is its own AR(1) process of unit variance a particle, so the viscosity is
 * (1 + kept) / (2 (1 - kept)). Component 0 is also copied to `series`, if that is set. */
static srd_record *feed(const srd_record_layout *layout, double kept, u64 seed, double *series) {
    const srd_point *point = layout->point;
    srdcl_error error = {0};
    srd_record *record = srd_record_create(layout, &error);
    srd_observation seen = {0};
    for (u64 step = 0; step < point->steps; step++) {
        const double keep = step ? kept : 0.0;
        for (int c = 0; c < (series ? 1 : 6); c++)
            seen.stress[c].kinetic =
                keep * seen.stress[c].kinetic +
                sqrt((1.0 - keep * keep) * point->particles) * next_normal(&seed);
        if (series)
            series[step] = seen.stress[0].kinetic;
        srd_record_add_step(layout, record, &seen);
    }
    return record;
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
    const srd_record_layout layout = srd_record_layout_of(&point);
    double *series = zeroed(point.steps, sizeof *series);
    srd_record *record = feed(&layout, 0.95, 1, series);
    srdcl_error error = {0};
    srd_curve *curve = srd_curve_build(&(srd_ensemble){&layout, &record, point.steps},
                                       SRD_VISCOSITY, SRD_TOTAL, &error);
    assert_int_equal(curve->rungs[curve->count - 1].lag, 272);
    for (const srd_rung *rung = curve->rungs; rung < curve->rungs + curve->count; rung++) {
        const size_t width = rung->lag < 64 ? 1 : rung->lag < 256 ? 4 : 16;
        assert_near(rung->correlation * 6.0 * point.particles /
                        coarse_correlation(series, point.steps, 1, 0),
                    coarse_correlation(series, point.steps, width, rung->lag / width) /
                        coarse_correlation(series, point.steps, 1, 0),
                    1e-6);
    }
    srd_curve_free(curve);
    free(record);
    free(series);
}

/* The series decays 1.5 times slower than theory says, which the window rule must find out. */
TEST(estimates_follow_the_data_and_not_the_theory) {
    skip_if_sanitized();
    enum { SEEDS = 100 };
    const srd_point point = point_of("alpha=40 mean_free_path=1 steps=20000 measure=viscosity");
    const srd_record_layout layout = srd_record_layout_of(&point);
    const double kept = pow(1.0 - srd_theory_loss(&point, SRD_VISCOSITY), 1.0 / 1.5);
    const double truth = 0.5 * (1.0 + kept) / (1.0 - kept);
    srd_coefficient *result = zeroed(1, sizeof *result);
    double mean = 0, squares = 0;
    for (u64 seed = 0; seed < SEEDS; seed++) {
        srdcl_error error = {0};
        srd_record *record = feed(&layout, kept, seed << 32, NULL);
        srd_green_kubo(&(srd_ensemble){&layout, &record, point.steps}, SRD_VISCOSITY, false, result,
                       &error);
        const double pull = (result->part[SRD_TOTAL].value - truth) / result->part[SRD_TOTAL].error;
        assert_true(srd_verdict_converged(&result->verdict));
        mean += pull / SEEDS;
        squares += pull * pull / SEEDS;
        free(record);
    }
    assert_near(mean, 0.0, 4.0 / sqrt(SEEDS));
    assert_near(sqrt(squares), 1.0, 4.0 / sqrt(2.0 * SEEDS));
    free(result);
}

TEST(a_sum_that_keeps_rising_is_not_converged) {
    const srd_point point = point_of("steps=50000 measure=viscosity");
    const srd_record_layout layout = srd_record_layout_of(&point);
    srd_record *record = feed(&layout, 0.999, 1, NULL);
    srd_coefficient *result = zeroed(1, sizeof *result);
    srdcl_error error = {0};
    srd_green_kubo(&(srd_ensemble){&layout, &record, point.steps}, SRD_VISCOSITY, false, result,
                   &error);
    assert_int_equal(srd_verdict_unmet(&result->verdict), SRD_NEEDS(SRD_PLATEAU));
    free(result);
    free(record);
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
    srdcl_results *results = run_quickly("box=3 density=5 alpha=30,130 target_error=0.02");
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
        cmocka_unit_test(no_plateau_gives_no_number),
        cmocka_unit_test(each_point_stops_at_its_target)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
