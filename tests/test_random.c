/* The generator, the elementary functions, and the distributions drawn from them. */
#define SRD_KERNEL_CODE
#include "config/config.h"
#include "support.h"

#include <Random123/philox.h>

enum { DRAWS = 400000 };

static const random_source source = {{17, 4}, 3, 5};

static random_bits draw_number(u32 i) {
    return random_draw(source, i + LANE_NUMBERS, SRD_STREAM_ROTATION);
}

TEST(philox_matches_random123) {
    u64 seed = 1;
    for (int trial = 0; trial < 2000; trial++) {
        u32 words[6];
        for (int i = 0; i < 6; i++)
            words[i] = trial == 0 ? 0 : trial == 1 ? ~0U : (u32)(next_uniform(&seed) * 0x1p32);
        const random_bits counter = {
            {words[0] + LANE_NUMBERS, word_of(words[1]), word_of(words[2]), word_of(words[3])}};
        const random_bits ours = philox(counter, words[4], words[5]);
        for (u32 lane = 0; lane < LANES; lane++) {
            const philox4x32_ctr_t theirs =
                (philox4x32_R)(10,
                               (philox4x32_ctr_t){{words[0] + lane, words[1], words[2], words[3]}},
                               (philox4x32_key_t){{words[4], words[5]}});
            for (int i = 0; i < 4; i++)
                assert_int_equal(ours.at[i][lane], theirs.v[i]);
        }
    }
}

TEST(elementary_functions_match_libm) {
    u64 seed = 2;
    for (int trial = 0; trial < 20000; trial++) {
        const double x = (float)exp(40.0 * (next_uniform(&seed) - 0.5));
        const u32 phase = (u32)(next_uniform(&seed) * 0x1p32);
        assert_near(real_reciprocal(real_of((float)x))[0] * x, 1.0, 2e-7);
        assert_near(real_root(real_of((float)x))[0] / sqrt(x), 1.0, 3e-7);
        assert_near(real_log(real_of((float)x))[0], log(x), 2e-7 * (1.0 + fabs(log(x))));
        assert_near(phasor_at(word_of(phase)).cos[0], cos(phase * 0x1p-31 * SRD_PI), 2e-7);
        assert_near(phasor_at(word_of(phase)).sin[0], sin(phase * 0x1p-31 * SRD_PI), 2e-7);
    }
}

static void assert_roughly_alike(random_bits bits) {
    const vec3 exact = random_maxwell(bits, SRD_MODEL_A),
               rough = random_rough_maxwell(bits, SRD_MODEL_A);
    FOR_AXES (k)
        assert_near(rough.at[k][0], exact.at[k][0], 6e-6 * (1.0 + fabsf(exact.at[k][0])));
}

TEST(rough_draws_follow_the_exact_ones) {
    for (u32 item = 0; item < 200000; item++)
        assert_roughly_alike(random_draw(source, word_of(item), SRD_STREAM_ANDERSEN));
}

TEST(extreme_bits_are_safe) {
    const srd_point point = point_of("alpha=130");
    const srd_rotation rotation = srd_constants_of(&point).rotation;
    const double length_squared = 1.0 - cos(130.0 * SRD_PI / 180.0);
    for (u32 pattern = 0; pattern < 16; pattern++) {
        random_bits bits;
        for (u32 i = 0; i < 4; i++)
            bits.at[i] = word_of(pattern >> i & 1U ? ~0U : 0U);
        const vec3 sphere = axis_on_sphere(&rotation, bits),
                   lattice = axis_on_lattice(&rotation, point.model, bits);
        const vec3 velocity = random_maxwell(bits, SRD_MODEL_A);
        assert_roughly_alike(bits);
        assert_near(vec3_dot(sphere, sphere)[0], length_squared, 1e-6);
        assert_near(vec3_dot(lattice, lattice)[0], length_squared, 1e-6);
        assert_true(vec3_dot(velocity, velocity)[0] <
                    srd_constants_of(&point).core.speed_limit_squared);
    }
}

static void assert_flat(const double *counts, int bins) {
    double chi_squared = 0;
    for (int bin = 0; bin < bins; bin++)
        chi_squared += srd_square(counts[bin] - (double)DRAWS / bins) * bins / DRAWS;
    assert_near(chi_squared, bins - 1.0, 4.0 * sqrt(2.0 * (bins - 1.0)));
}

/* Equal areas are cut about z, which the construction does not single out. */
TEST(axes_are_uniform) {
    const srd_point a = point_of("alpha=90"), b = point_of("alpha=90 model=B");
    const srd_rotation sphere = srd_constants_of(&a).rotation,
                       lattice = srd_constants_of(&b).rotation;
    double areas[100] = {0}, directions[6] = {0};
    for (u32 i = 0; i < DRAWS; i += LANES) {
        const vec3 free_axis = axis_on_sphere(&sphere, draw_number(i)),
                   axis = axis_on_lattice(&lattice, SRD_MODEL_B, draw_number(i));
        for (int lane = 0; lane < LANES; lane++) {
            const double turn =
                atan2((double)free_axis.at[1][lane], (double)free_axis.at[0][lane]) / SRD_PI;
            areas[10 * (int)(4.99999 * (turn + 1.0)) +
                  (int)(4.99999 * (free_axis.at[2][lane] + 1.0))] += 1;
            for (int k = 0; k < 3; k++)
                directions[2 * k + (axis.at[k][lane] > 0)] += axis.at[k][lane] != 0;
        }
    }
    assert_flat(areas, 100);
    assert_flat(directions, 6);
}

TEST(rotations_keep_energy_on_average) {
    static const char *const cases[] = {"alpha=130", "alpha=90",          "alpha=15",
                                        "alpha=180", "model=B alpha=130", "model=B alpha=60"};
    for (size_t c = 0; c < SRD_COUNT(cases); c++) {
        const srd_point point = point_of(cases[c]);
        const srd_rotation rotation = srd_constants_of(&point).rotation;
        double sum = 0, squares = 0;
        for (u32 i = 0; i < DRAWS; i += LANES) {
            const vec3 axis = point.model ? axis_on_lattice(&rotation, point.model, draw_number(i))
                                          : axis_on_sphere(&rotation, draw_number(i));
            for (int lane = 0; lane < LANES; lane++) {
                const double miss = srd_square(axis.at[0][lane]) + srd_square(axis.at[1][lane]) +
                                    srd_square(axis.at[2][lane]) + srd_square(rotation.turn) - 2.0;
                sum += miss;
                squares += miss * miss;
            }
        }
        assert_near(sum / DRAWS, 0.0, 4.0 * sqrt(squares) / DRAWS);
        assert_true(sqrt(squares / DRAWS) < 6e-7);
    }
}

TEST(gamma_has_the_right_moments) {
    static const float shapes[] = {1.0F, 1.5F, 6.0F, 1500.0F};
    for (size_t s = 0; s < SRD_COUNT(shapes); s++) {
        const double k = shapes[s];
        double mean = 0, variance = 0;
        for (u32 i = 0; i < DRAWS; i += LANES) {
            const word item = i + LANE_NUMBERS;
            const real x =
                random_gamma(source, item, gamma_draw(source, item, 0), real_of(shapes[s]));
            for (int lane = 0; lane < LANES; lane++) {
                mean += x[lane] / (double)DRAWS;
                variance += srd_square(x[lane] - k) / DRAWS;
            }
        }
        assert_near(mean, k, 4.0 * sqrt(k / DRAWS));
        assert_near(variance, k, 4.0 * sqrt((2.0 * k * k + 6.0 * k) / DRAWS));
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(philox_matches_random123),
                                       cmocka_unit_test(elementary_functions_match_libm),
                                       cmocka_unit_test(extreme_bits_are_safe),
                                       cmocka_unit_test(rough_draws_follow_the_exact_ones),
                                       cmocka_unit_test(axes_are_uniform),
                                       cmocka_unit_test(rotations_keep_energy_on_average),
                                       cmocka_unit_test(gamma_has_the_right_moments)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
