/* Solutes in the collision, and saved fluids. */
#include "support.h"

#include <stdio.h>
#include <unistd.h>

enum { MOST = 70 };

typedef struct {
    size_t count;
    double r[3 * MOST], v[3 * MOST], mass[MOST];
} solutes;

static const char *const rules[] = {"alpha=110", "thermostat=cell", "rule=andersen",
                                    "angular_momentum=true", "rule=andersen angular_momentum=true"};

static test_fluid open_joined(engine_choice engine, const char *first, const char *second) {
    char words[256];
    snprintf(words, sizeof words, "%s %s", first, second);
    return fluid_open(engine, words);
}

/* Thermal, with masses from 0.05 to 400, and in any periodic image. */
static solutes solutes_in(const test_fluid *f, size_t count, u64 *seed) {
    solutes s = {count};
    for (size_t i = 0; i < count; i++) {
        s.mass[i] = exp(9.0 * next_uniform(seed) - 3.0);
        for (size_t k = 0; k < f->d; k++) {
            const bool is_closed = k == f->d - 1 && !srd_is_plain_fluid(&f->point);
            s.r[i * f->d + k] =
                f->point.box[k] * (is_closed ? next_uniform(seed) : 7.0 * next_uniform(seed) - 3.0);
            s.v[i * f->d + k] =
                f->point.flow[k] + next_normal(seed) * sqrt(f->point.kT / s.mass[i]);
        }
    }
    return s;
}

static void step_with(test_fluid *f, solutes *s) {
    srdcl_error error;
    srdcl_fluid_step_with(f->fluid, s->count, s->r, s->v, s->mass, &error);
    require_ok(&error);
    fluid_advance(f, 0);
}

static u64 hash_of(const test_fluid *f) {
    uint64_t hash = 0;
    assert_int_equal(srdcl_fluid_state_hash(f->fluid, &hash, NULL), SRDCL_OK);
    return hash;
}

/* Momentum, angular momentum and energy. The second is kept only in a box of one fixed cell. */
static void add_totals(const test_fluid *f, const double *r, const double *v, const double *mass,
                       size_t count, double sign, double *totals) {
    for (size_t i = 0; i < count; i++, r += f->d, v += f->d) {
        for (size_t k = 0; k < f->d; k++) {
            const size_t next = (k + 1) % f->d;
            const double m = sign * (mass ? mass[i] : 1.0);
            totals[k] += m * v[k];
            totals[3 + k] += m * (srd_wrap(r[k], 1.0) * v[next] - srd_wrap(r[next], 1.0) * v[k]);
            totals[6] += 0.5 * m * v[k] * v[k];
        }
    }
}

static void check_conservation(const char *rule, const char *fluid, u64 *seed) {
    test_fluid f = open_joined(engines[0], rule, fluid);
    double *before = zeroed(f.count * f.d, sizeof(double));
    for (size_t count = 1; count <= MOST; count += 23) {
        solutes s = solutes_in(&f, count, seed);
        const solutes given = s;
        double change[7] = {0};
        memcpy(before, f.v, f.count * f.d * sizeof(double));
        step_with(&f, &s);
        add_totals(&f, f.r, f.v, NULL, f.count, 1.0, change);
        add_totals(&f, f.r, before, NULL, f.count, -1.0, change);
        add_totals(&f, s.r, s.v, s.mass, count, 1.0, change);
        add_totals(&f, s.r, given.v, s.mass, count, -1.0, change);
        for (int k = 0;
             k < (f.point.cells == 1 && (f.point.features & SRD_ANGULAR_MOMENTUM) ? 6 : 3); k++)
            assert_near(change[k], 0.0, 1e-3);
        if (!f.point.traits.holds_temperature)
            assert_near(change[6], 0.0, 2e-3);
        assert_true(count == 1 ||
                    memcmp((const char *)s.v, (const char *)given.v, sizeof s.v) != 0);
    }
    free(before);
    fluid_close(&f);
}

TEST(collisions_keep_what_their_rule_keeps) {
    static const char *const fluids[] = {
        "box=3x2x3 density=3 kT=2 flow=0.3,0,-1", "box=2 density=0.3", "model=2D box=4x3 density=2",
        "box=1 density=6 grid_shift=false", "model=2D box=1 density=4 grid_shift=false"};
    u64 seed = 1;
    for (size_t i = 0; i < SRD_COUNT(rules) * SRD_COUNT(fluids); i++)
        check_conservation(rules[i % SRD_COUNT(rules)], fluids[i / SRD_COUNT(rules)], &seed);
}

/* Every third is this heavy, and moves through the fluid. Each change is taken apart from the
 * velocity that it is so small against. */
static void check_heavy(const char *rule, const char *fluid, double mass, u64 *seed) {
    test_fluid f = open_joined(engines[0], rule, fluid);
    solutes s = solutes_in(&f, 24, seed);
    for (size_t i = 0; i < s.count * f.d; i++) {
        s.mass[i / f.d] =
            i / f.d % 3 ? s.mass[i / f.d] : mass * (1.0 + 0.1 * (double)(i / f.d % 7));
        s.v[i] = i / f.d % 3 ? s.v[i] : 0.01 * (double)(i % 5);
    }
    const solutes given = s;
    for (int step = 0; step < 40; step++) {
        double change[7] = {0}, largest = 0;
        s = given;
        add_totals(&f, f.r, f.v, NULL, f.count, -1.0, change);
        step_with(&f, &s);
        add_totals(&f, f.r, f.v, NULL, f.count, 1.0, change);
        for (size_t i = 0; i < s.count * f.d; i++)
            change[i % f.d] += s.mass[i / f.d] * (s.v[i] - given.v[i]);
        for (size_t i = 0; i < f.count * f.d; i++)
            largest = fmax(largest, fabs(f.v[i] - f.point.flow[i % f.d]));
        for (int k = 0; k < 3; k++)
            assert_near(change[k], 0.0, 5e-3);
        assert_true(largest < 7.0 * sqrt(f.point.kT));
    }
    fluid_close(&f);
}

TEST(momentum_is_kept_at_every_mass) {
    static const char *const fluids[] = {"box=5 density=5 tau=0.1 kT=2 flow=0.3,0,0",
                                         "box=2 density=3 tau=0.3 kT=0.5 flow=0,-0.2,0.1",
                                         "model=2D box=4 density=4 tau=0.2 kT=2 flow=0.4,0"};
    u64 seed = 1;
    for (size_t i = 0; i < SRD_COUNT(rules) * SRD_COUNT(fluids); i++)
        for (int power = 3; power < 12; power += 2)
            check_heavy(rules[i % SRD_COUNT(rules)], fluids[i / SRD_COUNT(rules)],
                        5.0 * pow(10.0, power), &seed);
}

/* The mean square by which the solvent's velocities differ, after a step with these masses. */
static double solvent_difference(const char *rule, const char *fluid, const double *masses) {
    test_fluid f[2];
    double squares = 0;
    for (int i = 0; i < 2; i++) {
        f[i] = open_joined(engines[0], rule, fluid);
        solutes s = {2,
                     {0.3, 0.4, 0.1, 1.9, 2.1, 2.9},
                     {0.5, -0.3, 0.2, -0.4, 0.1, 0.6},
                     {masses[i], masses[i]}};
        step_with(&f[i], &s);
    }
    for (size_t i = 0; i < f->count * f->d; i++)
        squares += srd_square(f[0].v[i] - f[1].v[i]);
    fluid_close(&f[0]);
    fluid_close(&f[1]);
    return squares;
}

/* A mass of 2000 is summed plainly, and to the solvent is nearly a fixed one. What is left goes as
 * 1 / mass in this square, from the Andersen rule's draw. */
TEST(the_solvent_meets_a_heavy_solute_as_it_does_a_lighter_one) {
    static const char *const fluids[] = {
        "box=3 density=10 tau=0.2 kT=2",
        "box=3 density=10 tau=0.2 kT=2 walls=plates walls.velocity=0.3"};
    for (size_t i = 0; i < SRD_COUNT(rules) * SRD_COUNT(fluids); i++) {
        const char *rule = rules[i % SRD_COUNT(rules)], *fluid = fluids[i / SRD_COUNT(rules)];
        assert_near(solvent_difference(rule, fluid, (const double[]){2e3, 1e5}), 0.0,
                    strstr(rule, "andersen") ? 0.1 : 0.005);
        assert_near(solvent_difference(rule, fluid, (const double[]){1e9, 1e12}), 0.0, 1e-6);
        assert_true(solvent_difference(rule, fluid, (const double[]){1.0, 1e12}) > 1.0);
    }
}

/* Without draws of its own, a solute of mass 1 must do just what a solvent particle does there. */
static void check_twin(const char *rule, const char *fluid) {
    test_fluid f = open_joined(engines[0], rule, fluid),
               twin = open_joined(engines[0], rule, fluid);
    const size_t d = f.d;
    const double height = f.r[d - 1] + f.point.tau * f.v[d - 1];
    solutes s = {1, .mass = {1}};
    for (size_t k = 0; k < d; k++) {
        s.r[k] = f.r[k] + f.point.tau * f.v[k];
        s.v[k] = f.v[k];
    }
    memcpy(f.r + d, f.r, d * sizeof(double));
    memcpy(f.v + d, f.v, d * sizeof(double));
    fluid_put(&f);
    step_with(&f, &s);
    for (size_t k = 0; k < d; k++)
        assert_near(s.v[k] - srd_frame_velocity(&f.point, k, height),
                    f.v[k] - srd_frame_velocity(&f.point, k, f.r[d - 1]), 2e-5);
    fluid_advance(&twin, 1);
    assert_true(hash_of(&twin) != hash_of(&f));
    fluid_close(&f);
    fluid_close(&twin);
}

TEST(a_solute_collides_as_a_solvent_particle_in_its_place_does) {
    for (int seed = 0; seed < 12; seed++) {
        const srd_label size = srd_label_print("box=2 density=6 seed=%d first_step=%d %s", seed,
                                               seed, seed % 2 ? "model=2D" : "");
        check_twin("thermostat=cell shear_rate=0.23", size.text);
        check_twin("angular_momentum=true tau=3", size.text);
    }
}

/* Solutes that stay where they are, even in cells that the plates cut, take the fluid's
 * temperature. */
TEST(solutes_of_any_mass_come_to_the_temperature) {
    enum { STEPS = 3000 };
    static const double masses[] = {0.2, 12.0};
    skip_if_sanitized();
    for (size_t rule = 1; rule < SRD_COUNT(rules); rule++) {
        test_fluid f =
            open_joined(engines[0], rules[rule], "box=6x6x2 density=5 kT=2 walls=plates");
        u64 seed = rule;
        solutes s = solutes_in(&f, MOST, &seed);
        double kT[2] = {0};
        for (size_t i = 0; i < MOST; i++)
            s.mass[i] = masses[i % 2];
        memset(s.v, 0, sizeof s.v);
        for (int step = -50; step < STEPS; step++) {
            step_with(&f, &s);
            for (size_t i = 0; i < 3 * s.count && step >= 0; i++)
                kT[i / 3 % 2] += s.mass[i / 3] * s.v[i] * s.v[i] / (1.5 * MOST * STEPS);
        }
        /* A heavy one keeps its energy for about four steps. */
        for (int kind = 0; kind < 2; kind++)
            assert_near(kT[kind] / 2.0, 1.0, 4.0 * sqrt(2.0 * 8.0 / (1.5 * MOST * STEPS)));
        fluid_close(&f);
    }
}

static u64 coupled_hash(engine_choice engine, const char *words) {
    test_fluid f = fluid_open(engine, words);
    u64 seed = 1, hash = 0;
    for (size_t count = MOST; count > 0; count /= 2) {
        solutes s = solutes_in(&f, count, &seed);
        s.mass[0] = 1e8;
        for (size_t k = 0; k < f.d; k++)
            s.v[k] = 0.2 * next_normal(&seed);
        step_with(&f, &s);
        fluid_advance(&f, count % 3);
        for (size_t i = 0; i < count * f.d; i++)
            hash = srd_mix(hash, srd_double_bits(s.v[i]));
    }
    hash = srd_mix(hash, hash_of(&f));
    fluid_close(&f);
    return hash;
}

TEST(engines_agree_with_solutes) {
    static const char *const fluids[] = {"box=3x5x3 density=3 angular_momentum=true walls=plates "
                                         "force=constant force.amplitude=0.02",
                                         "model=2D box=7x5 density=3 rule=andersen"};
    for (size_t i = 0; i < SRD_COUNT(fluids); i++)
        for (int e = 1; e < ENGINES; e++)
            assert_int_equal(coupled_hash(engines[e], fluids[i]),
                             coupled_hash(engines[0], fluids[i]));
    const char *shared = "box=16 density=5 thermostat=cell";
    assert_int_equal(coupled_hash((engine_choice){"native", .threads = 1}, shared),
                     coupled_hash((engine_choice){"native", .threads = 2}, shared));
}

TEST(bad_solutes_change_nothing) {
    static const struct {
        int array; /* r, v or mass */
        double value;
        const char *said;
    } faults[] = {{0, NAN, "finite"},
                  {0, -0.001, "outside the walls"},
                  {0, 3.001, "outside the walls"},
                  {1, INFINITY, "finite"},
                  {1, 1e6, "unstable"},
                  {2, 0.0, "positive"},
                  {2, -1.0, "positive"},
                  {2, NAN, "mass"}};
    test_fluid f = fluid_open(engines[0], "box=3 walls=plates"),
               twin = fluid_open(engines[0], "box=3 walls=plates");
    u64 seed = 1;
    solutes good = solutes_in(&f, 20, &seed), same = good;
    for (size_t i = 0; i < SRD_COUNT(faults); i++) {
        solutes s = good;
        srdcl_error error;
        *(faults[i].array == 0   ? &s.r[3 * 17 + 2]
          : faults[i].array == 1 ? &s.v[3 * 17 + 2]
                                 : &s.mass[17]) = faults[i].value;
        assert_int_equal(srdcl_fluid_step_with(f.fluid, s.count, s.r, s.v, s.mass, &error),
                         SRDCL_BAD_INPUT);
        assert_non_null(strstr(error.message, "solute 17"));
        assert_non_null(strstr(error.message, faults[i].said));
        assert_memory_equal(s.v, good.v, sizeof(double) * 3 * 17);
    }
    assert_int_equal(srdcl_fluid_step_with(f.fluid, 1, NULL, good.v, good.mass, NULL),
                     SRDCL_BAD_INPUT);
    assert_int_equal(srdcl_fluid_step_with(f.fluid, 0, NULL, NULL, NULL, NULL), SRDCL_OK);
    fluid_advance(&twin, 1);
    step_with(&f, &good);
    step_with(&twin, &same);
    assert_int_equal(hash_of(&f), hash_of(&twin));
    fluid_close(&f);
    fluid_close(&twin);
}

static srdcl_status load_into(test_fluid *f, const char *path) {
    const srdcl_options options = options_of(engines[0]);
    srdcl_fluid_destroy(f->fluid);
    return srdcl_fluid_load(path, &options, &f->fluid, NULL);
}

/* A fast particle widens the sums, which the file must remember. */
TEST(a_loaded_fluid_goes_on_with_the_same_bits) {
    static const char *const fluids[] = {
        "box=4 density=3 tau=0.3 kT=1.7 flow=0.1,0.2,0.3",
        "model=2D box=5 rule=andersen mean_free_path=0.37 shear_rate=0.03",
        "box=3 angular_momentum=true walls=plates force=constant force.amplitude=0.013"};
    char path[] = "/tmp/srdcl-fluid-XXXXXX";
    close(mkstemp(path));
    for (size_t i = 0; i < SRD_COUNT(fluids); i++) {
        test_fluid f = fluid_open(engines[0], fluids[i]),
                   loaded = fluid_open(engines[0], fluids[i]);
        u64 seed = i;
        f.v[0] = 30.0 * sqrt(f.point.kT);
        fluid_put(&f);
        fluid_advance(&f, 7);
        assert_int_equal(srdcl_fluid_save(f.fluid, path, NULL), SRDCL_OK);
        assert_int_equal(load_into(&loaded, path), SRDCL_OK);
        solutes s = solutes_in(&f, 9, &seed), same = s;
        step_with(&f, &s);
        step_with(&loaded, &same);
        assert_int_equal(srdcl_fluid_step(loaded.fluid), 8);
        assert_memory_equal(s.v, same.v, sizeof s.v);
        assert_memory_equal(f.v, loaded.v, f.count * f.d * sizeof(double));
        assert_int_equal(truncate(path, 900), 0);
        assert_int_equal(load_into(&loaded, path), SRDCL_BAD_INPUT);
        fluid_close(&f);
        fluid_close(&loaded);
    }
    unlink(path);
}

int main(int argc, char **argv) {
    const struct CMUnitTest quick[] = {
        cmocka_unit_test(collisions_keep_what_their_rule_keeps),
        cmocka_unit_test(momentum_is_kept_at_every_mass),
        cmocka_unit_test(the_solvent_meets_a_heavy_solute_as_it_does_a_lighter_one),
        cmocka_unit_test(a_solute_collides_as_a_solvent_particle_in_its_place_does),
        cmocka_unit_test(solutes_of_any_mass_come_to_the_temperature),
        cmocka_unit_test(bad_solutes_change_nothing),
        cmocka_unit_test(a_loaded_fluid_goes_on_with_the_same_bits)};
    const struct CMUnitTest slow[] = {cmocka_unit_test(engines_agree_with_solutes)};
    return RUN_QUICK_OR_SLOW(quick, slow);
}
