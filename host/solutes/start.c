/* The start of a suspension: without overlaps, at kT, and with no net momentum. */
#include "kernels/suspension/potentials.h"
#include "solutes/overlaps.h"

enum { TRIES_FOR_ROOM = 2000, TRIES_FOR_BEAD = 40, SPARE_RETREATS = 100000 };
enum { MOST_SWEEPS = 4000, SWEEPS_BETWEEN_JOLTS = 50, MOST_IDLE_JOLTS = 12 };

/* ---- Objects at random, which may overlap each other but keep clear of the walls ---- */

static bool is_clear(const srd_point *point, const srd_group *group, srd_vector position) {
    srd_vector away;
    return srd_wall_distance(point, position, &away) >= 0.9 * group->radius;
}

/* A thin wall fits between two sites, so each must also see the one before. */
static bool body_is_clear(const srd_point *point, const srd_group *group, const srd_mover *m) {
    srd_vector last = m->position;
    for (u32 i = 0; i < group->sites && group->kind == SRD_RIGID && srd_is_confined(point); i++) {
        const srd_vector site =
            srd_add_scaled(m->position, 1.0, srd_turned(m->orientation, group->shape[i]));
        if (!is_clear(point, group, site) ||
            (i > 0 && !srd_is_in_sight(point, last, site, 0.6 * group->radius)))
            return false;
        last = site;
    }
    return group->kind == SRD_RIGID || is_clear(point, group, m->position);
}

/* If it finds no room, it leaves the last try for the pushes to mend. */
static void place_first(const srd_point *point, const srd_group *group, srd_draws *draws,
                        srd_mover *m) {
    for (int tries = 0; tries == 0 || (tries < TRIES_FOR_ROOM && !body_is_clear(point, group, m));
         tries++) {
        for (u32 axis = 0; axis < point->dimensions; axis++)
            m->position.at[srd_device_axis(point, axis)] =
                point->box[axis] * srd_draw_fraction(draws);
        if (srd_is_body(group)) {
            const double scalar = srd_draw_normal(draws);
            m->orientation = srd_normalised((srd_quaternion){scalar, srd_draw_turn(draws)});
        }
    }
}

/* ---- Chains and rigid bodies, which must find room among all that is there already ---- */

/* A stiff joint's angle is small, and so normal. */
static srd_vector draw_nearly_along(srd_vector axis, double bending, srd_draws *draws) {
    const srd_vector drawn = srd_draw_vector(draws);
    const srd_vector bent = srd_add_scaled(axis, 1.0 / sqrt(bending),
                                           srd_add_scaled(drawn, -srd_dot(drawn, axis), axis));
    return srd_scaled(1.0 / srd_length(bent), bent);
}

/* A bond at kT, by rejection. With excluded volume it does not fold back on the one before. */
static srd_vector draw_bond(const srd_group *group, srd_vector before, double bending,
                            srd_draws *draws) {
    const double sigma = 2.0 * group->radius, size = srd_length(before);
    const bool is_stiff = size > 0.0 && bending > 20.0;
    srd_vector direction = is_stiff
                               ? draw_nearly_along(srd_scaled(1.0 / size, before), bending, draws)
                               : srd_draw_direction(draws);
    while (size > 0.0 && !is_stiff) {
        const double cosine = srd_dot(direction, before) / size;
        if ((!group->repels || cosine > -0.4) &&
            (float)log(srd_draw_fraction(draws)) < bending * (cosine - 1.0))
            break;
        direction = srd_draw_direction(draws);
    }
    if (group->bond == SRD_FENE)
        return srd_scaled(SRD_FENE_LENGTH * sigma, direction);
    const double length = srd_length(srd_draw_vector(draws)) / sqrt((double)SRD_HARMONIC_STIFFNESS);
    return srd_scaled(sigma * (group->repels ? 1.0 + 0.25 * length : length), direction);
}

typedef struct {
    const srd_point *point;
    const srd_group *group;
    srd_crowd *crowd;
    srd_draws *draws;
    srd_mover *movers;
    u64 retreats_left; /* for all of them, so that a box that is too full is soon refused */
} growth;

/* A chain that meets something bends more freely, though a stiff one not by much. If it must, it
 * takes its last try. */
static bool add_bead(const growth *g, u32 first, u32 rank, bool must) {
    srd_mover *m = g->movers + first + rank;
    const srd_vector before =
        rank > 1 ? srd_difference(m[-1].position, m[-2].position) : (srd_vector){{0}};
    double bending = g->group->bending;
    for (int tries = 0; tries < TRIES_FOR_BEAD; tries++) {
        if (rank == 0)
            place_first(g->point, g->group, g->draws, m);
        else
            m->position =
                srd_add_scaled(m[-1].position, 1.0, draw_bond(g->group, before, bending, g->draws));
        if (body_is_clear(g->point, g->group, m) &&
            (rank == 0 ||
             srd_is_in_sight(g->point, m[-1].position, m->position, 0.7 * g->group->radius)) &&
            srd_crowd_admit(g->crowd, first + rank, true))
            return true;
        bending = fmax(0.8 * bending, 0.2 * g->group->bending - 2.0);
    }
    return must && srd_crowd_admit(g->crowd, first + rank, false);
}

/* From a dead end it goes back by n beads or more with a chance of 1 / n. */
static void grow_chain(growth *g, u32 first) {
    for (u32 rank = 0; rank < g->group->beads;) {
        if (add_bead(g, first, rank, g->retreats_left == 0)) {
            rank++;
            continue;
        }
        g->retreats_left--;
        for (u32 back = (u32)fmin(1.0 / srd_draw_fraction(g->draws), rank); back > 0; back--)
            srd_crowd_take_back(g->crowd, first + --rank);
    }
}

/* Round groups come from the largest to the smallest, and then the others in their order. */
static double precedence(const srd_mixture *mixture, const srd_group *group) {
    return (srd_is_round(group) ? group->radius : 0.0) - 1e-9 * (double)(group - mixture->at);
}

static const srd_group *next_latecomer(const srd_mixture *mixture, double last) {
    const srd_group *next = NULL;
    FOR_GROUPS_OF (mixture, group)
        if (srd_comes_late(mixture, group) && precedence(mixture, group) < last &&
            (!next || precedence(mixture, group) > precedence(mixture, next)))
            next = group;
    return next;
}

/* A bead or a body is placed as a chain of one bead is. */
static void admit_group(growth *g) {
    u32 first = 0;
    for (const srd_group *before = g->point->mixture->at; before < g->group; before++)
        first += srd_movers_in(before);
    for (u32 i = 0; i < g->group->count; i++)
        grow_chain(g, first + i * g->group->beads);
}

/* Wrapped positions span less than the box, along each axis but that of a shear flow. */
static bool may_be_wrapped(const srd_point *point, const srd_mover *chain, u32 beads) {
    bool fits = true;
    for (u32 axis = point->traits.shear_rate != 0.0; axis < point->dimensions; axis++) {
        double low = INFINITY, high = -INFINITY;
        for (const srd_mover *m = chain; m < chain + beads; m++) {
            low = fmin(low, m->position.at[srd_device_axis(point, axis)]);
            high = fmax(high, m->position.at[srd_device_axis(point, axis)]);
        }
        fits &= high - low <= 1.001 * point->box[axis];
    }
    return fits;
}

/* A harmonic bond can really be longer than half the box. It is taken at its word if its chain
 * cannot have been wrapped, or if it is about as it was. */
static void join_chain(const srd_point *point, const srd_group *group, double offset,
                       const srd_mover *was, srd_mover *chain) {
    const bool is_fene = group->bond == SRD_FENE;
    const double longest = 2.0 * group->radius * (is_fene ? SRD_FENE_LIMIT : 4.0);
    if (!is_fene && !may_be_wrapped(point, chain, group->beads))
        return;
    for (u32 i = 1; i < group->beads; i++) {
        const srd_vector bond = srd_difference(chain[i].position, chain[i - 1].position);
        const bool is_kept =
            was &&
            srd_length(srd_difference(bond, srd_difference(was[i].position, was[i - 1].position))) <
                0.25 * srd_shortest_period(point);
        if (srd_length(bond) > longest && !is_kept)
            chain[i].position =
                srd_add_scaled(chain[i - 1].position, 1.0, srd_nearest_image(point, offset, bond));
    }
}

void srd_chains_join(const srd_point *point, double offset, const srd_mover *was,
                     srd_mover *movers) {
    u32 first = 0;
    FOR_GROUPS_OF (point->mixture, group)
        for (u32 i = 0; i < group->count; i++, first += group->beads)
            if (group->kind == SRD_CHAIN)
                join_chain(point, group, offset, was ? was + first : NULL, movers + first);
}

/* ---- Parting them ---- */

/* Pushes can lock. So what is still stuck is shaken, or may start afresh if it is inside a solid.
 */
static void jolt(const srd_point *point, const srd_crowd *crowd, srd_draws *draws,
                 srd_mover *movers) {
    u32 number = 0;
    FOR_GROUPS_OF (point->mixture, group) {
        for (u32 i = 0; i < srd_movers_in(group); i++, number++) {
            srd_mover *m = &movers[number];
            srd_vector away;
            if (!srd_crowd_is_restless(crowd, number))
                continue;
            const bool is_buried =
                srd_wall_distance(point, m->position, &away) < 0.8 * group->radius;
            if (group->kind != SRD_CHAIN && group->kind != SRD_RIGID && is_buried &&
                srd_draw_fraction(draws) < 0.25)
                place_first(point, group, draws, m);
            else
                m->position = srd_add_scaled(m->position, 0.1 * srd_wall_sigma(group),
                                             srd_draw_vector(draws));
        }
    }
}

/* It gives up once the overlaps have long stopped getting fewer. */
static bool part_all(const srd_point *point, srd_crowd *crowd, srd_draws *draws, srd_mover *movers,
                     srdcl_error *error) {
    u32 restless = 1, fewest = UINT32_MAX, idle_jolts = 0;
    for (u32 sweep = 1; restless > 0 && sweep <= MOST_SWEEPS && srd_ok(error); sweep++) {
        restless = srd_crowd_sweep(crowd);
        if (sweep % SWEEPS_BETWEEN_JOLTS != 0)
            continue;
        idle_jolts = restless < fewest ? 0 : idle_jolts + 1;
        fewest = (u32)srd_min(fewest, restless);
        if (idle_jolts > MOST_IDLE_JOLTS && restless > 100)
            break;
        jolt(point, crowd, draws, movers);
    }
    return srd_ok(error) &&
           (restless == 0 ||
            srd_refuse(error,
                       "solutes do not fit: no way was found to place %u of them without overlaps; "
                       "use fewer or smaller ones, a larger box, or give their positions",
                       restless));
}

/* ---- Velocities ---- */

/* With their momentum taken out, they have the energy of one mover fewer. Those of a frame keep
 * their motion, whose momentum only given velocities of the solvent can balance. */
static void draw_velocities(const srd_point *point, srd_draws *draws, srd_mover *movers) {
    srd_vector momenta[2] = {0}; /* of the drawn, and of the given */
    double masses[2] = {0}, squares = 0, count = 0;
    srd_mover *m = movers;
    FOR_GROUPS_OF (point->mixture, group) {
        const double each = srd_mover_mass(group);
        const bool is_given = group->frame.positions;
        for (u32 i = 0; i < srd_movers_in(group); i++, m++) {
            if (!is_given) {
                m->velocity = srd_scaled(1.0 / sqrt(each), srd_draw_vector(draws));
                if (srd_is_body(group))
                    m->spin = srd_turned(m->orientation,
                                         srd_times(&group->root_inertia, srd_draw_turn(draws)));
                squares += each * srd_dot(m->velocity, m->velocity);
                count++;
            }
            momenta[is_given] = srd_add_scaled(momenta[is_given], each, m->velocity);
            masses[is_given] += each;
        }
    }
    const double scale = count > 1 ? sqrt(point->dimensions * (count - 1.0) /
                                          (squares - srd_dot(momenta[0], momenta[0]) / masses[0]))
                                   : 0.0;
    m = movers;
    FOR_GROUPS_OF (point->mixture, group) {
        const bool is_given = group->frame.positions;
        for (u32 i = 0; i < srd_movers_in(group); i++, m++)
            if (!is_given || !point->initial.velocities_are_given)
                m->velocity = srd_scaled(
                    is_given ? 1.0 : scale,
                    srd_add_scaled(m->velocity, -1.0 / masses[is_given], momenta[is_given]));
    }
}

/* ---- The whole start ---- */

/* Those that have no positions stand at the origin. */
static bool take_positions(const srd_point *point, double offset, srd_mover *movers,
                           srdcl_error *error) {
    srd_mover *m = movers;
    FOR_GROUPS_OF (point->mixture, group) {
        for (u32 i = 0; i < srd_movers_in(group); i++)
            m[i] =
                (srd_mover){.position = group->positions ? group->positions[i] : (srd_vector){{0}},
                            .orientation.scalar = 1.0};
        if (group->frame.positions && !srd_frame_take(point, group, m, error))
            return false;
        for (u32 i = 0; i < group->count && !group->frame.positions; i++)
            join_chain(point, group, offset, NULL, m + (size_t)i * group->beads);
        m += srd_movers_in(group);
    }
    return true;
}

bool srd_positions_check(const srd_point *point, double offset, srdcl_error *error) {
    bool has_some = false;
    FOR_GROUPS_OF (point->mixture, group)
        has_some = has_some || group->positions;
    srd_mover *movers =
        has_some ? srd_allocate(srd_mover_count(point->mixture), sizeof *movers, error) : NULL;
    if (movers && take_positions(point, offset, movers, error))
        srd_movers_check(point, offset, true, movers, error);
    free(movers);
    return srd_ok(error);
}

bool srd_movers_start(const srd_point *point, u64 key, double offset, srd_mover *movers,
                      srdcl_error *error) {
    srd_draws draws = {key, 0, point->dimensions};
    srd_mover *m = movers;
    if (!take_positions(point, offset, movers, error))
        return false;
    FOR_GROUPS_OF (point->mixture, group) {
        for (u32 i = 0;
             i < group->count && !group->positions && !srd_comes_late(point->mixture, group); i++)
            place_first(point, group, &draws, m + i);
        m += srd_movers_in(group);
    }
    srd_crowd *crowd = srd_crowd_create(point, offset, movers, &draws, error);
    growth g = {point,  NULL,   crowd,
                &draws, movers, SPARE_RETREATS + 4 * (u64)srd_mover_count(point->mixture)};
    bool goes_on = crowd && part_all(point, crowd, &draws, movers, error);
    for (double last = INFINITY; goes_on && (g.group = next_latecomer(point->mixture, last));) {
        admit_group(&g);
        last = precedence(point->mixture, g.group);
        goes_on = !srd_is_round(g.group) || part_all(point, crowd, &draws, movers, error);
    }
    if (goes_on)
        part_all(point, crowd, &draws, movers, error);
    srd_crowd_free(crowd);
    draw_velocities(point, &draws, movers);
    return srd_ok(error);
}
