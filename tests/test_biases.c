/* The estimates of systematic errors, against what longer or gentler runs have shown. */
#include "measure/measure.h"
#include "support.h"

static double fraction_named(const srd_biases *biases, const char *name) {
    for (size_t i = 0; i < biases->count; i++)
        if (strcmp(biases->at[i].name, name) == 0)
            return biases->at[i].fraction;
    return 0.0;
}

/* An estimate counts as one standard deviation, so it must be within a factor of 2 of the truth. */
#define assert_covers(estimate, measured) assert_near(log2((estimate) / (measured)), 0.0, 1.0)

static srd_biases biases_past(const char *words, double viscosity, double area, double reynolds) {
    srd_point point = point_of(words);
    point.solvent = (srd_solvent){{viscosity}, .is_measured = true};
    return srd_permeability_biases(&point, area, reynolds);
}

/* At a quarter of each force, k was 3.0 % higher in the first flow and 5.9 % lower in
 * the second. */
TEST(inertia_and_compression_have_their_measured_sizes) {
#define DISC                                                                                       \
    "model=2D thermostat=cell density=10 kT=4 force=constant "                                     \
    "solids={\"kind\":\"sphere\",\"radius\":3} "
    const srd_biases fast = biases_past(DISC "tau=0.075 box=18 force.amplitude=0.064", 1.8, 15.5,
                                        1.24),
                     squeezed = biases_past(DISC "tau=0.015 box=30x12 force.amplitude=0.192", 7.9,
                                            7.87, 0.07);
    assert_covers(fraction_named(&fast, "inertia"), 0.030);
    assert_covers(fraction_named(&squeezed, "compression"), 0.059);
    assert_true(fraction_named(&fast, "compression") < 0.005 &&
                fraction_named(&squeezed, "inertia") < 0.001);
}

/* A plate that slips by 0.15 adds 3 b / h to the flow, and so does the other. */
TEST(plates_slip_more_than_solids) {
    const srd_biases biases =
        biases_past("box=4x4x12 tau=0.05 kT=4 walls=plates force=constant force.amplitude=0.01 "
                    "solids={\"kind\":\"sphere\",\"radius\":0.01}",
                    1.6, 12.0, 0.1);
    assert_covers(fraction_named(&biases, "slip"), 6.0 * 0.15 / 12.0);
}

/* Each fraction is by how much shear in that box differs from shear in a box of 8. */
TEST(narrow_boxes_have_their_measured_sizes) {
    static const struct {
        const char *words;
        double fraction;
    } rows[] = {{"thermostat=cell density=5 tau=0.025 box=1x8x8", 0.040},
                {"thermostat=cell density=2 tau=0.1 box=1x1x16", 0.231},
                {"thermostat=cell density=2 tau=0.02 box=2x8x8", 0.014},
                {"rule=andersen angular_momentum=true density=5 tau=0.05 box=1x8x8", 0.075},
                {"rule=andersen angular_momentum=true density=5 tau=0.05 box=2", 0.065}};
    for (size_t i = 0; i < SRD_COUNT(rows); i++) {
        const srd_point point = point_of(srd_label_print("%s kT=4", rows[i].words).text);
        assert_covers(srd_narrow_box_fraction(&point), rows[i].fraction);
    }
}

/* Each fraction is by how much shear in that box lies below the residual sum. */
TEST(a_fixed_momentum_has_its_measured_size) {
    static const struct {
        const char *words;
        double fraction;
    } rows[] = {{"rule=andersen density=2 tau=1 box=4", 0.0182},
                {"rule=andersen density=5 tau=1 box=4", 0.0068},
                {"rule=andersen density=3 tau=1 box=6 model=2D", 0.0190},
                {"thermostat=cell density=2 tau=0.15 box=4", 0.0089}};
    for (size_t i = 0; i < SRD_COUNT(rows); i++) {
        const srd_point point = point_of(srd_label_print("%s kT=4", rows[i].words).text);
        assert_covers(srd_narrow_box_fraction(&point), rows[i].fraction);
        assert_covers(srd_fixed_totals_fraction(&point, SRD_VISCOSITY), rows[i].fraction);
    }
}

/* The bound on the tail is about 4 % here, and lasts some 200 steps. */
TEST(a_short_sheared_run_lacks_the_slow_part) {
    srd_point point =
        point_of("box=5 density=2 tau=0.01 kT=4 thermostat=cell shear_rate=0.1 warmup=0");
    const srd_record_layout layout = {&point};
    assert_covers(srd_slow_start_fraction(&(srd_ensemble){&layout, NULL, 64}), 0.04);
    assert_covers(srd_slow_start_fraction(&(srd_ensemble){&layout, NULL, 20000}),
                  0.04 * 130 / 20000);
    point.warmup = 2000;
    assert_true(srd_slow_start_fraction(&(srd_ensemble){&layout, NULL, 64}) < 1e-5);
}

TEST(a_run_aims_at_the_whole_error_where_it_can) {
    assert_near(srd_noise_allowed(0.05, 0.03), 0.04, 1e-12);
    assert_near(srd_noise_allowed(0.01, 0.02), 0.009, 1e-12);
    assert_near(srd_noise_allowed(0.01, 0.2), 0.05, 1e-12);
    assert_near(srd_statistical_error(srd_widened((srd_estimate){1.0, 0.4}, 0.3)), 0.4, 1e-12);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(inertia_and_compression_have_their_measured_sizes),
        cmocka_unit_test(plates_slip_more_than_solids),
        cmocka_unit_test(narrow_boxes_have_their_measured_sizes),
        cmocka_unit_test(a_fixed_momentum_has_its_measured_size),
        cmocka_unit_test(a_short_sheared_run_lacks_the_slow_part),
        cmocka_unit_test(a_run_aims_at_the_whole_error_where_it_can)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
