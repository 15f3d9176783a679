/* The closed formulas against values worked out apart from the product. */
#include "support.h"

#include "theory/theory.h"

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
                                srd_theory_collisional(&p, SRD_VISCOSITY),
                                srd_theory_kinetic(&p, SRD_THERMAL_DIFFUSIVITY),
                                srd_theory_collisional(&p, SRD_THERMAL_DIFFUSIVITY),
                                srd_theory(&p, SRD_SELF_DIFFUSION),
                                srd_theory_of_2003(&p, SRD_VISCOSITY).value,
                                srd_theory_of_2003(&p, SRD_THERMAL_DIFFUSIVITY).value};
        for (size_t j = 0; j < SRD_COUNT(found); j++)
            assert_near(found[j], rows[i].values[j], 6e-7);
    }
}

TEST(viscosity_is_least_at_the_papers_angles) {
    const srd_point a = point_of("box=2 density=1e4 mean_free_path=100"),
                    b = point_of("model=B box=2 density=1e4 mean_free_path=100");
    const srd_point short_path = point_of("mean_free_path=0.1");
    assert_near(srd_least_viscosity_angle(&a), 104.48, 0.005);
    assert_near(srd_least_viscosity_angle(&b), 120.0, 0.005);
    assert_near(srd_least_kinetic_viscosity_angle(&short_path), 104.48, 0.005);
    assert_true(srd_least_viscosity_angle(&short_path) < 60.0);
}

TEST(extreme_densities_reach_their_limits) {
    const srd_point dense = point_of("box=1 density=1e5 alpha=90"),
                    dilute = point_of("box=100 density=1e-4 alpha=90");
    assert_near(srd_theory_relaxation(&dense) / 1e5, 0.375, 1e-4);
    assert_near(srd_theory_collisional(&dilute, SRD_THERMAL_DIFFUSIVITY), 1e-4 / 4.0 / 15.0, 1e-9);
    assert_near(srd_theory_collisional(&dilute, SRD_VISCOSITY), 1e-4 / 2.0 / 18.0, 1e-9);
    assert_true(isnan(srd_theory_of_2003(&dilute, SRD_VISCOSITY).value));
}

TEST(the_formulas_know_the_thermostat) {
    const srd_point p = point_of("density=5 alpha=30 mean_free_path=2 thermostat=cell");
    assert_near(srd_theory(&p, SRD_VISCOSITY), 12.17, 0.005);
    assert_true(isnan(srd_theory(&p, SRD_THERMAL_DIFFUSIVITY)));
    /* A crowded cell's energy hardly changes. Without turning, the momentum loss is then 1 / 4k. */
    const srd_point dense = point_of("box=2 density=1e4 alpha=0 thermostat=cell");
    assert_near(srd_theory_loss(&dense, SRD_SELF_DIFFUSION) * 6e4, 1.0, 1e-3);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(formulas_give_the_known_values),
                                       cmocka_unit_test(viscosity_is_least_at_the_papers_angles),
                                       cmocka_unit_test(the_formulas_know_the_thermostat),
                                       cmocka_unit_test(extreme_densities_reach_their_limits)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
