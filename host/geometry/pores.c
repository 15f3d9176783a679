#include "geometry/pores.h"

#include "geometry/map.h"

static srd_map_words record_of(const srd_solid_map *map, size_t cell) {
    const u32 cell_word = map->words[SRD_MAP_CELLS + cell];
    return srd_is_cut(cell_word) ? map->words + cell_word : NULL;
}

static double counted_share(const srd_solid_map *map, srd_map_words record) {
    double solid = 0;
    for (size_t w = 0; w < srd_voxel_words(map); w++)
        solid += __builtin_popcount(record[1 + w]);
    return solid / (map->fineness * map->fineness * map->fineness);
}

/* Steps of three fractions that are far from rational fill a cell evenly. `place` goes on from cell
 * to cell, so that their errors cancel. */
static double sampled_share(const srd_solid_map *map, size_t cell, u32 samples, u32 *place) {
    static const u32 steps[] = {0xd1b54a33U, 0xabc98389U, 0x8cb92ba7U};
    const size_t row = cell / map->box[0],
                 corner[] = {cell % map->box[0], row % map->box[1], row / map->box[1]};
    u32 solid = 0;
    for (u32 i = 0; i < samples; i++) {
        u32 x[3];
        for (int k = 0; k < 3; k++)
            x[k] = (u32)corner[k] << map->place_bits |
                   (place[k] += steps[k]) >> (32 - map->place_bits);
        solid += srd_is_solid(map, x);
    }
    return (double)solid / samples;
}

bool srd_find_shares(srd_geometry *geometry, srdcl_error *error) {
    const srd_solid_map *map = &geometry->map;
    const size_t cells = srd_map_cells(map);
    u64 surfaces = 1;
    for (size_t cell = 0; cell < cells; cell++)
        surfaces += record_of(map, cell) ? record_of(map, cell)[0] >> 1 : 0;
    const u32 samples = (u32)srd_max(64, srd_min(4096, (1U << 23) / surfaces));
    u32 place[3] = {0};
    double solid = 0;
    geometry->solid_shares = srd_allocate(cells, sizeof(float), error);
    for (size_t cell = 0; geometry->solid_shares && cell < cells; cell++) {
        srd_map_words record = record_of(map, cell);
        const double share = !record          ? map->words[SRD_MAP_CELLS + cell] == SRD_SOLID_CELL
                             : record[0] == 1 ? counted_share(map, record)
                                              : sampled_share(map, cell, samples, place);
        geometry->solid_shares[cell] = (float)share;
        solid += share;
    }
    geometry->pores.solid_share = solid / (double)cells;
    return srd_ok(error);
}
