/* Mode coupling against the same physics worked out another way, and against Hasimoto's sum. */
#include "model/mode_coupling.h"
#include "model/theory.h"
#include "support.h"

/* The fields of one wave, each over its thermal size. The last is the density of one particle. */
enum { DENSITY, UX, UY, UZ, TEMPERATURE, TAGGED, FIELDS };

typedef struct {
    double complex at[FIELDS][FIELDS];
} matrix;

static matrix product(const matrix *a, const matrix *b) {
    matrix c = {0};
    for (int i = 0; i < FIELDS; i++)
        for (int j = 0; j < FIELDS; j++)
            for (int k = 0; k < FIELDS; k++)
                c.at[i][j] += a->at[i][k] * b->at[k][j];
    return c;
}

/* The linearised Navier-Stokes equations of an ideal gas, for the wave vector k. */
static matrix equations_of(const srd_medium *m, const double *k, double k2) {
    const double speed = sqrt(m->stiffness), shear = srd_damping_rate(m->shear, k2);
    matrix rates = {0};
    for (int a = 0; a < 3; a++) {
        rates.at[DENSITY][UX + a] = rates.at[UX + a][DENSITY] = -I * speed * k[a];
        rates.at[TEMPERATURE][UX + a] = rates.at[UX + a][TEMPERATURE] =
            -I * speed * sqrt(m->expansion) * k[a];
        for (int b = 0; b < 3; b++)
            rates.at[UX + a][UX + b] =
                -(a == b ? shear : 0.0) -
                (srd_damping_rate(m->longitudinal, k2) - shear) * k[a] * k[b] / k2;
    }
    rates.at[TEMPERATURE][TEMPERATURE] = -(1.0 + m->expansion) * srd_damping_rate(m->heat, k2);
    rates.at[TAGGED][TAGGED] = -m->self_diffusion * k2;
    return rates;
}

/* By Taylor's series. */
static matrix step_of(const matrix *rates, double time) {
    matrix sum = {0}, term = {0};
    for (int i = 0; i < FIELDS; i++)
        sum.at[i][i] = term.at[i][i] = 1.0;
    for (int n = 1; n < 30; n++) {
        term = product(&term, rates);
        for (int i = 0; i < FIELDS * FIELDS; i++) {
            term.at[i / FIELDS][i % FIELDS] *= time / n;
            sum.at[i / FIELDS][i % FIELDS] += term.at[i / FIELDS][i % FIELDS];
        }
    }
    return sum;
}

/* A flux is the sum of Q[a][b] times field a at k times field b at -k. */
static matrix kinetic_flux(const srd_medium *m, double average) {
    matrix q = {0};
    if (m->coefficient == SRD_SELF_DIFFUSION)
        q.at[UX][TAGGED] = sqrt(average);
    if (m->coefficient == SRD_THERMAL_DIFFUSIVITY)
        q.at[UX][TEMPERATURE] = sqrt(average * (1.0 + m->expansion));
    if (m->coefficient == SRD_VISCOSITY)
        q.at[UX][UY] = average;
    if (m->coefficient == SRD_LONGITUDINAL_VISCOSITY)
        q.at[UX][UX] = average;
    /* Where the energy is fixed, so is the trace. */
    const double trace = (m->coefficient == SRD_BULK_VISCOSITY ? 1.0 : 0.0) - (m->expansion > 0.0);
    for (int a = UX; a <= UZ && m->coefficient >= SRD_LONGITUDINAL_VISCOSITY; a++)
        q.at[a][a] += average * trace / 3.0;
    return q;
}

/* Fourier's and Newton's laws, with coefficients that follow the density. */
static matrix collisional_flux(const srd_medium *m, const double *k, double average) {
    const double shear = m->shear.collisional, twice = m->keeps_angular_momentum ? 2.0 : 1.0;
    const double complex gradient = I * average / sqrt(m->stiffness);
    matrix q = {0};
    if (m->coefficient == SRD_THERMAL_DIFFUSIVITY)
        q.at[TEMPERATURE][DENSITY] =
            gradient * k[0] * m->thermal_response * m->heat.collisional * sqrt(1.0 + m->expansion);
    if (m->coefficient == SRD_VISCOSITY) {
        q.at[UX][DENSITY] = gradient * m->viscous_response * shear * k[1];
        q.at[UY][DENSITY] = gradient * m->viscous_response * shear * k[0] * (twice - 1.0);
    }
    const double traceless = m->coefficient == SRD_LONGITUDINAL_VISCOSITY ? twice * shear : 0.0;
    for (int a = 0; a < 3 && m->coefficient >= SRD_LONGITUDINAL_VISCOSITY; a++)
        q.at[UX + a][DENSITY] = gradient * m->viscous_response * k[a] *
                                (m->bulk_collisional + traceless * ((a == 0) - 1.0 / 3.0));
    return q;
}

/* Wick's theorem: the fields are Gaussian, so four of them pair off in two ways. */
static double correlation_of(const matrix *q, const matrix *g) {
    double complex sum = 0;
    for (int later = 0; later < FIELDS * FIELDS; later++) {
        const int a = later / FIELDS, b = later % FIELDS;
        for (int c = 0; c < FIELDS && q->at[a][b] != 0.0; c++)
            for (int d = 0; d < FIELDS; d++)
                sum += q->at[a][b] * g->at[a][c] * conj(g->at[b][d]) *
                       (conj(q->at[c][d]) + q->at[d][c]);
    }
    return creal(sum);
}

/* The corners of an icosahedron average any product of up to five components of a direction. */
static double correlation_by_steps(const srd_medium *m, double k2, int steps) {
    const double golden = 0.5 * (1.0 + sqrt(5.0)), unit = sqrt(k2 / (1.0 + golden * golden));
    double sum = 0;
    for (int corner = 0; corner < 6; corner++) {
        double k[3] = {0};
        k[corner % 3] = corner < 3 ? unit : -unit;
        k[(corner + 1) % 3] = golden * unit;
        const matrix rates = equations_of(m, k, k2), step = step_of(&rates, 1.0);
        const matrix kinetic = kinetic_flux(m, exp(-k2 / 12.0)),
                     collisional = collisional_flux(m, k, exp(-k2 / 12.0));
        matrix g = step;
        for (int i = 1; i < steps; i++)
            g = product(&g, &step);
        sum += (correlation_of(&kinetic, &g) - correlation_of(&collisional, &g)) / 6.0;
    }
    return sum;
}

static double correlation_by_poles(const srd_medium *m, double k2, double time) {
    srd_decay decays[SRD_COUPLINGS];
    double sum = 0;
    srd_wave_correlations(m, k2, decays);
    for (srd_coupling coupling = 0; coupling < SRD_COUPLINGS; coupling++)
        sum += (srd_decay_after(&decays[coupling], time - 1e-3) -
                srd_decay_after(&decays[coupling], time + 1e-3)) /
               2e-3;
    return sum;
}

TEST(a_wave_adds_what_its_equations_say) {
    static const char *const fluids[] = {
        "density=5 tau=0.15 kT=2", "density=2 tau=0.02 kT=3 alpha=90",
        "density=3 tau=0.05 kT=2 thermostat=cell",
        "density=4 tau=0.03 kT=2 rule=andersen angular_momentum=true"};
    for (size_t i = 0; i < SRD_COUNT(fluids) * SRD_COEFFICIENTS; i++) {
        const srd_point point = point_of(fluids[i / SRD_COEFFICIENTS]);
        const srd_coefficient q = i % SRD_COEFFICIENTS;
        if (isnan(srd_theory(&point, q)))
            continue;
        const srd_medium medium = srd_medium_of(&point, q, srd_theory(&point, q));
        for (int steps = 2; steps < 60; steps *= 5) {
            for (int octave = -3; octave <= 1; octave += 2) {
                const double k2 = exp2(octave), expected = correlation_by_steps(&medium, k2, steps);
                assert_near(correlation_by_poles(&medium, k2, steps), expected,
                            1e-5 * fabs(expected) + 1e-12);
            }
        }
    }
}

/* Waves decay as the coefficients say, down to the size of a cell, and never faster than a particle
 * loses its velocity. */
TEST(long_waves_have_the_fluids_coefficients) {
    const srd_point point = point_of("density=5 tau=0.005 kT=3");
    const double value = 1.25 * srd_theory(&point, SRD_VISCOSITY), k2 = 1e-6;
    const srd_medium m = srd_medium_of(&point, SRD_VISCOSITY, value);
    assert_near(srd_damping_rate(m.shear, k2) / (k2 * 0.005), value, 1e-5 * value);
    assert_near(srd_damping_rate(m.heat, k2) / (k2 * 0.005),
                srd_theory(&point, SRD_THERMAL_DIFFUSIVITY), 1e-5);
    assert_near(srd_damping_rate(m.longitudinal, 200.0),
                3.0 * 0.005 / srd_theory(&point, SRD_SELF_DIFFUSION), 0.03);
    assert_near(m.stiffness, 3.0 * 0.005 * 0.005, 1e-12);
}

/* The sum of exp(-k^2 / 4) over a side's waves is the side over sqrt(pi), by Poisson's formula. */
TEST(shells_hold_every_wave_of_the_box) {
    static const char *const boxes[] = {"box=4", "box=5x9x300", "model=2D box=4096x7"};
    for (size_t i = 0; i < SRD_COUNT(boxes); i++) {
        const srd_point point = point_of(boxes[i]);
        const srd_shells shells = srd_shells_of(&point);
        double sum = 1;
        for (const srd_shell *shell = shells.at; shell < shells.at + shells.count; shell++)
            sum += shell->waves * exp(-0.25 * shell->k2);
        assert_near(sum / point.cells, pow(SRD_PI, -0.5 * point.dimensions), 0.002);
    }
}

/* A periodic cube lacks 2.8373 / 4 pi L of the sum of 1 / k^2. Shear waves make up 2/3 of the
 * velocity, and their pairs 7/15 of the stress; pairs of sound waves add 1/15, at their
 * own rate. */
TEST(a_large_box_lacks_hasimotos_fraction) {
    const srd_point point = point_of("box=200 density=5 tau=0.05 kT=2 thermostat=cell");
    const double shear = srd_theory(&point, SRD_VISCOSITY),
                 own = srd_theory(&point, SRD_SELF_DIFFUSION);
    const double lacking = 2.0 / 5.0 * 2.8373 / (4.0 * SRD_PI * 200.0);
    const double of_diffusion = lacking * 2.0 / 3.0 / (shear + own),
                 of_viscosity =
                     lacking * (7.0 / (30.0 * shear) +
                                1.0 / (15.0 * srd_theory(&point, SRD_LONGITUDINAL_VISCOSITY)));
    assert_near(srd_long_waves_of(&point, SRD_SELF_DIFFUSION, own, 1e7).addition, of_diffusion,
                0.005 * of_diffusion);
    assert_near(srd_long_waves_of(&point, SRD_VISCOSITY, shear, 1e7).addition, of_viscosity,
                0.005 * of_viscosity);
}

/* Late enough, only the six longest shear waves are left. */
TEST(a_short_window_lacks_the_tail) {
    const srd_point point = point_of("box=20 density=5 tau=0.3 kT=0.1 thermostat=cell");
    const double own = srd_theory(&point, SRD_SELF_DIFFUSION), k2 = srd_square(2.0 * SRD_PI / 20.0);
    const double rate = (srd_theory(&point, SRD_VISCOSITY) + own) * k2;
    const double window = floor(7.0 / (rate * 0.3));
    const double tail =
        6.0 * 2.0 / 3.0 * 0.1 / point.particles * exp(-rate * 0.3 * (window + 0.5)) / rate;
    const srd_medium medium = srd_medium_of(&point, SRD_SELF_DIFFUSION, own);
    srd_decay decays[SRD_COUPLINGS];
    srd_wave_correlations(&medium, k2, decays);
    const double by_sound = 6.0 * 0.1 * 0.3 / point.particles *
                            srd_decay_after(&decays[SRD_BY_COMPRESSION], window + 0.5);
    assert_near(srd_long_waves_of(&point, SRD_SELF_DIFFUSION, own, window).addition -
                    srd_long_waves_of(&point, SRD_SELF_DIFFUSION, own, 1e7).addition,
                tail + by_sound, 0.04 * tail);
}

/* Each tail is what a sum of 6.4 million steps gained from that lag to lag 512, over theory. */
TEST(the_density_tail_is_bounded_but_not_by_far) {
    static const struct {
        const char *words;
        srd_coefficient coefficient;
        double lag, tail;
    } rows[] = {{"box=5 density=2", SRD_VISCOSITY, 64, 0.010},
                {"box=5 density=2", SRD_BULK_VISCOSITY, 32, 0.143},
                {"box=5 density=1", SRD_BULK_VISCOSITY, 64, 0.122},
                {"box=4 density=5", SRD_VISCOSITY, 32, 0.005},
                {"model=2D box=12 density=1", SRD_BULK_VISCOSITY, 128, 0.223},
                {"model=2D box=10 density=3", SRD_VISCOSITY, 128, 0.019}};
    for (size_t i = 0; i < SRD_COUNT(rows); i++) {
        const srd_point point = point_of(srd_label_print("%s tau=0.01 kT=4", rows[i].words).text);
        const srd_density_tail bound = srd_density_tail_of(&point, rows[i].coefficient);
        assert_near(srd_density_tail_fraction(&bound, rows[i].lag) / rows[i].tail, 2.25, 1.25);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_wave_adds_what_its_equations_say),
        cmocka_unit_test(long_waves_have_the_fluids_coefficients),
        cmocka_unit_test(shells_hold_every_wave_of_the_box),
        cmocka_unit_test(a_large_box_lacks_hasimotos_fraction),
        cmocka_unit_test(a_short_window_lacks_the_tail),
        cmocka_unit_test(the_density_tail_is_bounded_but_not_by_far)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
