/* The polymers and colloids on the device: one step against the plain one, the same bits on every
 * engine, and the list of pairs. tests/python/test_suspensions.py has their statistics. */
#include "plain_objects.h"

#define FLUID "density=4 tau=0.05 kT=3 "
#define CHAINS                                                                                     \
    "{\"kind\":\"chain\",\"count\":2,\"beads\":7,\"bending\":2,\"mass\":3},"                       \
    "{\"kind\":\"chain\",\"beads\":6,\"bond\":\"harmonic\",\"diameter\":0.8},"                     \
    "{\"kind\":\"chain\",\"beads\":4,\"bond\":\"harmonic\",\"excluded_volume\":false},"
#define BEADS "{\"kind\":\"beads\",\"count\":9,\"diameter\":1.3,\"mass\":7},"
#define SPHERES "{\"kind\":\"sphere\",\"count\":3,\"radius\":1.2"
#define RIGID_3D                                                                                   \
    "{\"kind\":\"rigid\",\"count\":3,\"mass\":2,\"file\":[[0,0,0],[1,0,0],[1,1.2,0],[0.3,0.2,0.9]" \
    "]},"                                                                                          \
    "{\"kind\":\"rigid\",\"count\":2,\"file\":[[0,0,0],[0.6,0.6,0.3],[1.2,1.2,0.6]]}"
#define RIGID_2D "{\"kind\":\"rigid\",\"count\":4,\"file\":[[0,0],[1,0],[1,1.2]]}"
#define MIXTURE_3D " solutes=[" CHAINS BEADS SPHERES "}," RIGID_3D "]"
#define MIXTURE_2D " model=2D solutes=[" CHAINS BEADS SPHERES "}," RIGID_2D "]"
#define DRIVEN_3D " solutes=[" CHAINS SPHERES ",\"force\":[9,-4,2],\"torque\":[3,8,-5]}]"
#define DRIVEN_2D                                                                                  \
    " model=2D solutes=[{\"kind\":\"chain\",\"beads\":5,\"force\":6}," SPHERES                     \
    ",\"force\":[2,-4],\"torque\":5}]"

static double largest_difference(const test_suspension *s, u64 steps, const plain_mover *a,
                                 const plain_mover *b) {
    const srd_vector apart =
        plain_separation(&s->f.point, (double)steps, srd_difference(a->position, b->position));
    const double turned = srd_length(srd_difference(a->orientation.vector, b->orientation.vector));
    return fmax(10.0 * fmax(srd_length(apart), turned),
                fmax(srd_length(srd_difference(a->velocity, b->velocity)),
                     srd_length(srd_difference(a->turning, b->turning))));
}

/* Tries many steps, so that all forces come into play, and passes over those in which rounding
 * could decide a cell. A wrong force would change a velocity by 0.01 or more. */
static void compare_steps(engine_choice engine, const char *words, double pipe, double tolerance) {
    enum { STEPS = 24, APART = 7 };
    test_suspension *s = suspension_open(engine, words);
    double *velocities = zeroed(s->f.count * s->f.d, sizeof *velocities);
    int compared = 0;
    s->pipe = pipe;
    for (int tries = 0; tries < 8 * STEPS && compared < STEPS; tries++) {
        const u64 step = srdcl_fluid_step(s->f.fluid);
        const double nearest = plain_suspension_step(s, step);
        plain_mover expected[MOST_MOVERS];
        memcpy(expected, s->movers, sizeof expected);
        memcpy(velocities, s->f.v, s->f.count * s->f.d * sizeof *velocities);
        suspension_advance(s, 1);
        compared += nearest > 2e-5;
        for (size_t i = 0; i < s->count && nearest > 2e-5; i++) {
            const double difference = largest_difference(s, step + 1, &expected[i], &s->movers[i]);
            if (!(difference <= tolerance))
                fail_msg("%s: in step %d, mover %zu is off by %.3g", words, (int)step, i,
                         difference);
        }
        for (size_t i = 0;
             i < s->f.count * s->f.d && nearest > 2e-5 && !srd_is_confined(&s->f.point); i++)
            assert_near(s->f.v[i], velocities[i], 5.0 * tolerance);
        suspension_advance(s, APART);
    }
    assert_true(compared >= STEPS / 4);
    free(velocities);
    suspension_close(s);
}

TEST(a_step_is_the_plain_one) {
    static const char *const cases[] = {
        FLUID "box=6" MIXTURE_3D,
        FLUID "box=6x7x8 rule=andersen flow=0.5,-30,2" MIXTURE_3D,
        FLUID "box=6 model=B shear_rate=0.4 thermostat=cell first_step=77" MIXTURE_3D,
        FLUID "box=8" DRIVEN_3D,
        FLUID "box=12 density=12 thermostat=cell shear_rate=-0.3" MIXTURE_2D,
        FLUID "box=11x13 density=12 rule=andersen angular_momentum=true" MIXTURE_2D,
        FLUID "box=8 density=12 angular_momentum=true" DRIVEN_2D};
    for (size_t i = 0; i < SRD_COUNT(cases); i++)
        compare_steps(engines[0], cases[i], 0.0, 2e-3);
}

TEST(a_step_that_keeps_angular_momentum_in_3d_is_the_plain_one) {
    compare_steps(engines[0],
                  FLUID "box=6 density=20 rule=andersen angular_momentum=true" MIXTURE_3D, 0.0,
                  2e-3);
    compare_steps(engines[0], FLUID "box=6 density=20 angular_momentum=true" MIXTURE_3D, 0.0, 2e-3);
}

/* Rotations by no angle change nothing. A slit of solids is flat, so its table is exact. */
TEST(walls_repel_by_their_distance) {
    compare_steps(engines[0], FLUID "box=8x8x4 alpha=0 walls=plates" MIXTURE_3D, 0.0, 2e-3);
    compare_steps(engines[0],
                  FLUID "box=24x7 alpha=0 solids={\"kind\":\"pipe\",\"radius\":2.6}" MIXTURE_2D,
                  2.6, 2e-3);
}

static u64 hash_after(engine_choice engine, const char *words, const u64 *strides) {
    test_fluid f = fluid_open(engine, words);
    uint64_t hash = 0;
    srdcl_error error;
    for (; *strides; strides++)
        fluid_advance(&f, *strides);
    srdcl_fluid_state_hash(f.fluid, &hash, &error);
    require_ok(&error);
    fluid_close(&f);
    return hash;
}

static void compare_engines(const char *words, const engine_choice *others, size_t count) {
    const u64 expected = hash_after(engines[0], words, (const u64[]){60, 0});
    for (size_t e = 0; e < count; e++)
        assert_int_equal(hash_after(others[e], words, (const u64[]){1, 22, 37, 0}), expected);
}

TEST(every_engine_gives_the_same_bits) {
    compare_engines(FLUID "box=6x7x8 thermostat=cell shear_rate=0.4" MIXTURE_3D, engines, ENGINES);
}

/* Their sites have more neighbours than a list holds. */
#define CUBES                                                                                      \
    "solutes={\"kind\":\"rigid\",\"count\":50,\"file\":[[0,0,0],[0.1,0,0],[0,0.1,0],[0,0,0.1],"    \
    "[0.1,0.1,0],[0.1,0,0.1],[0,0.1,0.1],[0.1,0.1,0.1]]}"

/* Which tasks a GPU joins into one round depends on the kinds of solutes. Small work-groups on many
 * units share each stage. */
TEST(a_gpus_joined_rounds_give_the_same_bits) {
#define SHEARED FLUID "thermostat=cell shear_rate=0.9 "
    static const char *const cases[] = {
        SHEARED "box=9 solutes=[" CHAINS "{\"kind\":\"chain\",\"count\":30,\"beads\":10}]",
        SHEARED "box=12 solutes={\"kind\":\"sphere\",\"count\":80,\"radius\":0.9}",
        SHEARED "box=9 solutes=[{\"kind\":\"beads\",\"count\":300}," SPHERES "}]",
        SHEARED "box=5 solutes={\"kind\":\"chain\",\"count\":9,\"beads\":9,\"bending\":1,"
                "\"excluded_volume\":false}",
        SHEARED "box=9 solutes=[{\"kind\":\"beads\",\"count\":3,\"diameter\":3},"
                "{\"kind\":\"beads\",\"count\":900,\"diameter\":0.6}]",
        SHEARED "box=5 " CUBES,
        SHEARED "box=6x7x8" MIXTURE_3D};
    const engine_choice others[] = {{"0", "direct", "gpu", .threads = 16, .work_group_size = 8}};
    for (size_t i = 0; i < SRD_COUNT(cases); i++)
        compare_engines(cases[i], others, SRD_COUNT(others));
}

/* So many sites that cores and work-groups share them. */
TEST(workers_that_share_a_suspension_give_the_same_bits) {
    const engine_choice others[] = {
        {"native", .threads = 1}, {"native", .threads = 3}, {"0", "direct", "gpu", .threads = 4}};
    compare_engines(
        "density=1 tau=0.02 kT=2 box=40 rule=andersen angular_momentum=true walls=plates "
        "solids={\"kind\":\"sphere\",\"radius\":5} "
        "solutes=[{\"kind\":\"chain\",\"count\":1200,\"beads\":10},"
        "{\"kind\":\"sphere\",\"count\":500,\"radius\":1.7,\"force\":1}," RIGID_3D "]",
        others, SRD_COUNT(others));
}

/* Setting the solutes to what they are makes the list of pairs afresh, and so shows whether an
 * older one had missed a pair. */
TEST(the_age_of_the_list_changes_no_bit) {
    static const char *const cases[] = {
        FLUID "box=7 shear_rate=1.5 rule=andersen "
              "solutes=[{\"kind\":\"chain\",\"count\":20,\"beads\":6}," SPHERES "}," RIGID_3D "]",
        FLUID "box=5 " CUBES};
    for (size_t i = 0; i < SRD_COUNT(cases); i++) {
        test_fluid f = fluid_open(engines[0], cases[i]);
        srdcl_error error;
        uint64_t hash = 0;
        for (int step = 0; step < 150; step++) {
            srdcl_fluid_set_solutes(f.fluid, NULL, NULL, NULL, NULL, &error);
            require_ok(&error);
            fluid_advance(&f, 1);
        }
        srdcl_fluid_state_hash(f.fluid, &hash, &error);
        assert_int_equal(hash, hash_after(engines[0], cases[i], (const u64[]){150, 0}));
        fluid_close(&f);
    }
}

int main(int argc, char **argv) {
    const struct CMUnitTest quick[] = {cmocka_unit_test(a_step_is_the_plain_one),
                                       cmocka_unit_test(walls_repel_by_their_distance),
                                       cmocka_unit_test(the_age_of_the_list_changes_no_bit)};
    const struct CMUnitTest slow[] = {
        cmocka_unit_test(a_step_that_keeps_angular_momentum_in_3d_is_the_plain_one),
        cmocka_unit_test(every_engine_gives_the_same_bits),
        cmocka_unit_test(a_gpus_joined_rounds_give_the_same_bits),
        cmocka_unit_test(workers_that_share_a_suspension_give_the_same_bits)};
    return RUN_QUICK_OR_SLOW(quick, slow);
}
