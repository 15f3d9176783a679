/* The map of the solids that the kernels read. */
#include "solids/solids.h"

/* ---- Round surfaces ---- */

static bool is_round_along(const srd_shape *shape, u32 axis) {
    return shape->kind == SRD_SPHERE || axis != shape->axis;
}

static bool check_place(const srd_shape *shape, const srd_point *point, srdcl_error *error) {
    const double *centre = shape->centre;
    double squares = 0;
    for (u32 axis = 0; axis < point->dimensions; axis++)
        if (is_round_along(shape, axis))
            squares += srd_square(centre[axis] - srd_clamp(centre[axis], 0.0, point->box[axis]));
    if (sqrt(squares) >= shape->radius)
        return srd_refuse(
            error, "the %s at (%g, %g%s) lies outside the box, which goes from 0 to (%u, %u%s)",
            srd_shape_names[shape->kind], centre[0], centre[1],
            point->dimensions == 3 ? srd_label_print(", %g", centre[2]).text : "", point->box[0],
            point->box[1],
            point->dimensions == 3 ? srd_label_print(", %u", point->box[2]).text : "");
    return shape->radius <= srd_longest_side(point) ||
           srd_refuse(error, "its radius of %g is more than the box's longest side, %u%s",
                      shape->radius, srd_longest_side(point),
                      shape->kind == SRD_PIPE ? "" : ", and would leave no fluid");
}

/* Only a point's nearest image of a shape matters. A pipe's solid reaches every cell, and each cell
 * can hold only one image of it. Returns whether the shape fits. */
static bool find_cells(srd_surface *s, u32 k, double side, bool is_closed) {
    const bool is_hollow = (s->form & SRD_HOLLOW) != 0;
    const double reach = is_closed || is_hollow ? s->radius : fmin(s->radius, 0.5 * side);
    double first = floor(s->centre[k] - reach), end = ceil(s->centre[k] + reach);
    const bool fits = is_closed || !is_hollow || end - first <= side;
    if (is_closed) {
        first = is_hollow ? 0.0 : fmax(first, 0.0);
        end = fmin(end, side);
    }
    s->first[k] = (i64)first;
    s->count[k] = (i64)(is_hollow ? side : fmax(end - first, 0.0));
    return fits;
}

bool srd_surface_of(const srd_shape *shape, const srd_point *point, srd_surface *surface,
                    srdcl_error *error) {
    const double size = ldexp(1.0, (int)srd_place_bits(point));
    if (!check_place(shape, point, error))
        return false;
    *surface = (srd_surface){shape->kind == SRD_PIPE ? SRD_HOLLOW : 0U,
                             round(shape->radius * size) / size, .count = {1, 1, 1}};
    for (u32 axis = 0; axis < point->dimensions; axis++) {
        const u32 k = srd_device_axis(point, axis);
        surface->count[k] = point->box[axis];
        if (!is_round_along(shape, axis))
            continue;
        surface->form |= 1U << k;
        surface->centre[k] = round(shape->centre[axis] * size) / size;
        if (!find_cells(surface, k, point->box[axis], k == 2 && srd_has_walls(point)))
            return srd_refuse(error,
                              "a pipe of radius %g there reaches outside the box's %u cells along "
                              "%c, into its own periodic image; use a wider box",
                              shape->radius, point->box[axis], "xyz"[axis]);
    }
    return true;
}

/* How a surface overlaps the cell that has this corner. `unit` is a coordinate unit, in cells. A
 * cell in any doubt counts as cut, and the exact test then decides. */
static srd_overlap overlap_of(const srd_surface *surface, const i64 *corner, double unit) {
    double nearest = 0, furthest = 0;
    for (u32 k = 0; k < 3; k++) {
        if (!(surface->form >> k & 1U))
            continue;
        const double apart = fabs((double)corner[k] + 0.5 - surface->centre[k]);
        nearest += srd_square(fmax(apart - 0.5, 0.0));
        furthest += srd_square(apart + 0.5);
    }
    const bool is_outside = nearest > srd_square(surface->radius + 2.0 * unit),
               is_inside = furthest < srd_square(surface->radius - 2.0 * unit);
    if (!is_outside && !is_inside)
        return SRD_CUTS;
    return is_inside == !(surface->form & SRD_HOLLOW) ? SRD_FILLS : SRD_MISSES;
}

/* ---- Drawing ---- */

enum { MOST_VOXEL_WORDS = SRD_FINEST_MASK * SRD_FINEST_MASK * SRD_FINEST_MASK / 32 };
static const u32 all_solid = UINT32_MAX;

/* A first pass finds each cell's head, which is its record's first word or `all_solid`. A second
 * one, which has `words`, fills the records. */
typedef struct {
    const srd_geometry *geometry;
    const srd_solid_map *map;
    u32 *heads, *words;
} drawing;

static void add_surface(const drawing *d, const srd_surface *s, const i64 *corner, size_t cell) {
    const double size = ldexp(1.0, (int)d->map->place_bits);
    u32 *record = d->words + d->words[SRD_MAP_CELLS + cell];
    u32 *surface = record + 1 + (size_t)(record[0] >> 1) * SRD_SURFACE_WORDS;
    record[0] += 2;
    for (u32 k = 0; k < 3; k++)
        surface[SRD_SURFACE_CENTRE + k] =
            (s->form >> k & 1U) ? (u32)(i64)((s->centre[k] - (double)corner[k]) * size) : 0U;
    surface[SRD_SURFACE_RADIUS] = (u32)(s->radius * size);
    surface[SRD_SURFACE_FORM] = s->form;
}

static void draw_row(const drawing *d, const srd_surface *s, i64 y, i64 z) {
    const u32 *box = d->map->box;
    const double unit = ldexp(1.0, -(int)d->map->place_bits);
    const size_t row = box[0] * (srd_wrapped(y, box[1]) + box[1] * srd_wrapped(z, box[2]));
    for (i64 corner[3] = {s->first[0], y, z}; corner[0] < s->first[0] + s->count[0]; corner[0]++) {
        const size_t cell = row + srd_wrapped(corner[0], box[0]);
        const srd_overlap overlap =
            d->heads[cell] == all_solid ? SRD_MISSES : overlap_of(s, corner, unit);
        if (overlap == SRD_FILLS)
            d->heads[cell] = all_solid;
        else if (overlap == SRD_CUTS && d->words)
            add_surface(d, s, corner, cell);
        else if (overlap == SRD_CUTS)
            d->heads[cell] += 2;
    }
}

static void draw_surfaces(const drawing *d, const srd_surface *surfaces, size_t count) {
    for (const srd_surface *s = surfaces; s < surfaces + count; s++)
        for (i64 z = s->first[2]; z < s->first[2] + s->count[2]; z++)
            for (i64 y = s->first[1]; y < s->first[1] + s->count[1]; y++)
                draw_row(d, s, y, z);
}

/* A 2D mask has one voxel along y, which stands for all. */
static void add_voxels(const srd_solid_map *map, const srd_mask *mask, size_t cell, u32 *voxels) {
    const size_t fine = map->fineness, own = mask->fineness;
    size_t coarse[SRD_FINEST_MASK] = {0}, bit = 0;
    for (size_t i = 0; i < fine; i++)
        coarse[i] = i * own / fine;
    u32 in_cells[3];
    srd_cell_corner(map->box, (u32)cell, in_cells);
    const size_t corner[] = {in_cells[0] * own, in_cells[1] * own, in_cells[2] * own};
    for (size_t z = 0; z < fine; z++) {
        for (size_t y = 0; y < fine; y++) {
            const size_t line = srd_min(corner[1] + coarse[y], mask->sides[1] - 1) +
                                mask->sides[1] * (corner[2] + coarse[z]);
            for (size_t x = 0; x < fine; x++, bit++)
                voxels[bit / 32] |=
                    (u32)srd_bit_at(mask->bits, line * mask->sides[0] + corner[0] + coarse[x])
                    << bit % 32;
        }
    }
}

/* Returns how many are solid. */
static u32 find_voxels(const drawing *d, size_t cell, u32 *voxels) {
    u32 solid = 0;
    memset(voxels, 0, sizeof(u32) * srd_voxel_words(d->map));
    for (size_t m = 0; m < d->geometry->mask_count; m++)
        add_voxels(d->map, &d->geometry->masks[m], cell, voxels);
    for (size_t w = 0; w < srd_voxel_words(d->map); w++)
        solid += (u32)__builtin_popcount(voxels[w]);
    return solid;
}

static void draw_masks(const drawing *d) {
    const u32 fineness = d->map->fineness;
    for (size_t cell = 0; cell < srd_map_cells(d->map) && d->geometry->mask_count > 0; cell++) {
        u32 *head = &d->heads[cell], voxels[MOST_VOXEL_WORDS];
        if (*head == all_solid)
            continue;
        if (!d->words) {
            const u32 solid = find_voxels(d, cell, voxels);
            *head = solid == fineness * fineness * fineness ? all_solid : *head | (solid > 0);
        } else if (*head & 1U) {
            u32 *record = d->words + d->words[SRD_MAP_CELLS + cell];
            record[0] |= 1U;
            find_voxels(d, cell, record + 1 + (size_t)(*head >> 1) * SRD_SURFACE_WORDS);
        }
    }
}

/* Gives the map's size, and with `words` places the records. */
static size_t lay_out(const drawing *d) {
    size_t size = srd_layer_start(d->map->box, SRD_MAP_LAYERS);
    for (size_t cell = 0; cell < srd_map_cells(d->map); cell++) {
        const u32 head = d->heads[cell];
        const bool is_cut = head != 0 && head != all_solid;
        if (d->words)
            d->words[SRD_MAP_CELLS + cell] = is_cut ? (u32)size : SRD_SOLID_CELL;
        if (is_cut)
            size +=
                1 + (size_t)(head >> 1) * SRD_SURFACE_WORDS + (head & 1U) * srd_voxel_words(d->map);
    }
    return size;
}

/* The distance along the furthest axis can be found one axis after another. */
static void clear_line(u32 *clearances, size_t stride, u32 side, bool is_closed) {
    enum { REACH = SRD_MOST_CLEARANCE };
    u32 line[4096 + 2 * REACH] = {0};
    for (i64 i = -REACH; i < (i64)side + REACH; i++)
        if (!is_closed || (i >= 0 && i < side))
            line[i + REACH] = clearances[srd_wrapped(i, side) * stride];
    for (size_t i = 0; i < side; i++) {
        u32 least = line[i + REACH];
        for (u32 away = 1; away < least; away++)
            least = (u32)srd_min(
                least, srd_max(away, srd_min(line[i + REACH - away], line[i + REACH + away])));
        clearances[i * stride] = least;
    }
}

/* It uses up the heads. */
static void add_clearances(const drawing *d, bool has_walls) {
    const u32 *box = d->map->box;
    const size_t cells = srd_map_cells(d->map);
    for (size_t cell = 0; cell < cells; cell++)
        d->heads[cell] = d->heads[cell] ? 0 : SRD_MOST_CLEARANCE;
    for (size_t k = 0, stride = 1; k < 3; stride *= box[k++])
        for (size_t block = 0; block < cells && (box[k] > 1 || k == 2); block += stride * box[k])
            for (size_t first = block; first < block + stride; first++)
                clear_line(d->heads + first, stride, box[k], k == 2 && has_walls);
    for (size_t cell = 0; cell < cells; cell++)
        d->words[SRD_MAP_CELLS + cell] |= d->heads[cell];
}

static bool set_fineness(srd_geometry *geometry, srdcl_error *error) {
    for (u32 fineness = 1; fineness <= SRD_FINEST_MASK; fineness++) {
        bool suits = true;
        for (size_t m = 0; m < geometry->mask_count; m++)
            suits &= fineness % geometry->masks[m].fineness == 0;
        geometry->map.fineness = fineness;
        if (suits)
            return true;
    }
    return srd_refuse(error, "solids: the masks' factors must have a common multiple of at most %d",
                      SRD_FINEST_MASK);
}

/* This keeps time and memory in proportion to the cells. */
static bool check_work(const srd_solid_map *map, const srd_surface *surfaces, size_t count,
                       srdcl_error *error) {
    const double cells = (double)srd_map_cells(map), most = 0x1p26 + 32.0 * cells;
    double work = 0;
    for (const srd_surface *s = surfaces; s < surfaces + count; s++)
        work += (double)(s->count[0] * s->count[1] * s->count[2]);
    return work <= most ||
           srd_refuse(error,
                      "solids: the shapes cover the box %.0f times over, and the limit for it is "
                      "%.0f; give them as a mask",
                      work / cells, most / cells);
}

static u32 *allocate_words(srd_geometry *geometry, size_t size, srdcl_error *error) {
    if (size > INT32_MAX)
        srd_error_set(error, SRDCL_BAD_INPUT, "solids: their map would take %s; the limit is 8 GiB",
                      srd_bytes_label(4.0 * (double)size).text);
    srd_solid_map *map = &geometry->map;
    u32 *words = srd_ok(error) ? srd_allocate(size, sizeof(u32), error) : NULL;
    for (u64 voxel = 0; words && voxel <= map->fineness; voxel++)
        words[SRD_MAP_EDGES + voxel] = (u32)srd_divide_up(voxel << map->place_bits, map->fineness);
    map->words = words;
    geometry->map_words = size;
    return words;
}

bool srd_map_draw(srd_geometry *geometry, const srd_point *point, const srd_surface *surfaces,
                  size_t count, srdcl_error *error) {
    drawing d = {geometry, &geometry->map};
    srd_device_box(point, geometry->map.box);
    geometry->map.place_bits = srd_place_bits(point);
    if (!set_fineness(geometry, error) || !check_work(d.map, surfaces, count, error) ||
        !(d.heads = srd_allocate(point->cells, sizeof(u32), error)))
        return false;
    draw_surfaces(&d, surfaces, count);
    draw_masks(&d);
    if ((d.words = allocate_words(geometry, lay_out(&d), error))) {
        lay_out(&d);
        draw_surfaces(&d, surfaces, count);
        draw_masks(&d);
        add_clearances(&d, srd_has_walls(point));
    }
    free(d.heads);
    return srd_ok(error);
}

/* ---- Lookups ---- */

/* A cell with more surfaces than this, or with voxels, is taken as all solid. */
enum { MOST_SURFACES = 2, MOST_PARTS = 27 * MOST_SURFACES };

/* Some solid in the cell at `offset` from the one in the middle. It has normal.r <= height, with r
 * from its own cell's centre. A normal of 0 leaves the whole cell. */
typedef struct {
    double offset[3], normal[3], height;
} solid_part;

typedef struct {
    solid_part parts[MOST_PARTS];
    size_t count;
} neighbourhood;

static double dot(const double *a, const double *b) {
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

/* A ball lies behind its tangent, and a pipe's solid behind the chord that spans the cell. */
static void bound_surface(const srd_solid_map *map, srd_map_words surface, solid_part *part) {
    const u32 half = 1U << (map->place_bits - 1), middle[3] = {half, half, half};
    const double unit = 0.5 / half, radius = unit * surface[SRD_SURFACE_RADIUS];
    const bool is_hollow = (surface[SRD_SURFACE_FORM] & SRD_HOLLOW) != 0;
    double apart[3];
    for (int k = 0; k < 3; k++)
        apart[k] = unit * srd_from_centre(map, surface, middle, k);
    const double distance = sqrt(dot(apart, apart));
    if (distance < 1.0 || radius < 1.0)
        return;
    for (int k = 0; k < 3; k++)
        part->normal[k] = (is_hollow ? -apart[k] : apart[k]) / distance;
    part->height = is_hollow ? distance - sqrt(radius * radius - 0.5) : radius - distance;
}

static void add_cell(const srd_solid_map *map, u32 cell_word, solid_part whole, neighbourhood *n) {
    const u32 head = srd_is_cut(cell_word) ? map->words[cell_word] : 0;
    if (cell_word == SRD_SOLID_CELL || (head & 1U) || head >> 1 > MOST_SURFACES) {
        n->parts[n->count++] = whole;
        return;
    }
    for (u32 i = 0; i < head >> 1; i++) {
        n->parts[n->count] = whole;
        bound_surface(map, srd_surface_at(map->words + cell_word, i), &n->parts[n->count++]);
    }
}

/* What lies beyond a plate counts as solid, since a flight turns there. */
static void look_around(const srd_solid_map *map, const u32 *corner, bool has_walls,
                        neighbourhood *n) {
    n->count = 0;
    for (i64 i = 0; i < 27; i++) {
        const i64 offset[3] = {i % 3 - 1, i / 3 % 3 - 1, i / 9 - 1}, z = corner[2] + offset[2];
        solid_part whole = {0};
        u32 x[3];
        for (int k = 0; k < 3; k++) {
            whole.offset[k] = (double)offset[k];
            x[k] = (u32)srd_wrapped(corner[k] + offset[k], map->box[k]) << map->place_bits;
        }
        const bool is_beyond = has_walls && (z < 0 || z >= map->box[2]);
        add_cell(map, is_beyond ? SRD_SOLID_CELL : srd_cell_word(map, x), whole, n);
    }
}

/* Any normal is safe, and one that points away from the solids lets most flights pass. */
static void choose_normal(const neighbourhood *n, double *normal) {
    double sum[3] = {0};
    for (const solid_part *part = n->parts; part < n->parts + n->count; part++)
        for (int k = 0; k < 3; k++)
            sum[k] += part->normal[k] - 0.01 * part->offset[k];
    const double scale = ((1 << (SRD_NORMAL_BITS - 1)) - 1) / fmax(sqrt(dot(sum, sum)), 1e-3);
    for (int k = 0; k < 3; k++)
        normal[k] = round(scale * sum[k]);
}

/* The most that normal.r can be in the solids, with a margin for the rounding of a flight. Where a
 * part's own plane is turned from this one, its cell's size bounds what that adds. */
static double height_of(const neighbourhood *n, const double *normal) {
    const double length = sqrt(dot(normal, normal));
    double most = -length;
    for (const solid_part *part = n->parts; part < n->parts + n->count; part++) {
        double by_cell = 0, by_plane = length * part->height;
        for (int k = 0; k < 3; k++) {
            by_cell += 0.5 * fabs(normal[k]);
            by_plane += 0.5 * fabs(normal[k] - length * part->normal[k]);
        }
        most = fmax(most, dot(normal, part->offset) + fmin(by_cell, by_plane));
    }
    return most + 0.25;
}

static u32 plane_field(double number, u32 first_bit, u32 bits) {
    return (u32)(number + ldexp(1.0, (int)bits - 1)) << first_bit;
}

static u32 clearance_word_of(const srd_solid_map *map, const u32 *corner, u32 cell_word,
                             bool has_walls) {
    const u32 clearance = srd_is_cut(cell_word) ? 0 : cell_word;
    double normal[3] = {0}, height = 1.0;
    if (cell_word != SRD_SOLID_CELL && clearance <= 1) {
        neighbourhood n;
        look_around(map, corner, has_walls, &n);
        choose_normal(&n, normal);
        height = ceil(height_of(&n, normal) / SRD_HEIGHT_UNIT);
    }
    u32 packed = clearance | plane_field(height, SRD_PLANE_HEIGHT, SRD_HEIGHT_BITS);
    for (u32 k = 0; k < 3; k++)
        packed |= plane_field(normal[k], SRD_PLANE_NORMAL + k * SRD_NORMAL_BITS, SRD_NORMAL_BITS);
    return packed;
}

static u32 probes_of(const srd_solid_map *map, const u32 *corner, u32 cell_word) {
    const u32 half_level = (1U << map->place_bits) / (2 * SRD_PROBES);
    u32 found = cell_word == SRD_SOLID_CELL ? UINT32_MAX : 0;
    for (u32 probe = 0; probe < SRD_PROBES && srd_is_cut(cell_word); probe++) {
        u32 x[3];
        for (int k = 0; k < 3; k++)
            x[k] =
                (corner[k] << map->place_bits) + (2 * srd_probe_level(probe, k) + 1) * half_level;
        found |= (u32)srd_is_solid(map, x) << probe;
    }
    return found;
}

static void list_highest_probes(u32 *highest) {
    for (int k = 0; k < 3; k++, highest += SRD_PROBES + 1)
        for (u32 probe = 0; probe < SRD_PROBES; probe++)
            for (u32 n = SRD_PROBES - srd_probe_level(probe, k); n <= SRD_PROBES; n++)
                highest[n] |= 1U << probe;
}

void srd_add_lookups(srd_geometry *geometry, bool has_walls) {
    const srd_solid_map *map = &geometry->map;
    u32 *words = (u32 *)map->words;
    list_highest_probes(words + SRD_MAP_HIGHEST);
    for (u32 cell = 0; cell < srd_map_cells(map); cell++) {
        const u32 cell_word = words[SRD_MAP_CELLS + cell];
        u32 corner[3];
        srd_cell_corner(map->box, cell, corner);
        words[srd_layer_start(map->box, SRD_CLEARANCE_LAYER) + cell] =
            clearance_word_of(map, corner, cell_word, has_walls);
        words[srd_layer_start(map->box, SRD_PROBE_LAYER) + cell] =
            probes_of(map, corner, cell_word);
    }
}
