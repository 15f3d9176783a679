/* A point's suspension as the kernels want it; see kernels/suspension/plan.h. */
#include "kernels/suspension/potentials.h"
#include "solutes/solutes.h"

double srd_pair_range(const srd_group *a, const srd_group *b) {
    const bool is_alone = a == b && a->count == 1 && (a->kind != SRD_CHAIN || a->beads == 2);
    const double range = a->radius + b->radius + (SRD_WCA_RANGE - 1.0) * srd_pair_sigma(a, b);
    return a->repels && b->repels && !is_alone ? range : 0.0;
}

static u32 padded(u64 count) {
    return (u32)srd_round_up(count, SRD_PARTICLE_BLOCK);
}

/* Gives so many words of a buffer, in whole vectors. */
static u32 take(u64 *used, u64 words) {
    const u64 first = *used;
    *used += srd_round_up(words, SRD_PARTICLE_BLOCK);
    return (u32)first;
}

static srd_group_plan physics_of(const srd_point *point, const srd_group *group) {
    const double half_step = 0.5 * point->mean_free_path / point->kT;
    srd_group_plan g = {.kind = group->kind,
                        .objects = group->count,
                        .beads = group->beads,
                        .sites_each = group->sites,
                        .movers = srd_movers_in(group),
                        .sites = group->count * group->sites,
                        .bond = group->bond,
                        .repels = group->repels,
                        .site_mass = (float)group->site_mass,
                        .mass = (float)srd_mover_mass(group),
                        .per_mass = (float)(1.0 / srd_mover_mass(group)),
                        .radius = (float)group->radius,
                        .wall_sigma = (float)srd_wall_sigma(group),
                        .bending = (float)group->bending,
                        .reach = group->kind == SRD_RIGID ? (float)group->reach : 0.0F,
                        .width = (float)group->width,
                        .is_rod = srd_is_rod(group),
                        .tracks =
                            srd_follows_axes(point, group) ? SRD_TRACKS : 1 + srd_is_body(group)};
    /* Floats hide the last bit by which a config's kT may differ from a saved fluid's. */
    for (int k = 0; k < 3; k++) {
        g.drive[k] =
            srd_exact_kick_of((float)(half_step * group->force.at[k] / srd_object_mass(group)));
        g.half_torque[k] = (float)(half_step * group->torque.at[k]);
        for (int j = 0; j < 3; j++) {
            g.per_inertia[k][j] = (float)group->per_inertia.row[k].at[j];
            g.axes[k][j] = (float)group->axes.row[(group->odd_axis + k) % 3].at[j];
        }
    }
    return g;
}

/* The movers have a vector of padding at each end, which the ends of chains read. */
static void number_items(const srd_point *point, srd_suspension_layout *layout) {
    srd_suspension_plan *plan = &layout->plan;
    u32 labels = 0;
    plan->movers = SRD_PARTICLE_BLOCK;
    FOR_GROUPS_OF (point->mixture, group) {
        srd_group_plan *g = &plan->group[plan->groups];
        *g = physics_of(point, group);
        g->first_mover = plan->movers;
        g->first_body = plan->bodies;
        g->first_site = plan->sites;
        g->first_label = labels;
        g->followed =
            (point->features & SRD_OBJECTS) ? (u32)srd_min(group->count, SRD_MOST_FOLLOWED) : 0;
        g->origins = take(&layout->origin_words, (u64)g->followed * g->tracks * SRD_ORIGIN_WORDS);
        g->sums = SRD_STRESS_SUMS + plan->groups++ * srd_group_sums(point);
        plan->movers += padded(g->movers);
        plan->bodies += srd_is_body(group) ? padded(g->objects) : 0;
        plan->sites += padded(g->sites);
        labels += g->sites;
    }
    plan->points = plan->movers += SRD_PARTICLE_BLOCK;
    for (srd_group_plan *g = plan->group; g < plan->group + plan->groups; g++) {
        g->first_point = plan->points;
        g->axis_angles =
            take(&layout->origin_words, g->tracks == SRD_TRACKS ? 3 * (u64)plan->bodies : 0);
        plan->points += g->kind == SRD_RIGID ? padded(g->sites) : 0;
    }
    plan->points = (u32)srd_round_up(plan->points, SRD_POINT_BATCH);
}

/* Cells are at least `range` wide, and no more numerous than the box's or than a few for each
 * point. Under shear, a grid of one layer meets its own images at any x. */
static srd_pair_grid pair_grid_of(const srd_point *point, const srd_suspension_plan *plan,
                                  double range) {
    const double most = fmax(point->cells, 4.0 * plan->points);
    const double width = fmax(1.001 * range, pow(point->cells / most, 1.0 / point->dimensions));
    srd_pair_grid grid = {{0}};
    u32 box[3];
    srd_device_box(point, box);
    for (int k = 2; k >= 0; k--) {
        const bool is_whole = box[k] < 3.0 * width || (k == 1 && point->dimensions == 2) ||
                              (k == 0 && grid.sides[2] == 1 && (point->features & SRD_SHEAR));
        grid.sides[k] = is_whole ? 1 : (u32)(box[k] / width);
        grid.scale[k] = (u32)(((u64)grid.sides[k] << 32) / ((u64)box[k] << srd_place_bits(point)));
    }
    return grid;
}

/* A thicker skin makes the list longer, and lets it last longer. It changes no result. */
static void plan_pairs(const srd_point *point, srd_suspension_plan *plan) {
    double ranges[SRD_GRIDS] = {0}, sigma = INFINITY;
    FOR_GROUPS_OF (point->mixture, a) {
        FOR_GROUPS_OF (point->mixture, b) {
            double *range = &ranges[srd_max(a->grid, b->grid)];
            *range = fmax(*range, srd_pair_range(a, b));
        }
        sigma = a->repels ? fmin(sigma, 2.0 * a->radius) : sigma;
    }
    const double longest = fmax(ranges[SRD_FINE_GRID], ranges[SRD_COARSE_GRID]);
    if (!(plan->has_pairs = longest > 0.0))
        return;
    const double skin = fmin(0.6 * fmin(sigma, 2.0), 0.499 * srd_shortest_period(point) - longest);
    plan->skin = (float)skin;
    plan->shear_wear = (float)(0.5 * (longest + skin) * fabsf(plan->shear_rate) * plan->substep);
    FOR_GROUPS_OF (point->mixture, group)
        if (group->repels)
            plan->grid[group->grid] = pair_grid_of(point, plan, ranges[group->grid] + skin);
}

static bool has_kind(const srd_suspension_plan *plan, srd_object_kind kind) {
    for (u32 g = 0; g < plan->groups; g++)
        if (plan->group[g].kind == kind)
            return true;
    return false;
}

/* Whether a task needs what other workers have done since the last wait. A bead or a sphere has one
 * worker for its point and its mover, and a bead for its site too. */
static bool waits_before(const srd_suspension_plan *plan, u32 task) {
    const u32 closing = srd_first_closing_task(plan->substeps);
    const bool shares_points = plan->has_pairs && has_kind(plan, SRD_RIGID),
               hands_forces =
                   plan->grid[SRD_FINE_GRID].sides[2] && plan->grid[SRD_COARSE_GRID].sides[2];
    const bool in_substep[] = {[SRD_POINTS_BIN] = shares_points,
                               [SRD_FORCES_FIND] = plan->has_pairs || has_kind(plan, SRD_CHAIN),
                               [SRD_MOVERS_MOVE] = shares_points || hands_forces};
    if (task >= closing)
        return plan->bodies > 0 || task == closing + SRD_ROWS_SUM;
    return task < SRD_FIRST_SUBSTEP_TASK ||
           in_substep[(task - SRD_FIRST_SUBSTEP_TASK) % SRD_SUBSTEP_TASKS];
}

u32 srd_task_count(const srd_suspension_plan *plan) {
    return srd_first_closing_task(plan->substeps) + SRD_CLOSING_TASKS;
}

static void list_first_tasks(const srd_suspension_plan *plan, u32 *first) {
    for (u32 task = 0; task < srd_task_count(plan); task++)
        if (waits_before(plan, task))
            *first++ = task;
    *first = srd_task_count(plan);
}

static void plan_motion(const srd_point *point, srd_suspension_plan *plan) {
    double sigma = 1.0;
    FOR_GROUPS_OF (point->mixture, group)
        sigma = fmin(sigma, srd_wall_sigma(group));
    const double path = (float)point->mean_free_path,
                 strain = (float)(point->traits.shear_rate * point->tau);
    const double turns = strain * srd_height(point) / point->box[0] / srd_substeps_of(point);
    plan->substeps = srd_substeps_of(point);
    plan->substep = (float)(path / plan->substeps);
    plan->shear_rate = (float)(strain / path);
    plan->slide = (u32)llround(0x1p32 * (turns - round(turns)));
    /* A sum of forces has room for seven of the largest. */
    plan->force_scale = (float)(0x1p16 * srd_power_above(sigma) / 2.0);
    plan->force_quantum = 1.0F / plan->force_scale;
    plan->force_limit = 0x1p28F * plan->force_quantum;
    plan->longest_drift = (float)srd_square(0.4 * sigma);
    for (u32 axis = 0; axis < point->dimensions; axis++) {
        const u32 k = srd_device_axis(point, axis);
        const double period = ldexp(point->box[axis], (int)srd_place_bits(point));
        const double flown = point->flow[axis] * point->tau / point->box[axis];
        const bool is_closed = k == 2 && srd_has_walls(point);
        plan->per_period[k] = is_closed ? 0.0F : (float)(1.0 / period);
        plan->flow_images[k] = (u32)llround(flown - srd_flow_step(point, axis) / period);
    }
    plan->moving_axes = srd_open_axes(point);
}

static void place_work(const srd_point *point, srd_suspension_layout *layout) {
    srd_suspension_plan *plan = &layout->plan;
    u64 *used = &layout->work_words;
    const u64 listed = plan->has_pairs ? plan->points : 0;
    take(used, sizeof *plan / sizeof(u32));
    plan->list_state = take(used, SRD_LIST_NEW_COPY + 1);
    plan->mover_work = take(used, (u64)plan->movers * SRD_MOVER_WORK_FIELDS);
    plan->body_work = take(used, (u64)plan->bodies * SRD_BODY_WORK_FIELDS);
    plan->body_sums = take(used, (u64)plan->bodies * 2 * SRD_BODY_SUMS);
    plan->site_work = take(used, (u64)plan->sites * SRD_SITE_FIELDS);
    plan->point_forces = take(used, (u64)plan->points * 3);
    plan->point_rows = take(used, listed * SRD_POINT_ROW * SRD_SHOWN_COPIES);
    plan->pair_counts = take(used, listed);
    plan->pairs = take(used, listed * 2 * SRD_PAIR_ROOM);
    for (srd_pair_grid *grid = plan->grid; grid < plan->grid + SRD_GRIDS; grid++)
        for (int copy = 0; copy < SRD_GRID_COPIES; copy++)
            grid->heads[copy] = take(used, (u64)grid->sides[0] * grid->sides[1] * grid->sides[2]);
    for (srd_group_plan *g = plan->group; g < plan->group + plan->groups; g++)
        g->shape = take(used, g->kind >= SRD_SHELL ? 3 * (u64)g->sites_each : 0);
    const u64 cells = (u64)point->cells / srd_height(point) * (srd_height(point) + 1);
    plan->first_row = padded(cells) + SRD_PARTICLE_BLOCK;
    plan->row_length = (u32)srd_round_up(srd_solute_row(point->features), SRD_CELL_ROW);
    layout->rows = take(used, plan->first_row + (u64)plan->sites * plan->row_length);
    plan->distances = take(used, srd_node_count(&point->mixture->distances));
    plan->shown = take(used, (u64)has_kind(plan, SRD_CHAIN) * plan->movers * SRD_MOVER_FIELDS *
                                 SRD_SHOWN_COPIES);
    for (u32 task = 0; task < srd_task_count(plan); task++)
        plan->joined_rounds += waits_before(plan, task);
    plan->first_tasks = take(used, plan->joined_rounds + 1);
}

srd_suspension_layout srd_suspension_layout_of(const srd_point *point) {
    srd_suspension_layout layout = {{0}};
    srd_suspension_plan *plan = &layout.plan;
    if (!point->mixture)
        return layout;
    number_items(point, &layout);
    plan_motion(point, plan);
    plan_pairs(point, plan);
    place_work(point, &layout);
    plan->axis_sums = srd_first_axis_sum(point);
    plan->layers = plan->axis_sums - SRD_GROUP_LAYERS;
    plan->sums = point->traits.bins * SRD_BIN_VALUES;
    plan->node_bits = point->mixture->distances.bits;
    memcpy(plan->nodes, point->mixture->distances.nodes, sizeof plan->nodes);
    layout.state_words = (u64)plan->movers * SRD_MOVER_FIELDS + (u64)plan->bodies * SRD_BODY_FIELDS;
    return layout;
}

/* Beads take consecutive keys, and a body's sites share one. Each object leaves a gap. */
static void fill_points(const srd_suspension_plan *plan, const srd_group_plan *g,
                        const srd_group *group, u32 *key, u32 *words) {
    const u32 each = srd_points_in_object(group),
              first = g->kind == SRD_RIGID ? g->first_point : g->first_mover;
    for (u32 i = 0; i < g->objects * each; i++) {
        u32 *row = words + plan->point_rows + (size_t)(first + i) * SRD_POINT_ROW;
        *key += i % each == 0 ? 2 : g->kind == SRD_CHAIN;
        row[SRD_POINT_KEY] = *key;
        row[SRD_POINT_GRID] = group->grid;
        row[SRD_POINT_RADIUS] = srd_float_bits(srd_is_body(group) ? -group->radius : group->radius);
    }
}

void srd_suspension_work_fill(const srd_point *point, u32 *words) {
    const srd_suspension_plan plan = srd_suspension_layout_of(point).plan;
    const srd_distances *distances = &point->mixture->distances;
    u32 key = 0;
    memcpy(words, &plan, sizeof plan);
    words[plan.list_state + SRD_LIST_IS_STALE] = 1;
    list_first_tasks(&plan, words + plan.first_tasks);
    if (distances->at)
        memcpy(words + plan.distances, distances->at, sizeof(float) * srd_node_count(distances));
    for (u32 number = 0; number < plan.groups; number++) {
        const srd_group_plan *g = &plan.group[number];
        const srd_group *group = &point->mixture->at[number];
        for (u32 i = 0; i < g->movers; i++)
            words[plan.mover_work + SRD_MOVER_RANK * plan.movers + g->first_mover + i] =
                i % g->beads;
        for (u32 i = 0; i < g->sites && srd_is_body(group); i++)
            words[plan.site_work + SRD_SITE_BODY * plan.sites + g->first_site + i] =
                i / g->sites_each;
        for (u32 i = 0; i < 3 * g->sites_each && srd_is_body(group); i++)
            words[g->shape + i] =
                srd_float_bits(group->shape[i % g->sites_each].at[i / g->sites_each]);
        if (plan.has_pairs && group->repels)
            fill_points(&plan, g, group, &key, words);
    }
    const size_t table = (size_t)plan.has_pairs * plan.points * SRD_POINT_ROW;
    memcpy(words + plan.point_rows + table, words + plan.point_rows, sizeof *words * table);
}
