/* The closed formulas against values worked out apart from the product. */
#include "model/theory.h"
#include "support.h"

TEST(formulas_give_the_known_values) {
    static const struct {
        const char *words;
        double values[7];
    } rows[] = {{"density=5 alpha=130",
                 {0.607693, 0.073136, 0.788420, 0.016148, 0.639433, 0.692892, 0.684374}},
                {"density=20 alpha=90",
                 {0.377193, 0.052778, 1.048077, 0.003157, 1.078947, 0.460526, 1.042131}},
                {"model=B density=20 alpha=90",
                 {0.289474, 0.052778, 1.048077, 0.003157, 1.078947, 0.345029, 1.029000}}};
    for (size_t i = 0; i < SRD_COUNT(rows); i++) {
        const srd_point p = point_of(rows[i].words);
        const double found[] = {srd_theory_kinetic(&p, SRD_VISCOSITY),
                                p.formulas.collisional[SRD_VISCOSITY],
                                srd_theory_kinetic(&p, SRD_THERMAL_DIFFUSIVITY),
                                p.formulas.collisional[SRD_THERMAL_DIFFUSIVITY],
                                srd_theory(&p, SRD_SELF_DIFFUSION),
                                p.formulas_2003[SRD_VISCOSITY].value,
                                p.formulas_2003[SRD_THERMAL_DIFFUSIVITY].value};
        for (size_t j = 0; j < SRD_COUNT(found); j++)
            assert_near(found[j], rows[i].values[j], 6e-7);
    }
}

static double theory_number(const char *words, const char *path) {
    srdcl_config *config = config_of(words);
    char *text = NULL;
    assert_int_equal(srdcl_theory(config, NULL, SRDCL_JSON, &text, NULL), SRDCL_OK);
    cJSON *document = cJSON_Parse(text);
    const double number = srd_json_number_at(srd_json_find(document, "points")->child, path);
    cJSON_Delete(document);
    srdcl_free(text);
    srdcl_config_destroy(config);
    return number;
}

/* Noguchi and Gompper's, in the form that they are printed in. */
TEST(the_angular_momentum_formulas_are_the_published_ones) {
    static const double densities[] = {0.3, 2, 10};
    for (size_t i = 0; i < 2 * SRD_COUNT(densities); i++) {
        const double m = densities[i / 2], d = 2.0 + (double)(i % 2), e = exp(-m), a = 2.0 / d,
                     b = d == 2.0 ? 2.0 : 1.2;
        const srd_label words = srd_label_print(
            "angular_momentum=true alpha=90 density=%g model=%s", m, d == 2.0 ? "2D" : "A");
        const double stress =
            b * (1 - e * (1 + m)) + (a + b / d) * m * e / (d + 2) +
            (a * d - b * (3 * d + 2) / 2) * (1 - e * (1 + m + m * m / 2)) / (2 * m);
        const double moved = a * (m - 1.4 + e * (1.4 + 0.4 * m + (1 / d - 0.3) * m * m)) / (24 * m);
        const double velocity =
            a * (1 - (d + 1) / (2 * m) +
                 e / 2 * ((d - 1) * (d - 2) * m / (2 * d) + d - 1 + (d + 1) / m));
        assert_near(theory_number(words.text, "viscosity.kinetic"), 1 / stress - 0.5, 1e-9);
        assert_near(theory_number(words.text, "viscosity.collisional"), moved, 1e-9);
        assert_near(theory_number(words.text, "self_diffusion.theory"), 1 / velocity - 0.5, 1e-8);
    }
}

TEST(compression_follows_from_the_shear_viscosity) {
    const double kinetic = 0.607693, collisional = 0.073136, f = (4.0 + exp(-5.0)) / 5.0,
                 held = 1 / f - 0.5;
    assert_near(theory_number("density=5", "bulk_viscosity.theory"), collisional / 3, 1e-6);
    assert_near(theory_number("density=5", "sound_attenuation.theory"),
                (4 * kinetic / 3 + collisional + 2 * (0.788420 + 0.016148) / 3) / 2, 1e-6);
    assert_near(theory_number("density=5 kT=3", "sound_speed.theory"), sqrt(5.0), 1e-9);
    assert_near(theory_number("density=5 rule=andersen", "viscosity.theory"), held + f / 12, 1e-9);
    assert_near(theory_number("density=5 rule=andersen", "sound_attenuation.theory"), held + f / 24,
                1e-9);
}

TEST(viscosity_is_least_at_the_papers_angles) {
    assert_near(theory_number("density=1e4 mean_free_path=100", "viscosity.least_angle"), 104.48,
                0.005);
    assert_near(theory_number("model=B density=1e4 mean_free_path=100", "viscosity.least_angle"),
                120.0, 0.005);
    assert_near(theory_number("mean_free_path=0.1", "viscosity.least_kinetic_angle"), 104.48,
                0.005);
    assert_true(theory_number("mean_free_path=0.1", "viscosity.least_angle") < 60.0);
}

TEST(extreme_densities_reach_their_limits) {
    const srd_point dense = point_of("box=1 density=1e5 alpha=90"),
                    dilute = point_of("box=100 density=1e-4 alpha=90");
    assert_near(dense.formulas.relaxation_time / 1e5, 0.375, 1e-4);
    assert_near(dilute.formulas.collisional[SRD_THERMAL_DIFFUSIVITY], 1e-4 / 4.0 / 15.0, 1e-9);
    assert_near(dilute.formulas.collisional[SRD_VISCOSITY], 1e-4 / 2.0 / 18.0, 1e-9);
    assert_true(isnan(dilute.formulas_2003[SRD_VISCOSITY].value));
}

TEST(the_formulas_know_the_thermostat) {
    const srd_point p = point_of("density=5 alpha=30 mean_free_path=2 thermostat=cell");
    assert_near(srd_theory(&p, SRD_VISCOSITY), 12.17, 0.005);
    assert_true(isnan(srd_theory(&p, SRD_THERMAL_DIFFUSIVITY)));
    /* A crowded cell's energy hardly changes. Without turning, the momentum loss is then 1 / 4k. */
    const srd_point dense = point_of("box=2 density=1e4 alpha=0 thermostat=cell");
    assert_near(dense.formulas.loss[SRD_SELF_DIFFUSION] * 6e4, 1.0, 1e-3);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(formulas_give_the_known_values),
        cmocka_unit_test(the_angular_momentum_formulas_are_the_published_ones),
        cmocka_unit_test(compression_follows_from_the_shear_viscosity),
        cmocka_unit_test(viscosity_is_least_at_the_papers_angles),
        cmocka_unit_test(the_formulas_know_the_thermostat),
        cmocka_unit_test(extreme_densities_reach_their_limits)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
