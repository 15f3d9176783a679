#include "schedule/solvents.h"

#include "observables/seepage.h"
#include "physics/constants.h"
#include "physics/lengths.h"
#include "theory/shear_response.h"

#include <stdlib.h>

/* A plane fluid's viscosity grows with its box, so that is kept as far as is cheap. */
static double side_for(const srd_point *point) {
    const double usual = point->dimensions == 2
                             ? srd_clamp(fmin(point->box[0], point->box[1]), 8.0, 32.0)
                         : point->density > 40.0 ? 4.0
                                                 : 8.0;
    const double for_particles = ceil(pow(256.0 / point->density, 1.0 / point->dimensions) - 1e-6);
    return srd_clamp(for_particles, usual, 256.0);
}

/* It is the fast way where the residual estimator is missing, or has long tails to sum. */
static bool suits_shear(const srd_point *point) {
    return (point->features & SRD_ANGULAR_MOMENTUM) ||
           (point->dimensions == 2 && point->traits.holds_temperature &&
            point->mean_free_path <= 0.3);
}

static void write_keys(srd_json keys, const srd_point *point, double target) {
    static const srd_key_id kept[] = {SRD_KEY_MODEL,          SRD_KEY_DENSITY, SRD_KEY_TAU,
                                      SRD_KEY_MEAN_FREE_PATH, SRD_KEY_SEED,    SRD_KEY_GRID_SHIFT};
    for (size_t i = 0; i < SRD_COUNT(kept); i++)
        srd_value_write(keys, srd_key_at(kept[i])->name, point, kept[i]);
    for (srd_key_id id = SRD_CORE_KEYS; id < SRD_OWN_KEY(force, 0); id++)
        if (srd_key_at(id))
            srd_value_write(keys, srd_key_at(id)->name, point, id);
    srd_json_number(keys, "box", side_for(point));
    srd_json_number(keys, "target_error", target);
    if (suits_shear(point))
        srd_json_number(keys, "shear_rate",
                        fmin(srd_gentle_shear_rate(point),
                             0.9 * fmin(1.0 / point->tau, 4.0 * sqrt(point->kT))));
    else
        srd_json_string(keys, "measure", "viscosity");
}

static bool make_solvent(const srd_point *point, double target, srd_point *solvent,
                         srdcl_error *error) {
    const srd_json keys = srd_json_root(cJSON_CreateObject(), error);
    srdcl_config config = {0};
    srd_plan plan = {0};
    write_keys(keys, point, target);
    if (srd_ok(error) &&
        srd_config_read_json(&config, keys.node, "the fluid without solids", NULL, error) &&
        srd_plan_make(&plan, &config, SRD_FOR_SIMULATION, error))
        *solvent = plan.points[0];
    srd_plan_free(&plan);
    srd_config_clear(&config);
    cJSON_Delete(keys.node);
    return srd_ok(error);
}

/* Unless target_error needs it to, the solvent takes no longer than the flow, or than a moment. */
static bool choose_solvent(const srd_point *point, srd_point *solvent, srdcl_error *error) {
    const double budget =
        fmax(0x1p27, (double)point->steps * (double)point->replicas * point->particles);
    double target = srd_solvent_target(point);
    if (target == 0.0)
        return false;
    while (make_solvent(point, target, solvent, error) && target >= point->target_error &&
           target < 0.05 && srd_expected_updates(solvent) > budget)
        target *= 2.0;
    return srd_ok(error);
}

bool srd_solvents_plan(srd_solvents *solvents, const srd_plan *plan, srdcl_error *error) {
    *solvents = (srd_solvents){.plan.points = srd_allocate(plan->count, sizeof(srd_point), error),
                               .served = srd_allocate(plan->count, sizeof(size_t), error)};
    srd_plan *own = &solvents->plan;
    u64 *marks = srd_allocate(plan->count, sizeof *marks, error);
    for (size_t i = 0; marks && own->points && solvents->served && i < plan->count && srd_ok(error);
         i++) {
        srd_point *fresh = &own->points[own->count];
        if (!choose_solvent(&plan->points[i], fresh, error))
            continue;
        marks[own->count] = srd_mix(srd_philox_key(fresh), srd_double_bits(fresh->target_error));
        size_t same = 0;
        while (marks[same] != marks[own->count])
            same++;
        own->count += same == own->count;
        solvents->served[i] = same + 1;
    }
    free(marks);
    return srd_ok(error);
}

void srd_solvents_free(srd_solvents *solvents) {
    srd_plan_free(&solvents->plan);
    free(solvents->served);
}

static srd_solvent solvent_in(const cJSON *entry) {
    const cJSON *own =
        srd_json_find(entry, srd_json_find(entry, "shear") ? "shear.viscosity" : "viscosity");
    const bool is_corrected = !isnan(srd_json_number_at(own, "infinite_box.value"));
    const cJSON *best = is_corrected ? srd_json_find(own, "infinite_box") : own;
    return (srd_solvent){srd_json_number_at(best, "value"), srd_json_number_at(best, "error"),
                         srd_json_number_at(entry, "updates"),
                         is_corrected || cJSON_IsTrue(srd_json_find(own, "converged"))};
}

void srd_solvents_hand_over(const srd_solvents *solvents, const srdcl_results *results,
                            srd_plan *plan) {
    for (size_t i = 0; i < plan->count; i++)
        if (solvents->served[i])
            plan->points[i].solvent = solvent_in(results->points[solvents->served[i] - 1].json);
}
