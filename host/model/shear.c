/* Lees-Edwards shear, and how far it takes a fluid from the one at rest. */
#include "model/object_theory.h"
#include "model/theory.h"

/* Each of the next functions gives its quantity divided by the square of the shear rate. */
static double heat_in_a_step(const srd_point *point) {
    return srd_theory(point, SRD_VISCOSITY) * point->tau / (0.5 * point->dimensions * point->kT);
}

static double across_a_cell(const srd_point *point) {
    return 1.0 / (12.0 * point->dimensions * point->kT);
}

/* What collisions leave of that, and the flow across a cell, which they turn into heat. */
static double steady_heat(const srd_point *point) {
    const double loss = point->formulas.energy_loss;
    return loss > 0.0 ? FIT_STEADY_HEAT * heat_in_a_step(point) * (1.0 - loss) / loss +
                            loss * across_a_cell(point)
                      : 0.0;
}

/* The kinetic part grows with the heat, and thins where the work stays in the velocities along x. A
 * thermostat damps the flow across a cell, which raises the collisional part. And as the stress
 * nears the pressure, it distorts the density's fluctuations, which matter most in a thin plane
 * fluid. */
static double nonlinearity(const srd_point *point) {
    const srd_formulas *all = &point->formulas;
    const double viscosity = srd_theory(point, SRD_VISCOSITY),
                 kinetic = srd_theory_kinetic(point, SRD_VISCOSITY);
    const double stays = 1.0 / all->loss[SRD_LONGITUDINAL_VISCOSITY] -
                         1.0 / fmax(all->energy_loss, srd_colliding_fraction(point));
    const double thinned = FIT_THINNING * heat_in_a_step(point) * fabs(stays);
    const double kept = fabs(1.0 / all->loss[SRD_SELF_DIFFUSION] - 1.0);
    const double damped = (point->features & SRD_THERMOSTAT)
                              ? FIT_THERMOSTAT_DAMPING * kept * across_a_cell(point)
                              : 0.0;
    const double in_plane =
        point->dimensions == 2 ? FIT_HIGH_PLANE_STRESS / fmax(srd_occupancy(point), 3.0) : 0.0;
    return fmax(kinetic * fmax(steady_heat(point), thinned),
                all->collisional[SRD_VISCOSITY] * damped) /
               viscosity +
           fmax(FIT_HIGH_STRESS, in_plane) * srd_square(viscosity / point->kT);
}

/* The rise of kT, as a fraction of it: in the steady state if it is held, and else in each step. */
static double shear_heating(const srd_point *point) {
    return srd_square(point->traits.shear_rate) *
           (point->traits.holds_temperature ? steady_heat(point) : heat_in_a_step(point));
}

double srd_nonlinear_fraction(const srd_point *point, double rate) {
    return srd_square(rate) * nonlinearity(point);
}

double srd_torn_fraction(const srd_point *point, double rate) {
    return rate > 0.0 ? srd_tail_fraction(point, SRD_VISCOSITY, 1.0 / (rate * point->tau)) : 0.0;
}

double srd_solvents_gentle_rate(const srd_point *point) {
    return sqrt(fmin(0.001 / nonlinearity(point), 0.01 / steady_heat(point)));
}

double srd_gentle_shear_rate(const srd_point *point) {
    return fmin(srd_solvents_gentle_rate(point),
                0.5 / (srd_suspension_times_of(point).structure * point->tau + 1e-30));
}

enum { RATE };

static void describe(srd_point *point) {
    point->traits.shear_rate = point->own[SRD_MODULE_shear][RATE].real;
    if (point->traits.shear_rate == 0.0)
        return;
    point->features |= SRD_SHEAR;
    point->traits.driver = "shear_rate";
    point->traits.warms_from_rest = true;
}

static bool check(const srd_resolver *r) {
    const srd_point *p = r->point;
    const srd_key_id key = SRD_OWN_KEY(shear, RATE);
    const double most = fmin(1.0 / p->tau, 4.0 * sqrt(p->kT));
    if (!(p->features & SRD_SHEAR))
        return true;
    if (srd_has_walls(p))
        return SRD_REFUSE(r, key,
                          "shear_rate cannot be used with walls, since it needs a periodic box; to "
                          "shear between plates, set walls.velocity");
    if (p->features & SRD_FORCE)
        return SRD_REFUSE(r, key,
                          "shear_rate cannot be used with a force, whose flow would add to the "
                          "stress; use one of them");
    if (p->flow[p->dimensions - 1] != 0.0)
        return SRD_REFUSE(r, SRD_KEY_FLOW,
                          "flow along the last axis cannot be used with shear_rate: it would carry "
                          "the fluid into ever faster images");
    return fabs(p->traits.shear_rate) <= most ||
           SRD_REFUSE(r, key,
                      "shear_rate is %g, but with this tau and kT it can be at most %g; about %.2g "
                      "keeps the response linear",
                      p->traits.shear_rate, most, srd_gentle_shear_rate(p));
}

static double heating(const srd_point *p, char *warning) {
    const double rise = shear_heating(p);
    if (!p->traits.holds_temperature)
        return SRD_WARN_IF(
            true, rise,
            "shear_rate without a thermostat heats the fluid, by about %.2g %% of kT in each step, "
            "and its viscosity will drift; set thermostat to \"cell\"",
            100.0 * rise);
    return SRD_WARN_IF(
        rise > 0.03, rise,
        "this shear_rate heats the fluid by about %.2g %% in spite of the thermostat; lower it",
        100.0 * rise);
}

static double past_linear(const srd_point *p, char *warning) {
    const double fraction = srd_nonlinear_fraction(p, p->traits.shear_rate);
    return SRD_WARN_IF(fraction > FIT_NONLINEAR_LIMIT, fraction,
                       "shear_rate %g is past linear response, and may change the viscosity by "
                       "some %.2g %%; use about %.2g, or scan it",
                       p->traits.shear_rate, 100.0 * fraction, srd_gentle_shear_rate(p));
}

double srd_long_box_advice(const srd_point *point, char *warning) {
    return SRD_WARN_IF(point->box[0] > srd_height(point), (double)point->box[0] / srd_height(point),
                       "the box is longer along the flow (%u) than across it (%u), which invites "
                       "secondary flows; make it no longer than it is high",
                       point->box[0], srd_height(point));
}

/* Plane shear can turn turbulent from about 1400, by the whole height and velocity difference. */
static double turbulence(const srd_point *p, char *warning) {
    const double reynolds =
        fabs(p->traits.shear_rate) * srd_square(srd_height(p)) / srd_theory(p, SRD_VISCOSITY);
    return SRD_WARN_IF(reynolds > 1000.0, reynolds,
                       "the box's Reynolds number under this shear_rate is %.0f, which invites "
                       "secondary flows; use a smaller box or rate",
                       reynolds);
}

static void configure(const srd_point *point, srd_bounds *bounds, srd_constants *constants) {
    (void)bounds;
    const srd_core *core = &constants->core;
    const double strain = (float)(point->traits.shear_rate * point->tau);
    const double turns = strain * core->box[2] / core->box[0];
    const u64 slide = (u64)llround(0x1p62 * (turns - round(turns))) << 2;
    constants->shear = (srd_shear){.strain = (float)strain,
                                   .slope = (float)(strain / core->flight),
                                   .centre = (float)(0.5 / core->per_cell_size - 0.5),
                                   .turns = (float)(strain / core->period[0]),
                                   .per_height = (float)(1.0 / core->period[2]),
                                   .slide_low = (u32)slide,
                                   .slide_high = (u32)(slide >> 32)};
}

const srd_module srd_shear_module = {
    .keys =
        {[RATE] =
             {"shear_rate", SRD_TYPE_REAL, -1e9, 1e9, NULL, "none",
              "Lees-Edwards shear: the flow along x is this times the height along the last axis.",
              .takes_null = true, .needs_module = true}},
    .describe = describe,
    .check = check,
    .advice = {heating, past_linear, srd_long_box_advice, turbulence},
    .configure = configure,
};
