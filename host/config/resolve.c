/* From the keys that were given to a whole point: checks across keys, and dependent defaults. */
#include "config/config.h"

/* ---- Dependent defaults ---- */

static const char *const chosen_names[SRD_CHOSEN_KEYS] = {
    "tau", "rule", "angular_momentum", "thermostat", "force.amplitude", "flow"};

void srd_point_write_chosen(srd_json object, const srd_point *point) {
    const srd_json all = srd_json_new(object.error);
    for (u32 i = 0; i < SRD_CHOSEN_KEYS && all.node; i++) {
        if (point->is_chosen[i] && !all.node->child)
            srd_point_write(all, point);
        if (point->is_chosen[i])
            srd_json_add(object, chosen_names[i],
                         cJSON_Duplicate(srd_json_find(all.node, chosen_names[i]), true));
    }
    cJSON_Delete(all.node);
}

/* A stored point gets a key back at the stage at which it was chosen, since the stages before saw
 * it as open. */
static void restore_chosen(srd_draft *draft, srd_chosen_key key, srdcl_error *error) {
    const cJSON *value = cJSON_GetObjectItemCaseSensitive(draft->chosen, chosen_names[key]);
    if (value)
        draft->point.is_chosen[key] =
            srd_value_read(draft, srd_key_named(chosen_names[key]), value, error);
}

static bool is_given(const srd_resolver *r, srd_key_id key) {
    return r->is_set[key] && !r->is_null[key];
}

/* One number, or a list of them. */
static bool is_other_than_zero(const cJSON *value) {
    bool found = cJSON_IsNumber(value) && value->valuedouble != 0.0;
    for (const cJSON *part = value ? value->child : NULL; part; part = part->next)
        found |= part->valuedouble != 0.0;
    return found;
}

/* A force without an amplitude gets one later, or is refused. */
static bool stirs_solvent(const srd_resolver *r) {
    const srd_traits *traits = &r->point->traits;
    return traits->shear_rate != 0.0 || traits->wall_velocity != 0.0 || traits->force != 0.0 ||
           (traits->force_kind && !r->is_set[srd_key_named("force.amplitude")]);
}

/* An angle, a 3D model, or a fluid without a thermostat all mean rotations. */
static bool chooses_rule(const srd_resolver *r) {
    const srd_point *p = r->point;
    return is_given(r, SRD_OWN_KEY(andersen, SRD_RULE_KEY)) ||
           is_given(r, SRD_OWN_KEY(rotation, SRD_RULE_KEY)) ||
           is_given(r, SRD_OWN_KEY(angular_momentum, SRD_RULE_KEY)) ||
           (is_given(r, SRD_KEY_MODEL) && p->model != SRD_MODEL_2D) ||
           (is_given(r, SRD_OWN_KEY(thermostat, SRD_RULE_KEY)) && !p->traits.holds_temperature);
}

/* Sets the time step, the rule and the thermostat that suit the point, where no key chooses them.
 * The point must have been described, and must then be described again. */
static void choose_fluid(const srd_resolver *r) {
    srd_point *p = r->point;
    const cJSON *group = NULL;
    bool is_driven = stirs_solvent(r), turns_bodies = false;
    if (p->is_stored) /* it has got back what was chosen for it */
        return;
    cJSON_ArrayForEach (group, srd_groups_of(p)) {
        const bool is_twisted = is_other_than_zero(srd_json_find(group, "torque"));
        is_driven |= is_twisted || is_other_than_zero(srd_json_find(group, "force"));
        turns_bodies |= is_twisted || (stirs_solvent(r) && srd_group_kind(group) >= SRD_SHELL);
    }
    /* A scan of solutes compares them in one solvent, also with a point that has none. */
    if ((srd_groups_of(p) || r->is_scanned[SRD_OWN_KEY(suspension, SRD_GROUPS_KEY)]) &&
        !is_given(r, SRD_KEY_TAU) && !is_given(r, SRD_KEY_MEAN_FREE_PATH)) {
        p->tau = 0.1;
        p->is_chosen[SRD_CHOSEN_TAU] = true;
    }
    if (turns_bodies && !chooses_rule(r)) {
        SRD_RULE_VALUE(p, andersen).choice = SRD_ANDERSEN_RULE;
        SRD_RULE_VALUE(p, angular_momentum).flag = true;
        SRD_RULE_VALUE(p, thermostat).choice = SRD_NO_THERMOSTAT;
        p->is_chosen[SRD_CHOSEN_RULE] = p->is_chosen[SRD_CHOSEN_ANGULAR_MOMENTUM] =
            p->is_chosen[SRD_CHOSEN_THERMOSTAT] = true;
    } else if (is_driven && !p->traits.holds_temperature &&
               !is_given(r, SRD_OWN_KEY(thermostat, SRD_RULE_KEY))) {
        SRD_RULE_VALUE(p, thermostat).choice = SRD_CELL_THERMOSTAT;
        p->is_chosen[SRD_CHOSEN_THERMOSTAT] = true;
    }
}

/* ---- The point ---- */

static bool resolve_box(const srd_resolver *r, const srd_draft *draft, srd_purpose purpose) {
    srd_point *p = r->point;
    const u32 d = p->dimensions = p->model == SRD_MODEL_2D ? 2 : 3;
    if (draft->box_axes && draft->box_axes != d)
        return SRD_REFUSE(r, SRD_KEY_BOX, "box has %u numbers, but a %uD fluid needs %u",
                          draft->box_axes, d, d);
    if (draft->flow_axes && draft->flow_axes != d)
        return SRD_REFUSE(r, SRD_KEY_FLOW, "flow has %u numbers, but a %uD fluid needs %u",
                          draft->flow_axes, d, d);
    if (d == 2)
        p->box[2] = 1;
    const double cells = (double)p->box[0] * p->box[1] * p->box[2];
    if (purpose != SRD_FOR_THEORY && cells > SRD_MAX_CELLS)
        return SRD_REFUSE(r, SRD_KEY_BOX,
                          "box is %u x %u x %u, which is %.3g cells; the limit is %d", p->box[0],
                          p->box[1], p->box[2], cells, SRD_MAX_CELLS);
    p->cells = (u32)fmin(cells, SRD_MAX_CELLS);
    return true;
}

static bool resolve_particles(const srd_resolver *r, srd_purpose purpose) {
    srd_point *p = r->point;
    if (purpose == SRD_FOR_THEORY) {
        /* Any box with this density will do; this one has it to nine digits. */
        p->cells = (u32)srd_clamp(pow(10.0, 8.0 - floor(log10(p->density))), 1.0, 1e9);
        p->particles = (u32)llround(p->density * p->cells);
        return true;
    }
    const double particles = round(p->density * srd_fluid_volume(p));
    if (particles < 2 || particles > SRD_MAX_PARTICLES)
        return SRD_REFUSE(
            r, r->is_set[SRD_KEY_BOX] ? SRD_KEY_BOX : SRD_KEY_DENSITY,
            "density %g in a box of %u x %u x %u%s makes %.0f particles, but there must be "
            "from 2 to %d",
            p->density, p->box[0], p->box[1], p->box[2],
            srd_has_solids(p) ? ", less its solids," : "", particles, SRD_MAX_PARTICLES);
    p->particles = (u32)particles;
    return true;
}

static bool resolve_temperature(const srd_resolver *r) {
    srd_point *p = r->point;
    if (r->is_set[SRD_KEY_MEAN_FREE_PATH]) {
        if (!r->is_set[SRD_KEY_KT])
            p->kT = srd_square(p->mean_free_path / p->tau);
        return true;
    }
    const srd_key *limits = srd_key_at(SRD_KEY_MEAN_FREE_PATH);
    p->mean_free_path = p->tau * sqrt(p->kT);
    return (p->mean_free_path >= 0.999999 * limits->low && p->mean_free_path <= limits->high) ||
           SRD_REFUSE(r, r->is_set[SRD_KEY_KT] ? SRD_KEY_KT : SRD_KEY_TAU,
                      "tau %g and kT %g make a mean_free_path of %g, but it must be from %g to %g",
                      p->tau, p->kT, p->mean_free_path, limits->low, limits->high);
}

/* Coordinates have 30 bits for a whole side, and a typical flight must span 200 of their steps. */
static bool check_resolution(const srd_resolver *r) {
    const srd_point *p = r->point;
    const double side = srd_power_above(srd_longest_side(p));
    return p->mean_free_path >= 200.0 * side * 0x1p-30 ||
           SRD_REFUSE(r, SRD_KEY_BOX,
                      "a mean_free_path of %g needs a box of at most %.0f cells a side",
                      p->mean_free_path, 0.5 * srd_power_above(p->mean_free_path * 0x1p30 / 200.0));
}

/* Green-Kubo sums are normalised by kT and taken relative to the flow, so both must be the ones
 * that the given particles really have. */
static void adopt_motion(const srd_resolver *r, srd_initial_motion motion) {
    srd_point *p = r->point;
    const bool sums_fluxes = p->traits.uses_green_kubo && srd_is_plain_fluid(p);
    for (u32 k = 0; k < p->dimensions && sums_fluxes; k++)
        if (fabs(motion.mean[k] - p->flow[k]) > 1e-4 * sqrt(p->kT))
            p->flow[k] = motion.mean[k];
    if (sums_fluxes && !p->traits.holds_temperature && motion.kT > 0.0 &&
        fabs(motion.kT / p->kT - 1.0) > 1e-4) {
        p->initial.kT_ratio = motion.kT / p->kT;
        p->kT = motion.kT;
        r->is_set[SRD_KEY_MEAN_FREE_PATH] = false;
    }
}

/* Solutes move far more slowly than the solvent's particles, so for them the least drift of the box
 * counts as its flow. Those whose velocities are drawn go with it. */
static void adopt_drift(srd_point *p, const srd_initial *initial) {
    if (!p->mixture || srd_is_confined(p) || p->is_stored ||
        (p->features & (SRD_SHEAR | SRD_FORCE)))
        return;
    const srd_initial_motion motion = srd_initial_motion_of(initial);
    for (u32 k = 0; k < p->dimensions; k++) {
        double mass = (double)initial->count, momentum = mass * motion.mean[k];
        FOR_GROUPS_OF (p->mixture, group) {
            for (size_t i = 0; group->frame.velocities && i < srd_movers_in(group); i++) {
                momentum += srd_mover_mass(group) * group->frame.velocities[i * p->dimensions + k];
                mass += srd_mover_mass(group);
            }
        }
        if (fabs(momentum / mass - p->flow[k]) > 1e-7 * sqrt(p->kT)) {
            p->flow[k] = momentum / mass;
            p->is_chosen[SRD_CHOSEN_FLOW] = true;
        }
    }
}

static bool adopt_initial(const srd_resolver *r, const srd_initial *initial) {
    srd_point *p = r->point;
    const double density = (double)initial->count / srd_fluid_volume(p),
                 particles = round(p->density * srd_fluid_volume(p));
    if (r->is_set[SRD_KEY_DENSITY] && particles != (double)initial->count)
        return SRD_REFUSE(r, SRD_KEY_DENSITY,
                          "density %g makes %.0f particles, but initial has %zu", p->density,
                          particles, initial->count);
    p->density = r->is_set[SRD_KEY_DENSITY] ? p->density : density;
    if (!resolve_temperature(r))
        return false;
    if (initial->particles.velocities)
        adopt_motion(r, srd_initial_motion_of(initial));
    *r->blamed = SRD_KEY_INITIAL;
    if (!srd_geometry_hold(p->geometry, r->error))
        return false;
    srd_initial_check(initial, p, r->error);
    srd_geometry_release(p->geometry);
    return srd_ok(r->error);
}

static bool resolve_outline(const srd_resolver *r) {
    srd_point *p = r->point;
    if (!srd_has_solids(p) || p->initial.positions ||
        p->density * p->cells <= SRD_OUTLINED_PARTICLES)
        return true;
    p->pores.solid_fraction = srd_most_solid_fraction(p);
    if (p->density * srd_fluid_volume(p) <= SRD_OUTLINED_PARTICLES)
        return true;
    if (!resolve_particles(r, SRD_FOR_OUTLINE) || !resolve_temperature(r))
        return false;
    p->own[SRD_MODULE_solids][0].shapes = NULL;
    srd_point_derive(p);
    return true;
}

/* Past solids, a constant force is by default as strong as creeping flow allows. */
static void default_force(const srd_resolver *r) {
    srd_point *p = r->point;
    const srd_key_id amplitude = srd_key_named("force.amplitude");
    if (!p->geometry || p->traits.force_kind != SRD_FORCE_CONSTANT || r->is_set[amplitude])
        return;
    srd_point_set(p, amplitude, srd_gentle_force(p));
    r->is_set[amplitude] = p->is_chosen[SRD_CHOSEN_FORCE] = true;
    srd_point_derive(p);
}

static bool attach_geometry(const srd_resolver *r, srd_contents *contents) {
    if (!srd_has_solids(r->point) || srd_geometry_attach(&contents->geometries, r->point, r->error))
        return true;
    *r->blamed = SRD_OWN_KEY(solids, 0);
    return false;
}

static bool attach_mixture(const srd_resolver *r, srd_contents *contents) {
    if (!srd_is_suspension(r->point) || srd_mixture_attach(&contents->mixtures, r->point, r->error))
        return true;
    *r->blamed = SRD_OWN_KEY(suspension, SRD_GROUPS_KEY);
    return false;
}

/* The default replicas depend on the warm-up, and the default steps on the replicas. */
static void default_lengths(const srd_resolver *r) {
    srd_point *p = r->point;
    const srd_lengths usual = srd_default_lengths(p);
    if (!r->is_set[SRD_KEY_WARMUP])
        p->warmup = usual.warmup;
    if (!r->is_set[SRD_KEY_REPLICAS]) {
        p->replicas = usual.replicas;
        p->replicas =
            srd_replicas_for_long_run(p, r->is_set[SRD_KEY_STEPS] ? (double)p->steps : INFINITY);
    }
    if (!r->is_set[SRD_KEY_STEPS])
        p->steps = srd_default_lengths(p).steps;
}

/* Each stage may switch modules on, so the point is described again after it. */
static bool resolve_modules(const srd_resolver *r, srd_draft *draft) {
    srd_point *p = r->point;
    srd_point_describe(p);
    for (srd_chosen_key key = SRD_CHOSEN_TAU; key <= SRD_CHOSEN_THERMOSTAT; key++)
        restore_chosen(draft, key, r->error);
    choose_fluid(r);
    srd_point_describe(p);
    if (!r->is_set[SRD_KEY_MEASURE])
        p->measure = srd_default_measure(p);
    if (!srd_reconcile_modules(r))
        return false;
    srd_point_describe(p);
    return true;
}

bool srd_resolve(srd_draft *draft, const srd_initial *initial, srd_contents *contents,
                 srd_purpose purpose, srd_key_id *blamed, srdcl_error *error) {
    srd_point *p = &draft->point;
    const srd_resolver whole = {p, draft->is_set, draft->is_null, draft->is_scanned, blamed, error},
                       *r = &whole;
    *blamed = SRD_OWN_KEY(solids, 0);
    if (purpose != SRD_FOR_THEORY &&
        !srd_mask_suggest(p, !r->is_set[SRD_KEY_MODEL], !r->is_set[SRD_KEY_BOX], error))
        return false;
    *blamed = SRD_KEYS;
    if (!resolve_box(r, draft, purpose) || !resolve_modules(r, draft))
        return false;
    if (purpose == SRD_FOR_OUTLINE)
        return resolve_outline(r);
    if (purpose == SRD_FOR_SIMULATION && !attach_geometry(r, contents))
        return false;
    if ((initial && !adopt_initial(r, initial)) || !resolve_particles(r, purpose) ||
        !resolve_temperature(r) || (purpose == SRD_FOR_SIMULATION && !attach_mixture(r, contents)))
        return false;
    if ((p->initial.velocities_are_given = initial && initial->particles.velocities))
        adopt_drift(p, initial);
    restore_chosen(draft, SRD_CHOSEN_FLOW, error);
    restore_chosen(draft, SRD_CHOSEN_FORCE, error);
    srd_point_derive(p);
    if (purpose == SRD_FOR_THEORY)
        return true;
    default_force(r);
    if (!srd_ok(error) || !check_resolution(r) || !srd_check_modules(r))
        return false;
    if (p->target_error > 0.0 && srd_measurement_count(p) == 0)
        return SRD_REFUSE(r, SRD_KEY_TARGET_ERROR, "target_error needs something to measure");
    default_lengths(r);
    return true;
}
