/* What a permeability needs to know of its fluid: the viscosity, and the slip at a solid. They come
 * from the same fluid in a periodic box and in a pipe, in a small study that goes before the real
 * one. It is seeded, so a resumed run just makes it again. */
#include "measure/objects.h"
#include "run/run.h"

enum { BOX, PIPE, KINDS };

struct srd_companion {
    srdcl_config config;
    srd_plan plan; /* of one point. It points into the config, so a companion is never moved */
    u64 mark;      /* which tells it from the others */
};

/* A plane fluid's viscosity grows with its box, so that is kept as far as is cheap. */
static double side_for(const srd_point *point) {
    const double usual = point->dimensions == 2
                             ? srd_clamp(fmin(point->box[0], point->box[1]), 8.0, 32.0)
                         : point->density > 40.0 ? 4.0
                                                 : 8.0;
    const double for_particles = ceil(pow(256.0 / point->density, 1.0 / point->dimensions) - 1e-6);
    return srd_clamp(for_particles, usual, 256.0);
}

/* Shear is the fastest way with angular momentum, and where a sum would have long tails. */
static bool suits_shear(const srd_point *point) {
    return (point->features & SRD_ANGULAR_MOMENTUM) ||
           (point->dimensions == 2 && point->traits.holds_temperature &&
            point->mean_free_path <= 0.3);
}

/* A rougher target allows a higher rate, which is quicker. Long waves that shear would tear up call
 * for a lower one. */
static double shear_rate_for(const srd_point *point, double target) {
    srd_point cube = *point;
    double rate = srd_solvents_gentle_rate(point) * srd_clamp(sqrt(target / 0.003), 1.0, 2.0);
    cube.cells = 1;
    for (u32 axis = 0; axis < point->dimensions; axis++)
        cube.cells *= cube.box[axis] = (u32)side_for(point);
    cube.particles = (u32)ceil(point->density * cube.cells);
    for (int halvings = 0; halvings < 3 && srd_torn_fraction(&cube, rate) > target; halvings++)
        rate *= 0.5;
    return fmin(rate, 0.9 * fmin(1.0 / point->tau, 4.0 * sqrt(point->kT)));
}

static void write_box(srd_json keys, const srd_point *point, double target) {
    srd_json_number(keys, "box", side_for(point));
    if (suits_shear(point))
        srd_json_number(keys, "shear_rate", shear_rate_for(point, target));
    else
        srd_json_string(keys, "measure", "viscosity");
}

/* The least in which the fluid is a continuum, since the cost goes as its fourth power. */
static double pipe_radius(const srd_point *point) {
    return 0.5 * ceil(srd_least_pore_width(point) * (point->dimensions == 2 ? 1.2 : 1.8));
}

/* Without slip, the mean velocity is g R^2 / nu over this. A slip b adds (d + 1) b / R of that. */
static double pipe_divisor(const srd_point *point) {
    return srd_square(point->dimensions) - 1.0;
}

/* The force keeps the mean velocity, and the stress at the wall, in linear response. */
static void write_pipe(srd_json keys, const srd_point *point) {
    const double radius = pipe_radius(point), across = ceil(2.0 * radius) + 1.0;
    const double for_particles =
        256.0 / (point->density * pow(2.0 * radius, point->dimensions - 1));
    const double box[] = {srd_clamp(ceil(for_particles), point->dimensions == 2 ? 8.0 : 4.0, 256.0),
                          across, across};
    const double for_speed = 0.25 * sqrt(point->kT) * pipe_divisor(point) *
                             srd_theory(point, SRD_VISCOSITY) / (radius * radius);
    const srd_json pipe = srd_json_object(srd_json_array(keys, "solids"), NULL);
    srd_json_string(pipe, "kind", "pipe");
    srd_json_number(pipe, "radius", radius);
    srd_json_add(keys, "box", cJSON_CreateDoubleArray(box, (int)point->dimensions));
    srd_json_string(keys, "force.kind", "constant");
    srd_json_number(keys, "force.amplitude",
                    fmin(for_speed, 0.4 * (point->dimensions - 1.0) * point->kT / radius));
    srd_json_bool(keys, "fields", (point->features & SRD_BINS) != 0); /* for the same kernels */
}

/* The target for the pipe's flow. The slip need not be known better than it carries over to other
 * solids. */
static double pipe_target(const srd_point *point) {
    const double for_point = 0.4 * srd_solvent_target(point) / SRD_SOLVENT_FRACTION /
                             srd_slip_sensitivity(point, point->pores.area);
    const double slip_error = 0.007 * 0.5 * srd_power_above(fmax(for_point / 0.007, 2.0));
    return fmin((point->dimensions + 1.0) * slip_error / pipe_radius(point), 0.1);
}

static void write_keys(srd_json keys, const srd_point *point, int kind, double target) {
    static const srd_key_id kept[] = {SRD_KEY_MODEL,          SRD_KEY_DENSITY, SRD_KEY_TAU,
                                      SRD_KEY_MEAN_FREE_PATH, SRD_KEY_SEED,    SRD_KEY_GRID_SHIFT};
    for (size_t i = 0; i < SRD_COUNT(kept); i++)
        srd_value_write(keys, srd_key_at(kept[i])->name, point, kept[i]);
    for (srd_key_id id = SRD_CORE_KEYS; id < SRD_FIRST_KEY_OF(SRD_FIRST_MOTION); id++)
        if (srd_key_at(id))
            srd_value_write(keys, srd_key_at(id)->name, point, id);
    srd_json_number(keys, "target_error", target);
    if (kind == PIPE)
        write_pipe(keys, point);
    else
        write_box(keys, point, target);
}

static void free_companion(srd_companion *companion) {
    srd_plan_free(&companion->plan);
    srd_config_clear(&companion->config);
    *companion = (srd_companion){0};
}

/* `most_steps` cuts it short, with one replica, unless that is 0. */
static bool make_companion(const srd_point *point, int kind, double target, double most_steps,
                           srd_companion *made, srdcl_error *error) {
    const srd_json keys = srd_json_new(error);
    free_companion(made);
    write_keys(keys, point, kind, target);
    if (most_steps > 0.0) {
        srd_json_number(keys, "steps", most_steps);
        srd_json_number(keys, "warmup", fmin(ceil(0.25 * most_steps), 1e4));
        srd_json_number(keys, "replicas", 1);
    }
    const bool is_made =
        srd_ok(error) &&
        srd_config_read_json(&made->config, keys.node, "the solvent alone", NULL, error) &&
        srd_plan_make(&made->plan, &made->config, SRD_FOR_SIMULATION, error);
    if (is_made)
        made->mark =
            srd_mix(srd_philox_key(made->plan.points), srd_double_bits(target + most_steps));
    cJSON_Delete(keys.node);
    return is_made;
}

/* Returns whether the point needs one. Unless target_error needs it to, it takes no longer than
 * the flow, or than a moment; one that cannot be had in several times that is cut short. Pores that
 * are too narrow for a continuum need no slip. */
static bool choose_companion(const srd_point *point, int kind, srd_companion *made,
                             srdcl_error *error) {
    const double budget =
        fmax(0x1p27, (double)point->steps * (double)point->replicas * point->particles);
    const double for_point =
        fmax(srd_solvent_target(point), kind == BOX ? srd_objects_solvent_target(point) : 0.0);
    if (for_point == 0.0 ||
        (kind == PIPE && srd_widest_pore_width(point) < srd_least_pore_width(point)))
        return false;
    double target = kind == PIPE ? pipe_target(point) : for_point;
    while (make_companion(point, kind, target, 0.0, made, error) &&
           for_point >= point->target_error && target < 0.05 &&
           srd_expected_updates(made->plan.points) > budget)
        target *= 2.0;
    if (srd_ok(error) && srd_expected_updates(made->plan.points) > 8.0 * budget)
        make_companion(point, kind, target, ceil(budget / made->plan.points->particles), made,
                       error);
    return srd_ok(error);
}

/* Returns its place among the solvents, plus 1. */
static size_t add_companion(srd_solvents *solvents, const srd_point *point, int kind,
                            srdcl_error *error) {
    srd_companion *fresh = &solvents->companions[solvents->plan.count];
    size_t same = 0;
    const bool is_needed = choose_companion(point, kind, fresh, error);
    while (same < solvents->plan.count && solvents->companions[same].mark != fresh->mark)
        same++;
    if (is_needed && same == solvents->plan.count)
        solvents->plan.points[solvents->plan.count++] = fresh->plan.points[0];
    else
        free_companion(fresh);
    return is_needed ? same + 1 : 0;
}

bool srd_solvents_plan(srd_solvents *solvents, const srd_plan *plan, srdcl_error *error) {
    const size_t most = KINDS * plan->count;
    *solvents =
        (srd_solvents){.plan.points = srd_allocate(most, sizeof(srd_point), error),
                       .companions = srd_allocate(most, sizeof(srd_companion), error),
                       .served = srd_allocate(plan->count, sizeof *solvents->served, error)};
    if (!solvents->plan.points || !solvents->companions || !solvents->served)
        return false;
    for (size_t i = 0; i < plan->count; i++)
        for (int kind = 0; kind < KINDS && srd_ok(error); kind++)
            solvents->served[i][kind] = add_companion(solvents, &plan->points[i], kind, error);
    return srd_ok(error);
}

void srd_solvents_free(srd_solvents *solvents) {
    for (size_t i = 0; i < solvents->plan.count; i++)
        free_companion(&solvents->companions[i]);
    srd_plan_free(&solvents->plan);
    free(solvents->companions);
    free(solvents->served);
}

static srd_solvent solvent_in(const cJSON *entry) {
    const cJSON *own =
        srd_json_find(entry, srd_json_find(entry, "shear") ? "shear.viscosity" : "viscosity");
    const bool is_corrected = !isnan(srd_json_number_at(own, "infinite_box.value"));
    const cJSON *best = is_corrected ? srd_json_find(own, "infinite_box") : own;
    const srd_estimate viscosity = {srd_json_number_at(best, "value"),
                                    srd_json_number_at(best, "error"),
                                    srd_json_number_at(best, "systematic_error")};
    return (srd_solvent){viscosity,
                         {NAN, NAN},
                         .updates = srd_json_number_at(entry, "updates"),
                         .is_measured = true,
                         .converged =
                             is_corrected || cJSON_IsTrue(srd_json_find(own, "converged"))};
}

static void add_slip(const srd_point *pipe, const cJSON *entry, srd_solvent *solvent) {
    const cJSON *flow = srd_json_find(entry, "permeability.mean_velocity");
    const double radius = pipe_radius(pipe), unit = radius / (pipe->dimensions + 1.0);
    const double without_slip = srd_porosity(pipe) * pipe->traits.force * radius * radius /
                                (pipe_divisor(pipe) * solvent->viscosity.value);
    const double ratio = srd_json_number_at(flow, "value") / without_slip,
                 of_viscosity =
                     srd_statistical_error(solvent->viscosity) / solvent->viscosity.value;
    solvent->missing_solid = pipe->pores.missing_solid;
    solvent->slip = (srd_estimate){
        unit * (ratio - 1.0),
        unit * hypot(srd_json_number_at(flow, "error") / without_slip, ratio * of_viscosity)};
    solvent->updates += srd_json_number_at(entry, "updates");
}

void srd_solvents_hand_over(const srd_solvents *solvents, const srdcl_results *results,
                            srd_plan *plan) {
    for (size_t i = 0; i < plan->count; i++) {
        const size_t box = solvents->served[i][BOX], pipe = solvents->served[i][PIPE];
        if (box)
            plan->points[i].solvent = solvent_in(results->points[box - 1].json);
        if (box && pipe)
            add_slip(&solvents->plan.points[pipe - 1], results->points[pipe - 1].json,
                     &plan->points[i].solvent);
    }
}
