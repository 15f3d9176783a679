/* A suspension's state, between the device's words and plain numbers. */
#include "solutes/solutes.h"

typedef struct {
    srd_suspension_plan plan;
    i64 period[3], slid;
    double cell; /* in coordinate units, as the two above are */
} packing;

static packing packing_of(const srd_point *point, double offset) {
    packing p = {srd_suspension_layout_of(point).plan,
                 .cell = ldexp(1.0, (int)srd_place_bits(point))};
    u32 box[3];
    srd_device_box(point, box);
    for (int k = 0; k < 3; k++)
        p.period[k] = (i64)box[k] << srd_place_bits(point);
    p.slid = (i64)(offset * p.cell);
    return p;
}

static size_t mover_word(const packing *p, const srd_group_plan *g, u32 i, int field) {
    return (size_t)field * p->plan.movers + g->first_mover + i;
}

static size_t body_word(const packing *p, const srd_group_plan *g, u32 i, int field) {
    return (size_t)SRD_MOVER_FIELDS * p->plan.movers + (size_t)field * p->plan.bodies +
           g->first_body + i;
}

static void pack_mover(const packing *p, const srd_group_plan *g, u32 i, const srd_mover *m,
                       u32 *words) {
    i64 rise = 0;
    for (int k = 2; k >= 0; k--) {
        const i64 units = llround(m->position.at[k] * p->cell),
                  x = units - (k == 0 ? rise * p->slid : 0);
        const i64 images = x / p->period[k] - (x % p->period[k] < 0);
        const i64 bond = (i + 1) % g->beads ? llround(m[1].position.at[k] * p->cell) - units : 0;
        rise = k == 2 ? images : rise;
        words[mover_word(p, g, i, SRD_MOVER_PLACE + k)] = (u32)(x - images * p->period[k]);
        words[mover_word(p, g, i, SRD_MOVER_IMAGE + k)] = (u32)images;
        words[mover_word(p, g, i, SRD_MOVER_VELOCITY + k)] = srd_float_bits(m->velocity.at[k]);
        words[mover_word(p, g, i, SRD_MOVER_BOND + k)] = srd_float_bits((double)bond / p->cell);
        if (g->kind < SRD_SHELL)
            continue;
        words[body_word(p, g, i, SRD_BODY_ORIENTATION)] = srd_float_bits(m->orientation.scalar);
        words[body_word(p, g, i, SRD_BODY_ORIENTATION + 1 + k)] =
            srd_float_bits(m->orientation.vector.at[k]);
        words[body_word(p, g, i, SRD_BODY_SPIN + k)] = srd_float_bits(m->spin.at[k]);
    }
}

void srd_movers_pack(const srd_point *point, double offset, const srd_mover *movers, u32 *words) {
    const packing p = packing_of(point, offset);
    for (const srd_group_plan *g = p.plan.group; g < p.plan.group + p.plan.groups; g++)
        for (u32 i = 0; i < g->movers; i++)
            pack_mover(&p, g, i, movers++, words);
}

/* A bead after a chain's first is in the image that its bond leads to. Under shear, its own count
 * of images may differ from that by whole lengths along x. */
static void unpack_mover(const packing *p, const srd_group_plan *g, u32 i, const u32 *words,
                         srd_mover *m) {
    *m = (srd_mover){.orientation.scalar = 1.0};
    i64 rise = 0;
    for (int k = 2; k >= 0; k--) {
        const i64 place =
            words[mover_word(p, g, i, SRD_MOVER_PLACE + k)] + (k == 0 ? rise * p->slid : 0);
        i64 images = (i32)words[mover_word(p, g, i, SRD_MOVER_IMAGE + k)];
        if (i % g->beads) {
            const double near =
                m[-1].position.at[k] +
                srd_float_from_bits(words[mover_word(p, g, i - 1, SRD_MOVER_BOND + k)]);
            images = llround((near * p->cell - (double)place) / (double)p->period[k]);
        }
        rise = k == 2 ? images : rise;
        m->position.at[k] = (double)(place + images * p->period[k]) / p->cell;
        m->velocity.at[k] = srd_float_from_bits(words[mover_word(p, g, i, SRD_MOVER_VELOCITY + k)]);
        if (g->kind < SRD_SHELL)
            continue;
        m->orientation.scalar =
            srd_float_from_bits(words[body_word(p, g, i, SRD_BODY_ORIENTATION)]);
        m->orientation.vector.at[k] =
            srd_float_from_bits(words[body_word(p, g, i, SRD_BODY_ORIENTATION + 1 + k)]);
        m->spin.at[k] = srd_float_from_bits(words[body_word(p, g, i, SRD_BODY_SPIN + k)]);
    }
}

void srd_movers_unpack(const srd_point *point, double offset, const u32 *words, srd_mover *movers) {
    const packing p = packing_of(point, offset);
    for (const srd_group_plan *g = p.plan.group; g < p.plan.group + p.plan.groups; g++)
        for (u32 i = 0; i < g->movers; i++)
            unpack_mover(&p, g, i, words, movers++);
}

/* The hash leaves out the images, the bonds and the angles, on which no later step depends or which
 * follow from the rest. */
void srd_movers_add_totals(const srd_point *point, const srd_units *units, u32 first, u32 count,
                           const u32 *words, srd_particle_totals *totals) {
    static const int hashed[] = {SRD_MOVER_PLACE, SRD_MOVER_VELOCITY};
    const packing p = packing_of(point, 0.0);
    for (const srd_group_plan *g = p.plan.group; g < p.plan.group + p.plan.groups; g++) {
        for (int f = 0; f < 6 + (g->kind >= SRD_SHELL ? SRD_BODY_ANGLE : 0); f++) {
            const size_t start =
                f < 6 ? mover_word(&p, g, 0, hashed[f / 3] + f % 3) : body_word(&p, g, 0, f - 6);
            for (size_t w = srd_max(start, first);
                 w < srd_min(start + g->movers, (u64)first + count); w++) {
                const u32 bits =
                    words[w - first] == 0x80000000U ? 0 : words[w - first]; /* -0 is 0 */
                const double momentum = g->mass * srd_float_from_bits(bits) / units->total_momentum;
                totals->hash += srd_mix(srd_mix(0, w), bits);
                if (f / 3 == 1 && fabs(momentum) < 0x1p62)
                    totals->momentum[f % 3] =
                        (i64)((u64)totals->momentum[f % 3] + (u64)(i64)momentum);
            }
        }
    }
}

typedef struct {
    double position[3], velocity[3], orientation[4], angular_velocity[3];
} user_mover;

static srd_vector flow_at(const srd_point *point, srd_vector position) {
    double flow[3] = {0};
    for (u32 axis = 0; axis < point->dimensions; axis++)
        flow[axis] = srd_frame_velocity(point, axis, position.at[2]);
    return srd_device_vector(point, flow);
}

static user_mover as_given(const srd_point *point, const srd_group *group, const srd_mover *m) {
    const double speed = sqrt(point->kT);
    const srd_vector velocity = srd_add_scaled(flow_at(point, m->position), speed, m->velocity);
    const srd_vector axis = srd_user_turn(point, m->orientation.vector);
    const srd_vector turning =
        srd_user_turn(point, srd_times_turned(&group->per_inertia, m->orientation, m->spin));
    user_mover u = {.orientation = {m->orientation.scalar}};
    for (u32 k = 0; k < 3; k++) {
        u.position[k] = k < point->dimensions ? m->position.at[srd_device_axis(point, k)] : 0.0;
        u.velocity[k] = k < point->dimensions ? velocity.at[srd_device_axis(point, k)] : 0.0;
        u.orientation[1 + k] = axis.at[k];
        u.angular_velocity[k] = speed * turning.at[k];
    }
    return u;
}

static void give_row(double *array, size_t row, const double *values, size_t columns) {
    if (array)
        memcpy(array + row * columns, values, columns * sizeof *values);
}

void srd_movers_give(const srd_point *point, const srd_mover *movers, srd_solute_arrays arrays) {
    size_t row = 0;
    FOR_GROUPS_OF (point->mixture, group) {
        for (u32 i = 0; i < srd_movers_in(group); i++, row++) {
            const user_mover u = as_given(point, group, &movers[row]);
            give_row(arrays.positions, row, u.position, point->dimensions);
            give_row(arrays.velocities, row, u.velocity, point->dimensions);
            give_row(arrays.orientations, row, u.orientation, 4);
            give_row(arrays.angular_velocities, row, u.angular_velocity, 3);
        }
    }
}

/* Returns whether the row differs from the values that it replaces. */
static bool take_row(const double *array, size_t row, double *values, size_t columns,
                     const char *name, srdcl_error *error) {
    bool differs = false;
    for (size_t k = 0; array && k < columns; k++) {
        const double value = array[row * columns + k];
        if (!(fabs(value) <= 1e9))
            srd_error_set(error, SRDCL_BAD_INPUT,
                          "solute %zu has %s of %g, but every value must be finite and at most 1e9",
                          row, name, value);
        differs |= value != values[k];
        values[k] = value;
    }
    return differs;
}

static bool take_turning(const srd_point *point, const srd_group *group, srd_solute_arrays arrays,
                         size_t row, user_mover *u, srd_mover *m, srdcl_error *error) {
    const double *q = u->orientation, *w = u->angular_velocity;
    const bool is_turned =
        take_row(arrays.orientations, row, u->orientation, 4, "an orientation", error);
    const bool is_spun = take_row(arrays.angular_velocities, row, u->angular_velocity, 3,
                                  "an angular velocity", error);
    const srd_vector axis = {{q[1], q[2], q[3]}};
    if (fabs(q[0] * q[0] + srd_dot(axis, axis) - 1.0) > 0.01)
        return srd_refuse(error, "the orientation of solute %zu is not a unit quaternion", row);
    if (point->dimensions == 2 && (q[1] != 0.0 || q[2] != 0.0 || w[0] != 0.0 || w[1] != 0.0))
        return srd_refuse(
            error, "solute %zu is turned out of the plane; in 2D, a body turns only about z", row);
    if (is_turned)
        m->orientation = srd_normalised((srd_quaternion){q[0], srd_device_turn(point, axis)});
    if (is_turned || is_spun)
        m->spin =
            srd_times_turned(&group->inertia, m->orientation,
                             srd_scaled(1.0 / sqrt(point->kT),
                                        srd_device_turn(point, (srd_vector){{w[0], w[1], w[2]}})));
    return srd_ok(error);
}

static bool take_mover(const srd_point *point, const srd_group *group, srd_solute_arrays arrays,
                       size_t row, srd_mover *m, srdcl_error *error) {
    user_mover u = as_given(point, group, m);
    const bool is_moved =
        take_row(arrays.positions, row, u.position, point->dimensions, "a position", error);
    const bool is_kicked =
        take_row(arrays.velocities, row, u.velocity, point->dimensions, "a velocity", error);
    m->position = srd_device_vector(point, u.position);
    if (is_kicked || (is_moved && arrays.velocities && (point->features & SRD_SHEAR)))
        m->velocity =
            srd_scaled(1.0 / sqrt(point->kT), srd_difference(srd_device_vector(point, u.velocity),
                                                             flow_at(point, m->position)));
    if (!srd_ok(error) ||
        (srd_is_body(group) && !take_turning(point, group, arrays, row, &u, m, error)))
        return false;
    const double speed =
        srd_length(m->velocity) +
        group->reach * srd_length(srd_times_turned(&group->per_inertia, m->orientation, m->spin));
    return speed * sqrt(fmin(group->site_mass, 4.0)) < srd_speed_limit(point) ||
           srd_refuse(error,
                      "solute %zu moves at %g sqrt(kT), which would kick the solvent past the "
                      "speeds that its sums can hold",
                      row, speed);
}

bool srd_movers_take(const srd_point *point, srd_solute_arrays arrays, srd_mover *movers,
                     srdcl_error *error) {
    size_t row = 0;
    FOR_GROUPS_OF (point->mixture, group)
        for (u32 i = 0; i < srd_movers_in(group); i++, row++)
            if (!take_mover(point, group, arrays, row, &movers[row], error))
                return false;
    return true;
}

bool srd_frame_take(const srd_point *point, const srd_group *group, srd_mover *movers,
                    srdcl_error *error) {
    for (u32 i = 0; i < srd_movers_in(group); i++)
        if (!take_mover(point, group, group->frame, i, &movers[i], error))
            return false;
    return true;
}

void srd_frame_rearrange(const double *from, double *to, size_t rows, size_t dimensions,
                         bool into_rows) {
    const size_t widths[] = {dimensions, dimensions, 4, 3};
    for (size_t part = 0, first = 0; part < SRD_COUNT(widths); first += widths[part++]) {
        for (size_t row = 0; row < rows; row++) {
            const size_t in_rows = row * srd_frame_columns(dimensions) + first,
                         in_block = rows * first + row * widths[part];
            memcpy(to + (into_rows ? in_rows : in_block), from + (into_rows ? in_block : in_rows),
                   widths[part] * sizeof *to);
        }
    }
}
