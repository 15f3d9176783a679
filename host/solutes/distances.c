/* The distances by which solids repel a suspension; see kernels/suspension/walls.h. */
#include "solids/solids.h"
#include "solutes/solutes.h"

typedef struct {
    const srd_point *point;
    srd_distances *table;
    u32 box[3];
    double spacing, reach;
} drawing;

static bool is_closed(const drawing *d, int k) {
    return k == 2 && srd_has_walls(d->point);
}

/* The squared distance along an axis from each node to the nearest image of a surface's centre. */
static void squares_along(const drawing *d, const srd_surface *surface, int k, double *squares) {
    for (u32 i = 0; i < d->table->nodes[k]; i++) {
        const double apart = i * d->spacing - surface->centre[k];
        const double images = is_closed(d, k) ? 0.0 : round(apart / d->box[k]);
        squares[i] = (surface->form >> k & 1U) ? srd_square(apart - images * d->box[k]) : 0.0;
    }
}

static bool draw_surface(const drawing *d, const srd_surface *surface, srdcl_error *error) {
    const u32 *nodes = d->table->nodes;
    double *x = srd_allocate((size_t)nodes[0] + nodes[1] + nodes[2], sizeof *x, error);
    if (!x)
        return false;
    double *y = x + nodes[0], *z = y + nodes[1];
    const double sign = (surface->form & SRD_HOLLOW) ? -1.0 : 1.0;
    squares_along(d, surface, 0, x);
    squares_along(d, surface, 1, y);
    squares_along(d, surface, 2, z);
    for (size_t row = 0; row < (size_t)nodes[1] * nodes[2]; row++) {
        const double across = y[row % nodes[1]] + z[row / nodes[1]];
        float *at = d->table->at + row * nodes[0];
        if (sign > 0.0 && across > srd_square(surface->radius + d->reach))
            continue;
        for (u32 i = 0; i < nodes[0]; i++)
            at[i] = fminf(at[i], (float)(sign * (sqrt(x[i] + across) - surface->radius)));
    }
    free(x);
    return true;
}

/* ---- Masks ----
 *
 * The squared distance to a box is a sum over the axes. So the least one to any voxel can be found
 * one axis at a time, in an array that has nodes along the axes done and voxels along the rest. */

typedef struct {
    size_t sides[3];
    float *at;
} squares;

static float least_along(const drawing *d, const squares *from, int k, double place,
                         const float *line, size_t stride) {
    const i64 side = (i64)from->sides[k];
    const double voxel = (double)d->box[k] / (double)side;
    const i64 first = (i64)floor((place - d->reach) / voxel),
              last = (i64)floor((place + d->reach) / voxel);
    double least = srd_square(d->reach);
    for (i64 v = first; v <= last && least > 0.0; v++) {
        const double gap = fmax(fabs(place - ((double)v + 0.5) * voxel) - 0.5 * voxel, 0.0);
        if (!is_closed(d, k) || (v >= 0 && v < side))
            least = fmin(least, gap * gap + line[srd_wrapped(v, (u32)side) * stride]);
    }
    return (float)least;
}

static void take_axis(const drawing *d, squares *s, int k, srdcl_error *error) {
    const size_t inner = k == 0 ? 1 : k == 1 ? s->sides[0] : s->sides[0] * s->sides[1];
    const size_t outer = s->sides[0] * s->sides[1] * s->sides[2] / inner / s->sides[k],
                 nodes = d->table->nodes[k];
    float *to = s->at ? srd_allocate(inner * nodes * outer, sizeof *to, error) : NULL;
    for (size_t i = 0; to && i < inner * nodes * outer; i++) {
        const float *line = s->at + i / (inner * nodes) * inner * s->sides[k] + i % inner;
        to[i] = least_along(d, s, k, (double)(i / inner % nodes) * d->spacing, line, inner);
    }
    free(s->at);
    s->at = to;
    s->sides[k] = nodes;
}

/* The squared distance from each node to the voxels that are solid, or to those that are not. */
static float *squares_to(const drawing *d, const srd_mask *mask, bool solid, srdcl_error *error) {
    const size_t voxels = mask->sides[0] * mask->sides[1] * mask->sides[2];
    squares s = {{mask->sides[0], mask->sides[1], mask->sides[2]},
                 srd_allocate(voxels, sizeof(float), error)};
    for (size_t i = 0; s.at && i < voxels; i++)
        s.at[i] = (mask->bits[i / 8] >> i % 8 & 1U) == solid ? 0.0F : INFINITY;
    for (int k = 0; k < 3; k++)
        take_axis(d, &s, k, error);
    return s.at;
}

static bool draw_mask(const drawing *d, const cJSON *item, srdcl_error *error) {
    srd_mask mask = {0};
    const bool is_read = srd_mask_read(item, d->point, &mask, error);
    float *outside = is_read ? squares_to(d, &mask, true, error) : NULL,
          *inside = outside ? squares_to(d, &mask, false, error) : NULL;
    for (size_t i = 0; inside && i < srd_node_count(d->table); i++)
        d->table->at[i] = fminf(d->table->at[i], sqrtf(outside[i]) - sqrtf(inside[i]));
    free(outside);
    free(inside);
    free(mask.bits);
    return srd_ok(error);
}

/* Nodes are at most half the smallest point's radius apart, so that no thin solid lies between
 * them unseen. A large box makes do with twice that. */
static u32 node_bits(const srd_point *point, const srd_mixture *mixture) {
    double radius = 0.5;
    FOR_GROUPS_OF (mixture, group)
        radius = fmin(radius, group->radius);
    const double per_cell = srd_power_above(2.0 / radius);
    const bool is_large = pow(per_cell, point->dimensions) * point->cells > 0x1p22;
    return (u32)ilogb(per_cell) - (is_large ? 1 : 0);
}

bool srd_distances_find(const srd_point *point, const srd_mixture *mixture,
                        srd_distances *distances, srdcl_error *error) {
    distances->bits = node_bits(point, mixture);
    drawing d = {point, distances, .spacing = ldexp(1.0, -(int)distances->bits)};
    srd_device_box(point, d.box);
    for (int k = 0; k < 3; k++)
        distances->nodes[k] =
            k == 1 && point->dimensions == 2 ? 2 : (d.box[k] << distances->bits) + 1;
    FOR_GROUPS_OF (mixture, group)
        d.reach = fmax(d.reach, group->radius + 0.25 + 2.0 * d.spacing);
    if (srd_node_count(distances) > 1U << 29)
        return srd_refuse(error, "solutes: this box is too large, or their diameter too small, for "
                                 "a table of their distances to the solids");
    if (!(distances->at = srd_allocate(srd_node_count(distances), sizeof(float), error)))
        return false;
    for (size_t i = 0; i < srd_node_count(distances); i++)
        distances->at[i] = (float)d.reach;
    for (const cJSON *item = srd_shapes_of(point)->child; item && srd_ok(error);
         item = item->next) {
        srd_shape shape;
        srd_surface surface;
        if (srd_kind_of(item) == SRD_MASK)
            draw_mask(&d, item, error);
        else if (srd_shape_read(item, point, &shape, error) &&
                 srd_surface_of(&shape, point, &surface, error))
            draw_surface(&d, &surface, error);
    }
    return srd_ok(error);
}

/* The same interpolation as the kernels'. */
static double solids_distance(const srd_point *point, srd_vector position, srd_vector *gradient) {
    const srd_distances *table = &point->mixture->distances;
    const size_t strides[3] = {1, table->nodes[0], (size_t)table->nodes[0] * table->nodes[1]};
    const double per_spacing = ldexp(1.0, (int)table->bits);
    double part[3], distance = 0;
    size_t corner = 0;
    for (int k = 0; k < 3; k++) {
        const double place = srd_wrap(position.at[k] * per_spacing, table->nodes[k] - 1.0);
        corner += (size_t)place * strides[k];
        part[k] = place - floor(place);
    }
    *gradient = (srd_vector){{0}};
    for (size_t i = 0; i < 8; i++) {
        const double value = table->at[corner + (i & 1U) * strides[0] + (i >> 1 & 1U) * strides[1] +
                                       (i >> 2) * strides[2]];
        double weight[3];
        for (int k = 0; k < 3; k++)
            weight[k] = (i >> k & 1U) ? part[k] : 1.0 - part[k];
        distance += value * weight[0] * weight[1] * weight[2];
        for (int k = 0; k < 3; k++)
            gradient->at[k] += ((i >> k & 1U) ? value : -value) * per_spacing *
                               weight[(k + 1) % 3] * weight[(k + 2) % 3];
    }
    if (point->dimensions == 2) /* rounding must not push anything out of the plane */
        gradient->at[1] = 0.0;
    return distance;
}

double srd_wall_distance(const srd_point *point, srd_vector position, srd_vector *away) {
    *away = (srd_vector){{0}};
    const double to_solids = point->geometry ? solids_distance(point, position, away) : INFINITY;
    const double below = position.at[2], above = srd_height(point) - below;
    if (!srd_has_walls(point) || to_solids < fmin(below, above))
        return to_solids;
    *away = (srd_vector){{0, 0, below < above ? 1.0 : -1.0}};
    return fmin(below, above);
}

/* Nothing is nearer than the distance to the solids, so each stride can be that long. */
bool srd_is_in_sight(const srd_point *point, srd_vector from, srd_vector to, double clearance) {
    const srd_vector line = srd_difference(to, from);
    const double length = srd_length(line);
    for (double gone = 0; point->geometry && gone < length;) {
        srd_vector away;
        const double room =
            solids_distance(point, srd_add_scaled(from, gone / length, line), &away);
        if (room < clearance)
            return false;
        gone += fmax(room - clearance, 0.25 * clearance);
    }
    return true;
}
