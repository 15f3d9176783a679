/* What the space between the solids is like. */
#include "solids/solids.h"

/* ---- Solid fractions ---- */

static srd_map_words record_of(const srd_solid_map *map, size_t cell) {
    const u32 cell_word = map->words[SRD_MAP_CELLS + cell];
    return srd_is_cut(cell_word) ? map->words + cell_word : NULL;
}

static double counted_fraction(const srd_solid_map *map, srd_map_words record) {
    double solid = 0;
    for (size_t w = 0; w < srd_voxel_words(map); w++)
        solid += __builtin_popcount(record[1 + w]);
    return solid / (map->fineness * map->fineness * map->fineness);
}

/* Steps of three fractions that are far from rational fill a cell evenly. `place` goes on from cell
 * to cell, so that their errors cancel. */
static double sampled_fraction(const srd_solid_map *map, size_t cell, u32 samples, u32 *place) {
    static const u32 steps[] = {0xd1b54a33U, 0xabc98389U, 0x8cb92ba7U};
    u32 corner[3], solid = 0;
    srd_cell_corner(map->box, (u32)cell, corner);
    for (u32 i = 0; i < samples; i++) {
        u32 x[3];
        for (int k = 0; k < 3; k++)
            x[k] = corner[k] << map->place_bits | (place[k] += steps[k]) >> (32 - map->place_bits);
        solid += srd_is_solid(map, x);
    }
    return (double)solid / samples;
}

bool srd_find_fractions(srd_geometry *geometry, srdcl_error *error) {
    const srd_solid_map *map = &geometry->map;
    const size_t cells = srd_map_cells(map);
    u64 surfaces = 1;
    for (size_t cell = 0; cell < cells; cell++)
        surfaces += record_of(map, cell) ? record_of(map, cell)[0] >> 1 : 0;
    const u32 samples = (u32)srd_max(64, srd_min(4096, (1U << 23) / surfaces));
    u32 place[3] = {0};
    double solid = 0;
    geometry->solid_fractions = srd_allocate(cells, sizeof(float), error);
    for (size_t cell = 0; geometry->solid_fractions && cell < cells; cell++) {
        srd_map_words record = record_of(map, cell);
        const double fraction = !record ? map->words[SRD_MAP_CELLS + cell] == SRD_SOLID_CELL
                                : record[0] == 1 ? counted_fraction(map, record)
                                                 : sampled_fraction(map, cell, samples, place);
        geometry->solid_fractions[cell] = (float)fraction;
        solid += fraction;
    }
    geometry->pores.solid_fraction = solid / (double)cells;
    return srd_ok(error);
}

/* ---- Paths ---- */

/* Each row of voxels along x is cut into runs of fluid, and runs that touch are joined into trees.
 * A run knows how many boxes it lies from its parent, so a loop that goes round the box shows as a
 * run at two places. */
typedef struct {
    u32 begin, end, parent;
    i32 box_lengths;
} run;

typedef struct {
    const srd_solid_map *map;
    u32 per_cell[3], sides[3]; /* in voxels */
    run *runs;
    u32 count, room;
    u32 *rows; /* the first run of each */
    bool crosses;
    srdcl_error *error;
} search;

static u32 root_of(run *runs, u32 i, i32 *box_lengths) {
    for (; runs[i].parent != i; i = runs[i].parent) {
        const run parent = runs[runs[i].parent];
        runs[i].box_lengths += parent.box_lengths;
        runs[i].parent = parent.parent;
        *box_lengths += runs[i].box_lengths;
    }
    return i;
}

static void join(search *s, u32 from, u32 to, i32 box_lengths) {
    i32 back = 0;
    from = root_of(s->runs, from, &box_lengths);
    to = root_of(s->runs, to, &back);
    if (from == to) {
        s->crosses |= box_lengths != back;
        return;
    }
    s->runs[to].parent = from;
    s->runs[to].box_lengths = box_lengths - back;
}

static void join_rows(search *s, size_t first, size_t second) {
    for (u32 a = s->rows[first], b = s->rows[second];
         a < s->rows[first + 1] && b < s->rows[second + 1];) {
        if (s->runs[a].begin < s->runs[b].end && s->runs[b].begin < s->runs[a].end)
            join(s, a, b, 0);
        if (s->runs[a].end < s->runs[b].end)
            a++;
        else
            b++;
    }
}

static u32 middle_of(const search *s, u32 k, u32 voxel) {
    return (u32)(((2 * (u64)voxel + 1) << s->map->place_bits) / (2 * (u64)s->per_cell[k]));
}

static bool make_room(search *s) {
    if (s->runs && s->room - s->count >= s->sides[0])
        return true;
    const u64 room = 2 * (u64)s->room + s->sides[0];
    run *runs = room <= UINT32_MAX ? realloc(s->runs, room * sizeof(run)) : NULL;
    if (!runs)
        return srd_fail(s->error, "out of memory for the paths between the solids");
    s->runs = runs;
    s->room = (u32)room;
    return true;
}

static void add_runs(search *s, u32 y, u32 z) {
    const u32 first = s->count;
    u32 x[3] = {0, middle_of(s, 1, y), middle_of(s, 2, z)};
    for (u32 voxel = 0, width = 0; voxel < s->sides[0]; voxel += width) {
        x[0] = middle_of(s, 0, voxel);
        width = srd_is_cut(srd_cell_word(s->map, x)) ? 1 : s->per_cell[0];
        if (srd_is_solid(s->map, x))
            continue;
        if (s->count == first || s->runs[s->count - 1].end != voxel) {
            s->runs[s->count] = (run){voxel, .parent = s->count};
            s->count++;
        }
        s->runs[s->count - 1].end = voxel + width;
    }
    if (s->count > first && s->runs[first].begin == 0 && s->runs[s->count - 1].end == s->sides[0])
        join(s, s->count - 1, first, 1);
}

static void add_row(search *s, size_t row, bool is_closed) {
    const size_t layer = s->sides[1];
    const u32 y = (u32)(row % layer), z = (u32)(row / layer);
    add_runs(s, y, z);
    s->rows[row + 1] = s->count;
    if (y > 0)
        join_rows(s, row - 1, row);
    if (y + 1 == layer)
        join_rows(s, row - y, row);
    if (z > 0)
        join_rows(s, row - layer, row);
    if (z + 1 == s->sides[2] && !is_closed)
        join_rows(s, y, row);
}

bool srd_find_path(srd_geometry *geometry, const srd_point *point, bool has_surfaces,
                   srdcl_error *error) {
    search s = {&geometry->map, .error = error};
    const u32 fineness = s.map->fineness;
    for (u32 k = 0; k < 3; k++) {
        s.per_cell[k] = k == 1 && point->dimensions == 2 ? 1
                        : has_surfaces                   ? (u32)srd_round_up(4, fineness)
                                                         : fineness;
        s.sides[k] = s.per_cell[k] * s.map->box[k];
    }
    const size_t rows = (size_t)s.sides[1] * s.sides[2];
    s.rows = srd_allocate(rows + 1, sizeof(u32), error);
    for (size_t row = 0; s.rows && row < rows && !s.crosses && make_room(&s); row++)
        add_row(&s, row, srd_has_walls(point));
    geometry->pores.is_blocked = !s.crosses;
    free(s.rows);
    free(s.runs);
    return srd_ok(error);
}

/* ---- Random walks ---- */

enum { WALKS = 2048, MOST_DRAWS = 1 << 23, RESTARTS = 4, PROBE_PAIRS = 32 };

/* Near a surface, in cells. A walk's steps scatter about it. */
static const double short_step = 0.25;

/* How far a walk's last step takes it from a surface, on average. Steps meet a curved
 * one aslant. */
static const double step_back = 0.21;

typedef struct {
    const srd_solid_map *map;
    const srd_point *point;
    u64 draws;
    u32 x[3];
    u32 hit[3];                  /* where it met a solid; it stays at the start of that step */
    bool hit_plate, hit_along_x; /* the second in any walk so far */
} walker;

static u32 draw_below(walker *w, u32 end) {
    return (u32)((srd_mix(0, ++w->draws) >> 32) * end >> 32);
}

static bool start_walk(walker *w) {
    while (w->draws < MOST_DRAWS) {
        for (int k = 0; k < 3; k++)
            w->x[k] = draw_below(w, w->map->box[k] << w->map->place_bits);
        if (!srd_is_solid(w->map, w->x))
            return true;
    }
    return false;
}

/* Returns false, and moves nothing, if that would cross a plate. */
static bool shift(const walker *w, u32 *x, u32 k, i64 distance) {
    const u32 period = w->map->box[k] << w->map->place_bits;
    const i64 to = x[k] + distance;
    if (k == 2 && srd_has_walls(w->point) && (to < 0 || to >= period))
        return false;
    x[k] = (u32)srd_wrapped(to, period);
    return true;
}

/* Makes a step in parts that are no longer than the finest voxel. Returns whether the way was
 * clear. */
static bool take_step(walker *w, u32 k, i64 step) {
    const i64 parts = 1 + (llabs(step) * SRD_FINEST_MASK >> w->map->place_bits);
    u32 end[3] = {w->x[0], w->x[1], w->x[2]};
    w->hit_plate = !shift(w, end, k, step);
    const bool is_open = srd_cell_word(w->map, w->x) - 1U < SRD_MOST_CLEARANCE &&
                         srd_cell_word(w->map, end) - 1U < SRD_MOST_CLEARANCE;
    for (i64 part = 1; part <= parts && !is_open; part++) {
        memcpy(w->hit, w->x, sizeof w->hit);
        if (shift(w, w->hit, k, step * part / parts) && srd_is_solid(w->map, w->hit)) {
            shift(w, w->hit, k, -step / (2 * parts));
            w->hit_plate = false;
            w->hit_along_x |= k == 0;
            return false;
        }
    }
    memcpy(w->x, end, sizeof end);
    return !w->hit_plate;
}

/* Steps are short, or as long as there is sure to be room for. Returns the time. */
static double walk(walker *w) {
    const u32 directions = 2 * w->point->dimensions, cell = 1U << w->map->place_bits;
    double time = 0;
    for (bool is_clear = true; is_clear && w->draws < MOST_DRAWS;) {
        const u32 room = srd_cell_word(w->map, w->x), direction = draw_below(w, directions);
        const u32 k = srd_device_axis(w->point, direction / 2), usual = (u32)(short_step * cell);
        const i64 length = !srd_is_cut(room) && room > 1 ? (i64)(room - 1) * cell
                                                         : usual / 2 + draw_below(w, usual);
        const i64 step = direction % 2 ? length : -length;
        time += srd_square((double)length / cell) / directions;
        is_clear = take_step(w, k, step);
    }
    return time;
}

/* Two particles of one shifted cell are apart by the sum of two uniform numbers along each axis. At
 * a flat wall, one of two opposite such places is in the solid. This is the fraction of them that
 * is missing: 1 / 3R at a sphere, nearly 1 at a speck or a sheet, and negative in a hollow. */
static double missing_solid(walker *w) {
    const u32 cell = 1U << w->map->place_bits;
    double solid = 0;
    for (u32 pair = 0; pair < PROBE_PAIRS; pair++) {
        i64 apart[3] = {0};
        for (u32 axis = 0; axis < w->point->dimensions; axis++) {
            const i64 first = draw_below(w, cell);
            apart[srd_device_axis(w->point, axis)] = first - draw_below(w, cell);
        }
        for (i64 sign = -1; sign <= 1; sign += 2) {
            u32 x[3] = {w->hit[0], w->hit[1], w->hit[2]};
            bool is_inside = true;
            for (u32 k = 0; k < 3; k++)
                is_inside &= shift(w, x, k, sign * apart[k]);
            solid += !is_inside || srd_is_solid(w->map, x);
        }
    }
    return 1.0 - solid / PROBE_PAIRS;
}

/* Had the surface been a step further back, the walk would have gone on from where it stands. */
static void add_sensitivity(walker *w, srd_pores *sums) {
    const walker ended = *w;
    const double missing = w->hit_plate ? 0.0 : missing_solid(w);
    double longer = 0;
    for (int restart = 0; restart < RESTARTS; restart++) {
        memcpy(w->x, ended.x, sizeof w->x);
        longer += walk(w) / (RESTARTS * step_back);
    }
    sums->plate_sensitivity += ended.hit_plate ? longer : 0.0;
    sums->sensitivity += ended.hit_plate ? 0.0 : longer;
    sums->missing_solid += longer * missing;
}

static void take_walks(walker w, srd_pores *pores) {
    double walks = 0, times = 0, squares = 0;
    srd_pores sums = {0};
    while (walks < WALKS && start_walk(&w)) {
        const double time = walk(&w);
        walks += 1;
        times += time;
        squares += time * time;
        if (w.draws < MOST_DRAWS)
            add_sensitivity(&w, &sums);
    }
    pores->area = fmax(times / walks, 0.01);
    pores->slow_area = fmax(0.5 * squares / times, pores->area);
    pores->is_straight = !w.hit_along_x;
    pores->sensitivity = times > 0.0 ? sums.sensitivity / times : 0.0;
    pores->plate_sensitivity = times > 0.0 ? sums.plate_sensitivity / times : 0.0;
    pores->missing_solid = sums.sensitivity > 0.0 ? sums.missing_solid / sums.sensitivity : 0.0;
}

void srd_walk_pores(srd_geometry *geometry, const srd_point *point) {
    if (geometry->pores.solid_fraction == 0.0 && !srd_has_walls(point))
        geometry->pores.area = geometry->pores.slow_area = INFINITY;
    else
        take_walks((walker){&geometry->map, point}, &geometry->pores);
}
