#include "solutes/overlaps.h"
#include "solids/solids.h"

/* ---- Neighbours ---- */

/* Finds the neighbours of points while a suspension is placed. */
typedef struct srd_grid_point srd_grid_point;
struct srd_grid_point {
    srd_vector position;
    const srd_group *group;
    u32 mover, key; /* as in the kernels, keys that differ by at most 1 do not repel */
    srd_grid_point *next, **head;
};

typedef struct {
    const srd_point *point;
    double offset; /* of the periodic image above */
    double widest; /* the largest radius of a point */
    u32 box[3], sides[3];
    srd_grid_point **heads;
} srd_point_grid;

/* Takes back the point that was added last. */
static inline void srd_grid_take_back(srd_grid_point *p) {
    *p->head = p->next;
}

/* `apart` leads from a point to one that it overlaps. */
typedef void srd_overlap_handler(void *context, srd_grid_point *p, srd_grid_point *other,
                                 srd_vector apart);

static size_t cells_of(const srd_point_grid *grid) {
    return (size_t)grid->sides[0] * grid->sides[1] * grid->sides[2];
}

/* For so many points of up to that radius. Free its `heads`. Only arithmetic picks the cells, as
 * their order decides that of the pushes. */
static srd_point_grid grid_make(const srd_point *point, double offset, u32 count, double widest,
                                srdcl_error *error) {
    srd_point_grid grid = {point, offset, widest};
    double width = fmax(2.0 * widest, 0.125);
    srd_device_box(point, grid.box);
    do {
        for (int k = 0; k < 3; k++)
            grid.sides[k] =
                k == 1 && point->dimensions == 2 ? 1 : (u32)fmax(floor(grid.box[k] / width), 1.0);
        width *= 1.25;
    } while (cells_of(&grid) > 2 * (size_t)count + 1);
    grid.heads = srd_allocate(cells_of(&grid), sizeof(srd_grid_point *), error);
    return grid;
}

static void grid_clear(const srd_point_grid *grid) {
    for (size_t i = 0; i < cells_of(grid); i++)
        grid->heads[i] = NULL;
}

/* The cell along an axis, which is not wrapped. Between plates there are none outside the box. */
static i64 cell_along(const srd_point_grid *grid, int k, double x) {
    const double cell = floor(x / grid->box[k] * grid->sides[k]);
    const bool is_closed = k == 2 && srd_has_walls(grid->point);
    return (i64)(is_closed ? srd_clamp(cell, 0.0, grid->sides[k] - 1.0) : cell);
}

/* The x of a position, as the image that holds the given layer of cells sees it. */
static double slid_back(const srd_point_grid *grid, srd_vector position, i64 layer) {
    return position.at[0] - grid->offset * floor((double)layer / grid->sides[2]);
}

static srd_grid_point **head_at(const srd_point_grid *grid, i64 x, i64 y, i64 z) {
    const u32 *sides = grid->sides;
    return grid->heads + srd_wrapped(x, sides[0]) +
           sides[0] * (srd_wrapped(y, sides[1]) + sides[1] * srd_wrapped(z, sides[2]));
}

static void grid_add(const srd_point_grid *grid, srd_grid_point *p) {
    const i64 z = cell_along(grid, 2, p->position.at[2]);
    p->head = head_at(grid, cell_along(grid, 0, slid_back(grid, p->position, z)),
                      cell_along(grid, 1, p->position.at[1]), z);
    p->next = *p->head;
    *p->head = p;
}

/* The cells along an axis that are within a range of x, each only once. */
static i64 cells_near(const srd_point_grid *grid, int k, double x, double range, i64 *first) {
    *first = cell_along(grid, k, x - range);
    return (i64)srd_min((u64)(cell_along(grid, k, x + range) - *first + 1), grid->sides[k]);
}

/* Calls the handler for each point in the grid that p repels and overlaps. */
static void grid_find_overlaps(const srd_point_grid *grid, srd_grid_point *p,
                               srd_overlap_handler *handler, void *context) {
    const double range = p->group->radius + grid->widest;
    const srd_vector r = p->position;
    const i64 top = cell_along(grid, 2, r.at[2] + range);
    for (i64 z = cell_along(grid, 2, r.at[2] - range); z <= top && grid->widest > 0.0; z++) {
        i64 x = 0, y = 0;
        const i64 columns = cells_near(grid, 0, slid_back(grid, r, z), range, &x),
                  rows = cells_near(grid, 1, r.at[1], range, &y);
        for (i64 i = 0; i < columns * rows; i++) {
            for (srd_grid_point *other = *head_at(grid, x + i % columns, y + i / columns, z); other;
                 other = other->next) {
                if (other->key - p->key + 1 <= 2)
                    continue;
                const srd_vector apart = srd_nearest_image(
                    grid->point, grid->offset, srd_difference(other->position, p->position));
                if (srd_dot(apart, apart) < srd_square(p->group->radius + other->group->radius))
                    handler(context, p, other, apart);
            }
        }
    }
}

/* ---- Overlaps ---- */

/* In units of sigma: how far past touching a push goes, and how deep an overlap may be given. That
 * one has an energy of 70 kT. Two bonds cannot cross in a plane without a deeper one. */
static const double clearance = 0.05, deepest_given = 0.23;
static const double most_bending = 16.0; /* in kT, at one joint */

typedef struct {
    srd_vector push, twist; /* on a body of many points, to be averaged */
    u32 contacts, first_point;
    bool stays, is_absent, was_restless, is_restless;
} crowd_mover;

struct srd_crowd {
    const srd_point *point;
    srd_mover *movers;
    srd_draws *draws;
    crowd_mover *marks;
    srd_grid_point *points;
    u32 point_count;
    srd_point_grid grids[SRD_GRIDS];
    srdcl_error *error;
};

/* ---- The points ---- */

static void list_points(srd_crowd *c) {
    u32 mover = 0, key = 0, point = 0;
    FOR_GROUPS_OF (c->point->mixture, group) {
        const bool stays = !c->draws || group->positions;
        for (u32 i = 0; i < srd_movers_in(group); i++, mover++) {
            key += i % group->beads ? 1 : 2;
            c->marks[mover] =
                (crowd_mover){.first_point = point,
                              .stays = stays,
                              .is_absent = !stays && srd_comes_late(c->point->mixture, group),
                              .is_restless = true};
            for (u32 site = 0; site < srd_points_in_object(group) / group->beads; site++)
                c->points[point++] = (srd_grid_point){.group = group, .mover = mover, .key = key};
        }
    }
}

srd_crowd *srd_crowd_create(const srd_point *point, double offset, srd_mover *movers,
                            srd_draws *draws, srdcl_error *error) {
    srd_crowd *c = srd_allocate(1, sizeof *c, error);
    if (!c)
        return NULL;
    *c = (srd_crowd){point, movers, draws, .error = error};
    u32 counts[SRD_GRIDS] = {0};
    double widest[SRD_GRIDS] = {0};
    FOR_GROUPS_OF (point->mixture, group) {
        const u32 grid = group->grid, points = group->count * srd_points_in_object(group);
        c->point_count += points;
        counts[grid] += group->repels ? points : 0;
        widest[grid] = fmax(widest[grid], group->repels ? group->radius : 0.0);
    }
    for (int grid = 0; grid < SRD_GRIDS; grid++)
        c->grids[grid] = grid_make(point, offset, counts[grid], widest[grid], error);
    c->marks = srd_allocate(srd_mover_count(point->mixture), sizeof *c->marks, error);
    c->points = srd_allocate(c->point_count, sizeof *c->points, error);
    if (c->marks && c->points && srd_ok(error)) {
        list_points(c);
        return c;
    }
    srd_crowd_free(c);
    return NULL;
}

void srd_crowd_free(srd_crowd *crowd) {
    if (!crowd)
        return;
    for (int grid = 0; grid < SRD_GRIDS; grid++)
        free(crowd->grids[grid].heads);
    free(crowd->marks);
    free(crowd->points);
    free(crowd);
}

static void locate(const srd_crowd *c, srd_grid_point *p) {
    const srd_mover *m = &c->movers[p->mover];
    p->position = m->position;
    if (p->group->kind == SRD_RIGID) {
        const srd_vector arm = p->group->shape[p - c->points - c->marks[p->mover].first_point];
        p->position = srd_add_scaled(p->position, 1.0, srd_turned(m->orientation, arm));
    }
}

static void bin_points(srd_crowd *c) {
    for (int grid = 0; grid < SRD_GRIDS; grid++)
        grid_clear(&c->grids[grid]);
    for (u32 i = 0; i < c->point_count; i++) {
        srd_grid_point *p = &c->points[i];
        locate(c, p);
        if (p->group->repels && !c->marks[p->mover].is_absent)
            grid_add(&c->grids[p->group->grid], p);
    }
}

static void find_overlaps(srd_crowd *c, srd_grid_point *p, srd_overlap_handler *handler,
                          void *context) {
    for (int grid = 0; grid < SRD_GRIDS && p->group->repels; grid++)
        grid_find_overlaps(&c->grids[grid], p, handler, context);
}

static double depth_of(const srd_grid_point *a, const srd_grid_point *b, srd_vector apart) {
    return a->group->radius + b->group->radius - srd_length(apart);
}

/* ---- Movers that come and go ---- */

/* A push kinks a chain, so a stiff one needs more room. */
static void note_deep_overlap(void *has_room, srd_grid_point *a, srd_grid_point *b,
                              srd_vector apart) {
    const srd_group *own = a->group;
    const double deepest =
        fmin(deepest_given, 1.0 / sqrt(fmax(own->bending, b->group->bending) + 1.0));
    if (depth_of(a, b, apart) > deepest * fmin(srd_pair_sigma(own, b->group), 2.0 * own->radius) &&
        (!srd_is_round(own) || srd_dwarfs(b->group, own)))
        *(bool *)has_room = false;
}

bool srd_crowd_admit(srd_crowd *c, u32 mover, bool needs_room) {
    srd_grid_point *first = &c->points[c->marks[mover].first_point];
    const srd_grid_point *end = first + srd_points_in_object(first->group) / first->group->beads;
    bool has_room = true;
    for (srd_grid_point *p = first; p < end && has_room; p++) {
        locate(c, p);
        if (needs_room)
            find_overlaps(c, p, note_deep_overlap, &has_room);
    }
    for (srd_grid_point *p = first; p < end && has_room && p->group->repels; p++)
        grid_add(&c->grids[p->group->grid], p);
    c->marks[mover].is_absent = !has_room;
    c->marks[mover].is_restless = true;
    return has_room;
}

void srd_crowd_take_back(srd_crowd *c, u32 bead) {
    srd_grid_point *p = &c->points[c->marks[bead].first_point];
    if (p->group->repels)
        srd_grid_take_back(p);
}

/* ---- Pushes ---- */

static void push(srd_crowd *c, srd_grid_point *p, double length, srd_vector direction) {
    crowd_mover *mark = &c->marks[p->mover];
    srd_mover *m = &c->movers[p->mover];
    if (mark->stays)
        return;
    mark->is_restless = true;
    if (p->group->kind != SRD_RIGID) {
        p->position = m->position = srd_add_scaled(m->position, length, direction);
        return;
    }
    mark->push = srd_add_scaled(mark->push, length, direction);
    mark->twist = srd_add_scaled(mark->twist, length,
                                 srd_cross(srd_difference(p->position, m->position), direction));
    mark->contacts++;
}

static void push_apart(srd_crowd *c, srd_grid_point *a, srd_grid_point *b, srd_vector apart,
                       double length) {
    const double distance = srd_length(apart);
    const srd_vector direction = c->draws && distance < 1e-9 ? srd_draw_direction(c->draws)
                                                             : srd_scaled(1.0 / distance, apart);
    const double share = c->marks[a->mover].stays || c->marks[b->mover].stays ? 1.0 : 0.5;
    push(c, a, -share * length, direction);
    push(c, b, share * length, direction);
}

static void part_pair(void *crowd, srd_grid_point *a, srd_grid_point *b, srd_vector apart) {
    srd_crowd *c = crowd;
    const double depth = depth_of(a, b, apart), sigma = srd_pair_sigma(a->group, b->group);
    if (!c->marks[a->mover].stays || !c->marks[b->mover].stays)
        push_apart(c, a, b, apart, depth + clearance * sigma);
    else if (depth > deepest_given * sigma)
        srd_error_set(c->error, SRDCL_BAD_INPUT,
                      "solutes %u and %u overlap: they are %.3g apart, and touch at %.3g",
                      (u32)srd_min(a->mover, b->mover), (u32)srd_max(a->mover, b->mover),
                      srd_length(apart), srd_length(apart) + depth);
}

static void part_from_walls(srd_crowd *c, srd_grid_point *p) {
    srd_vector away;
    const double sigma = srd_wall_sigma(p->group);
    const double depth = p->group->radius - srd_wall_distance(c->point, p->position, &away);
    if (depth > 0.0)
        push(c, p, fmin(depth + clearance * sigma, 1.0), away);
    if (c->marks[p->mover].stays && depth > deepest_given * sigma)
        srd_error_set(c->error, SRDCL_BAD_INPUT,
                      "solute %u overlaps a plate or a solid: it is %.3g from its surface, and "
                      "touches at %.3g",
                      p->mover, p->group->radius - depth, p->group->radius);
}

/* Keeps the bond from a bead to the next one near a length that it could have at kT. */
static void mend_bond(srd_crowd *c, srd_grid_point *p) {
    const srd_group *group = p->group;
    const bool is_fene = group->bond == SRD_FENE;
    const double sigma = 2.0 * group->radius, rest = is_fene ? SRD_FENE_LENGTH : 1.1;
    const srd_vector bond = srd_difference(p[1].position, p->position);
    const double length = srd_length(bond) / sigma;
    if (!c->marks[p->mover].stays) {
        if (length > (is_fene ? 1.02 : 3.0) ||
            (length < (is_fene ? 0.92 : 0.97) && (is_fene || group->repels)))
            push_apart(c, p, p + 1, bond, sigma * (rest - length));
        return;
    }
    const double shortest = is_fene || group->repels ? 1.0 - deepest_given : 0.0,
                 longest = is_fene ? 1.45 : 100.0;
    if (length < shortest || length > longest)
        srd_error_set(
            c->error, SRDCL_BAD_INPUT,
            "the bond from solute %u to the next is %.4g long, but must be from %.3g to %.3g",
            p->mover, sigma * length, sigma * shortest, sigma * longest);
}

/* Eases the joint at a bead until it has an energy that a substep can take. */
static void mend_joint(srd_crowd *c, srd_grid_point *p) {
    const srd_vector before = srd_difference(p->position, p[-1].position),
                     after = srd_difference(p[1].position, p->position);
    const double cosine = srd_dot(before, after) / (srd_length(before) * srd_length(after));
    if (!(p->group->bending * (1.0 - cosine) > most_bending))
        return;
    const srd_vector kink = srd_difference(after, before);
    push(c, p, 0.1, kink);
    push(c, p - 1, -0.05, kink);
    push(c, p + 1, -0.05, kink);
}

/* Beads cannot cross a wall, so a bond through a thin one would stay there for ever. */
static void mend_chain(srd_crowd *c, srd_grid_point *p) {
    mend_bond(c, p);
    if (c->marks[p->mover].stays)
        return;
    if (p > c->points && p[-1].key + 1 == p->key)
        mend_joint(c, p);
    if (!srd_is_in_sight(c->point, p->position, p[1].position, 0.5 * p->group->radius))
        push_apart(c, p, p + 1, srd_difference(p[1].position, p->position),
                   -0.2 * p->group->radius);
}

static void move_bodies(srd_crowd *c) {
    for (const srd_grid_point *p = c->points; p < c->points + c->point_count; p++) {
        crowd_mover *mark = &c->marks[p->mover];
        if (mark->contacts == 0)
            continue;
        srd_mover *m = &c->movers[p->mover];
        const srd_quaternion q = m->orientation;
        const srd_vector half_angle =
            srd_scaled(0.25 / mark->contacts / fmax(p->group->gyration, 0.25), mark->twist);
        m->position = srd_add_scaled(m->position, 1.0 / mark->contacts, mark->push);
        m->orientation = srd_normalised(
            (srd_quaternion){q.scalar - srd_dot(half_angle, q.vector),
                             srd_add_scaled(srd_add_scaled(q.vector, q.scalar, half_angle), 1.0,
                                            srd_cross(half_angle, q.vector))});
        *mark = (crowd_mover){.first_point = mark->first_point, .is_restless = true};
    }
}

u32 srd_crowd_sweep(srd_crowd *c) {
    const u32 movers = srd_mover_count(c->point->mixture);
    for (crowd_mover *mark = c->marks; mark < c->marks + movers; mark++) {
        mark->was_restless = mark->is_restless;
        mark->is_restless = false;
    }
    bin_points(c);
    for (srd_grid_point *p = c->points; p < c->points + c->point_count && srd_ok(c->error); p++) {
        if (c->marks[p->mover].is_absent)
            continue;
        if (p + 1 < c->points + c->point_count && p[1].key == p->key + 1)
            mend_chain(c, p);
        if (!c->marks[p->mover].was_restless)
            continue;
        find_overlaps(c, p, part_pair, c);
        part_from_walls(c, p);
    }
    move_bodies(c);
    u32 restless = 0;
    for (u32 i = 0; i < movers; i++)
        restless += c->marks[i].is_restless;
    return restless;
}

bool srd_crowd_is_restless(const srd_crowd *crowd, u32 mover) {
    return crowd->marks[mover].is_restless;
}

bool srd_movers_check(const srd_point *point, double offset, bool only_given, srd_mover *movers,
                      srdcl_error *error) {
    srd_crowd *crowd = srd_crowd_create(point, offset, movers, NULL, error);
    u32 mover = 0;
    FOR_GROUPS_OF (point->mixture, group)
        for (u32 i = 0; crowd && only_given && i < srd_movers_in(group); i++)
            crowd->marks[mover++].is_absent = !group->positions;
    if (crowd)
        srd_crowd_sweep(crowd);
    srd_crowd_free(crowd);
    return srd_ok(error);
}
