/* Polymers and colloids in the solvent. The rest of this folder reads, places and packs them. */
#include "model/module.h"
#include "model/object_theory.h"
#include "solutes/solutes.h"

static void describe(srd_point *point) {
    if (!srd_groups_of(point)) {
        point->own[SRD_MODULE_suspension][SRD_SUBSTEPS_KEY].whole = 0;
        return;
    }
    point->features |= SRD_SUSPENSION;
    if (srd_length(srd_net_force(point->mixture)) > 0.0 && !srd_is_confined(point))
        point->features |= SRD_BACKFLOW;
    point->traits.driver = "solutes";
    point->traits.object_sums = SRD_STRESS_SUMS;
}

static bool check(const srd_resolver *r) {
    const srd_point *p = r->point;
    const srd_key_id groups = SRD_OWN_KEY(suspension, SRD_GROUPS_KEY),
                     substeps = SRD_OWN_KEY(suspension, SRD_SUBSTEPS_KEY);
    if (!p->mixture)
        return !r->is_set[substeps] || r->is_scanned[groups] ||
               SRD_REFUSE(r, substeps, "substeps are those of solutes, but there are none");
    if (srd_suspension_layout_of(p).work_words > UINT32_MAX)
        return SRD_REFUSE(r, groups, "solutes has too many sites for the kernels to number");
    if (fabs(p->traits.shear_rate) * p->tau * srd_height(p) > 0.5 * p->box[0] * srd_substeps_of(p))
        return SRD_REFUSE(r, substeps,
                          "with this shear_rate, solutes would cross half the box in one substep; "
                          "give them more substeps");
    FOR_GROUPS_OF (p->mixture, group)
        if (srd_drive_speed(p, group) > 100.0 * sqrt(p->kT))
            return SRD_REFUSE(r, groups,
                              "solutes, group %td: its force or torque would drive it at about "
                              "%.2g sqrt(kT); keep that well below 1",
                              group - p->mixture->at, srd_drive_speed(p, group) / sqrt(p->kT));
    const double strain = (float)(p->traits.shear_rate * p->tau) * (double)p->first_step;
    return srd_positions_check(p, srd_wrap(strain * srd_height(p), p->box[0]), r->error);
}

static double few_substeps(const srd_point *p, char *warning) {
    const double needed = srd_substeps_needed(p);
    return SRD_WARN_IF(p->mixture && needed > 2.0 * srd_substeps_of(p), needed / srd_substeps_of(p),
                       "substeps is %u, but these solutes need about %.0f; with fewer they heat "
                       "up, and may become unstable",
                       srd_substeps_of(p), needed);
}

static double off_temperature(const srd_point *p, char *warning) {
    return SRD_WARN_IF(p->mixture && p->traits.is_nearly_maxwellian, 1.0 / p->density, "%s",
                       SRD_OFF_TEMPERATURE_WARNING);
}

static double hindered_turning(const srd_point *p, char *warning) {
    bool is_turned = false;
    FOR_GROUPS_OF (p->mixture, group)
        is_turned = is_turned || srd_length(group->torque) > 0.0 ||
                    (srd_is_body(group) && (p->features & SRD_SHEAR));
    return SRD_WARN_IF(is_turned && !(p->features & SRD_ANGULAR_MOMENTUM), 1.0,
                       "without angular_momentum, a turning body meets more friction than in a "
                       "real fluid, and lags behind a shear flow");
}

static void formulas(srd_point *point) {
    double speed = 0;
    FOR_GROUPS_OF (point->mixture, group)
        speed = fmax(speed, srd_drive_speed(point, group));
    point->formulas.peak_flow += speed;
}

/* The solvent takes back just what the exact kicks give to the movers. */
static void configure(const srd_point *point, srd_bounds *bounds, srd_constants *constants) {
    (void)bounds;
    const srd_suspension_layout layout = srd_suspension_layout_of(point);
    constants->suspension.rows = layout.rows;
    for (int k = 0; k < 3 && (point->features & SRD_BACKFLOW); k++) {
        double momentum = 0;
        for (const srd_group_plan *g = layout.plan.group;
             g < layout.plan.group + layout.plan.groups; g++)
            momentum += (double)g->movers * g->mass *
                        (g->drive[k].size + 0x1p-32 * g->drive[k].fraction * SRD_KICK_STEP);
        constants->suspension.backflow[k] = srd_exact_kick_of(-momentum / point->particles);
    }
}

static srd_stage_size stage_size(const srd_point *point) {
    const srd_suspension_plan plan = srd_suspension_layout_of(point).plan;
    return (srd_stage_size){point->mixture ? srd_task_count(&plan) : 0,
                            (u32)srd_max(plan.sites, plan.points), plan.joined_rounds};
}

static u32 state_words(const srd_point *point) {
    return (u32)srd_suspension_layout_of(point).state_words;
}

static u32 origin_words(const srd_point *point) {
    return (u32)srd_suspension_layout_of(point).origin_words;
}

static u32 work_words(const srd_point *point) {
    return (u32)srd_suspension_layout_of(point).work_words;
}

static bool start_state(const srd_point *point, const srd_job *job, u32 *words,
                        srdcl_error *error) {
    const u32 *key = job->constants.core.philox_key;
    const double offset = srd_image_offset(&job->constants, point->first_step);
    if (point->brings_state)
        return true;
    srd_mover *movers = srd_allocate(srd_mover_count(point->mixture), sizeof *movers, error);
    if (movers && srd_movers_start(point, srd_mix((u64)key[1] << 32 | key[0], job->replica), offset,
                                   movers, error))
        srd_movers_pack(point, offset, movers, words);
    free(movers);
    return srd_ok(error);
}

static bool fill_work(const srd_point *point, const srd_job *job, u32 *words, srdcl_error *error) {
    (void)job, (void)error;
    srd_suspension_work_fill(point, words);
    return true;
}

const srd_own_buffer srd_suspension_buffer = {.words = state_words,
                                              .fill = start_state,
                                              .is_saved = true,
                                              .add_totals = srd_movers_add_totals};
const srd_own_buffer srd_suspension_origins_buffer = {.words = origin_words, .is_saved = true};
const srd_own_buffer srd_suspension_work_buffer = {.words = work_words, .fill = fill_work};

const srd_module srd_suspension_module = {
    .keys = {[SRD_GROUPS_KEY] =
                 {"solutes", SRD_TYPE_OBJECTS, 0, 0, NULL, "none",
                  "Groups of beads, chains, spheres and rigid bodies that move in the fluid, as in "
                  "[{\"kind\": \"chain\", \"count\": 10, \"beads\": 20}, {\"kind\": \"sphere\", "
                  "\"radius\": 3}]. The manual's page on polymers and colloids has their members.",
                  .takes_null = true},
             [SRD_SUBSTEPS_KEY] = {"substeps", SRD_TYPE_WHOLE, 1, SRD_MOST_SUBSTEPS, NULL,
                                   "automatic", "Steps of the solutes' own dynamics in each tau.",
                                   .takes_null = true, .needs_module = true}},
    .describe = describe,
    .check = check,
    .advice = {few_substeps, off_temperature, hindered_turning},
    .formulas = formulas,
    .configure = configure,
    .stage_size = stage_size,
};
