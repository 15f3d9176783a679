#include "config/resolve.h"

#include "theory/pinned.h"
#include "theory/scales.h"
#include "theory/theory.h"

typedef struct {
    srd_draft *draft;
    srd_point *point;
    srd_key_id *blamed;
    srdcl_error *error;
} resolver;

#define REFUSE(key, ...) (*r->blamed = (key), srd_refuse(r->error, __VA_ARGS__))

static bool resolve_box(const resolver *r, srd_purpose purpose) {
    srd_point *p = r->point;
    const u32 d = p->dimensions = p->model == SRD_MODEL_2D ? 2 : 3;
    if (r->draft->box_axes && r->draft->box_axes != d)
        return REFUSE(SRD_KEY_BOX, "box has %u numbers, but a %uD fluid needs %u",
                      r->draft->box_axes, d, d);
    if (r->draft->flow_axes && r->draft->flow_axes != d)
        return REFUSE(SRD_KEY_FLOW, "flow has %u numbers, but a %uD fluid needs %u",
                      r->draft->flow_axes, d, d);
    if (d == 2)
        p->box[2] = 1;
    const double cells = (double)p->box[0] * p->box[1] * p->box[2];
    if (purpose == SRD_FOR_SIMULATION && cells > SRD_MAX_CELLS)
        return REFUSE(SRD_KEY_BOX, "box is %u x %u x %u, which is %.3g cells; the limit is %d",
                      p->box[0], p->box[1], p->box[2], cells, SRD_MAX_CELLS);
    p->cells = (u32)fmin(cells, SRD_MAX_CELLS);
    return true;
}

static bool resolve_particles(const resolver *r, srd_purpose purpose) {
    srd_point *p = r->point;
    if (purpose == SRD_FOR_THEORY) {
        /* Any box with this density will do; this one has it to nine digits. */
        p->cells = (u32)srd_clamp(pow(10.0, 8.0 - floor(log10(p->density))), 1.0, 1e9);
        p->particles = (u32)llround(p->density * p->cells);
        return true;
    }
    const double particles = round(p->density * p->cells);
    if (particles < 2 || particles > SRD_MAX_PARTICLES)
        return REFUSE(r->draft->given[SRD_KEY_BOX] ? SRD_KEY_BOX : SRD_KEY_DENSITY,
                      "density %g in a box of %u x %u x %u makes %.0f particles, but there must be "
                      "from 2 to %d",
                      p->density, p->box[0], p->box[1], p->box[2], particles, SRD_MAX_PARTICLES);
    p->particles = (u32)particles;
    return true;
}

static bool resolve_temperature(const resolver *r) {
    srd_point *p = r->point;
    if (r->draft->given[SRD_KEY_MEAN_FREE_PATH]) {
        p->kT = srd_square(p->mean_free_path / p->tau);
        return true;
    }
    const srd_key *limits = &srd_keys[SRD_KEY_MEAN_FREE_PATH];
    p->mean_free_path = p->tau * sqrt(p->kT);
    return (p->mean_free_path >= 0.999999 * limits->low && p->mean_free_path <= limits->high) ||
           REFUSE(r->draft->given[SRD_KEY_KT] ? SRD_KEY_KT : SRD_KEY_TAU,
                  "tau %g and kT %g make a mean_free_path of %g, but it must be from %g to %g",
                  p->tau, p->kT, p->mean_free_path, limits->low, limits->high);
}

/* Coordinates have 30 bits for a whole side, and a typical flight must span 200 of their steps. */
static bool check_resolution(const resolver *r) {
    const srd_point *p = r->point;
    const double side = srd_power_above((double)srd_max(p->box[0], srd_max(p->box[1], p->box[2])));
    return p->mean_free_path >= 200.0 * side * 0x1p-30 ||
           REFUSE(SRD_KEY_BOX, "a mean_free_path of %g needs a box of at most %.0f cells a side",
                  p->mean_free_path, 0.5 * srd_power_above(p->mean_free_path * 0x1p30 / 200.0));
}

static bool is_moving(const srd_point *p) {
    return p->flow[0] != 0.0 || p->flow[1] != 0.0 || p->flow[2] != 0.0;
}

static bool check_driving(const resolver *r) {
    const srd_point *p = r->point;
    const bool *given = r->draft->given;
    if ((given[SRD_KEY_FORCE] || given[SRD_KEY_FORCE_AMPLITUDE]) && !given[SRD_KEY_FORCE_KIND])
        return REFUSE(SRD_KEY_FORCE, "force needs a \"kind\": \"constant\" or \"sine\"");
    if (p->force_kind && !given[SRD_KEY_FORCE_AMPLITUDE])
        return REFUSE(SRD_KEY_FORCE, "force needs an \"amplitude\", such as force.amplitude=0.01");
    if ((given[SRD_KEY_WALLS] || given[SRD_KEY_WALLS_VELOCITY]) && !given[SRD_KEY_WALLS_KIND])
        return REFUSE(SRD_KEY_WALLS, "walls needs a \"kind\": \"plates\"");
    r->point->force_amplitude = p->force_kind ? p->force_amplitude : 0.0;
    r->point->wall_velocity = p->walls ? p->wall_velocity : 0.0;
    if (p->walls && is_moving(p))
        return REFUSE(SRD_KEY_FLOW,
                      "flow cannot be used with walls, which would stop it; drive the "
                      "fluid with a force or with walls.velocity");
    if (p->walls && p->mean_free_path > 100.0 * srd_height(p))
        return REFUSE(SRD_KEY_WALLS,
                      "with walls, the mean_free_path of %g must be at most 100 times "
                      "the gap of %u",
                      p->mean_free_path, srd_height(p));
    const double kick = fabs(p->force_amplitude) * p->tau;
    if (kick > 0.0 && kick < 1e-6 * sqrt(p->kT))
        return REFUSE(SRD_KEY_FORCE,
                      "force.amplitude is %g, which would be lost in the rounding of "
                      "velocities; it must be 0 or at least %g",
                      p->force_amplitude, 1e-6 * sqrt(p->kT) / p->tau);
    return true;
}

static void default_measure(const resolver *r) {
    srd_point *p = r->point;
    if (r->draft->given[SRD_KEY_MEASURE])
        return;
    p->measure = srd_is_driven(p) ? 1U << SRD_PROFILE : 1U << SRD_VISCOSITY;
    if (!srd_is_driven(p) && !p->thermostat)
        p->measure |= 1U << SRD_THERMAL_DIFFUSIVITY;
}

static bool check_measure(const resolver *r) {
    const srd_point *p = r->point;
    for (srd_quantity q = 0; q < SRD_PROFILE; q++)
        if (srd_measures(p, q) && srd_is_driven(p))
            return REFUSE(SRD_KEY_MEASURE,
                          "%s cannot be measured with %s: Green-Kubo relations and relaxation need "
                          "a periodic fluid in equilibrium. Measure \"profile\" instead",
                          srd_quantity_names[q], p->walls ? "walls" : "a force");
    if (p->save_series && srd_is_driven(p))
        return REFUSE(SRD_KEY_SAVE_SERIES, "save_series cannot be used with walls or a force, for "
                                           "which the fluxes I2 and I5 are not defined");
    if (srd_measures(p, SRD_THERMAL_DIFFUSIVITY) && p->thermostat)
        return REFUSE(SRD_KEY_MEASURE, "thermal_diffusivity cannot be measured with a thermostat: "
                                       "energy is not conserved, so heat does not diffuse");
    if (srd_measures(p, SRD_RELAXATION) && (p->thermostat || p->initial_positions))
        return REFUSE(SRD_KEY_MEASURE, "relaxation cannot be measured with %s",
                      p->thermostat ? "a thermostat, which replaces the relaxation by its own"
                                    : "initial, since it needs its own one-speed start");
    if (p->flux_form == SRD_FORM_CELL && srd_needs_fluxes(p) && is_moving(p))
        return REFUSE(SRD_KEY_FLUX_FORM, "flux_form \"cell\" holds only in a fluid at rest; with a "
                                         "flow, use \"particle\"");
    if (p->target_error > 0.0 && p->measure == 0)
        return REFUSE(SRD_KEY_TARGET_ERROR, "target_error needs something to measure");
    return true;
}

/* Green-Kubo sums are normalised by kT and taken relative to the flow, so both must be the ones
 * that the given particles really have. */
static bool adopt_given(const resolver *r, const srd_given *given) {
    srd_point *p = r->point;
    const double density = (double)given->count / p->cells;
    if (r->draft->given[SRD_KEY_DENSITY] && round(p->density * p->cells) != (double)given->count)
        return REFUSE(SRD_KEY_DENSITY, "density %g makes %.0f particles, but initial has %zu",
                      p->density, round(p->density * p->cells), given->count);
    p->density = r->draft->given[SRD_KEY_DENSITY] ? p->density : density;
    if (!resolve_temperature(r))
        return false;
    if (given->particles.velocities && srd_measures_green_kubo(p) && !srd_is_driven(p)) {
        const srd_given_motion motion = srd_given_motion_of(given);
        for (u32 k = 0; k < p->dimensions; k++)
            if (fabs(motion.mean[k] - p->flow[k]) > 1e-4 * sqrt(p->kT))
                p->flow[k] = motion.mean[k];
        if (!p->thermostat && motion.kT > 0.0 && fabs(motion.kT / p->kT - 1.0) > 1e-4) {
            p->given_kT_ratio = motion.kT / p->kT;
            p->kT = motion.kT;
            r->draft->given[SRD_KEY_MEAN_FREE_PATH] = false;
        }
    }
    *r->blamed = SRD_KEY_INITIAL;
    return srd_given_check(given, p, r->error);
}

static u64 default_replicas(const srd_point *p) {
    /* Enough to fill a GPU with small boxes. A driven fluid pays a warm-up for each. */
    u64 replicas = srd_is_driven(p) ? 4 : 64;
    while (replicas > 1 && (replicas * p->particles > 1U << 22 || p->initial_positions))
        replicas /= 2;
    /* A relaxation happens once, so only replicas can make it more precise. */
    const double for_relaxation = 64.0 / (srd_square(p->target_error) * p->particles);
    if (srd_measures(p, SRD_RELAXATION))
        replicas = (u64)srd_clamp(ceil(for_relaxation), (double)replicas, SRD_MAX_REPLICAS);
    return replicas;
}

static double relaxation_steps(const srd_point *p) {
    const double steps = srd_theory_relaxation(p) / p->tau;
    return isfinite(steps) ? fmin(steps, 1e6) : 0.0;
}

static u64 default_warmup(const srd_point *p) {
    if (srd_is_driven(p) && p->measure != 0 && isfinite(srd_pinned_peak_flow(p)))
        return (u64)ceil(fmin(8.0 * srd_pinned_flow_steps(p), 1e9));
    if (srd_measures(p, SRD_RELAXATION) && p->measure != 1U << SRD_RELAXATION)
        return (u64)ceil(8.0 * relaxation_steps(p));
    return 0;
}

u64 srd_default_steps(const srd_point *p) {
    if (p->measure == 1U << SRD_RELAXATION)
        return (u64)ceil(16.0 * relaxation_steps(p)) + 64;
    if (p->target_error > 0.0) {
        const double expected = srd_steps_for_error(p, p->target_error) / (double)p->replicas;
        return isfinite(expected) ? (u64)srd_clamp(40.0 * expected, 1e5, 1e10) : 4096;
    }
    if (srd_measures(p, SRD_PROFILE))
        return (u64)srd_clamp(128.0 * srd_pinned_flow_steps(p), 2e4, 1e10);
    return p->measure ? 50000 : 1000;
}

static void default_lengths(const resolver *r) {
    srd_point *p = r->point;
    if (!r->draft->given[SRD_KEY_REPLICAS] && p->target_error > 0.0)
        p->replicas = default_replicas(p);
    if (!r->draft->given[SRD_KEY_WARMUP])
        p->warmup = default_warmup(p);
    if (!r->draft->given[SRD_KEY_STEPS])
        p->steps = srd_default_steps(p);
}

bool srd_resolve(srd_draft *draft, const srd_given *given, srd_purpose purpose, srd_key_id *blamed,
                 srdcl_error *error) {
    const resolver whole = {draft, &draft->point, blamed, error}, *r = &whole;
    *blamed = SRD_KEYS;
    default_measure(r);
    if (!resolve_box(r, purpose) || (given && !adopt_given(r, given)) ||
        !resolve_particles(r, purpose) || !resolve_temperature(r))
        return false;
    if (purpose == SRD_FOR_THEORY)
        return true;
    if (!check_resolution(r) || !check_driving(r) || !check_measure(r))
        return false;
    default_lengths(r);
    return true;
}
