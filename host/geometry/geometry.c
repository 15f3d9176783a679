#include "geometry/geometry.h"

#include "geometry/lookups.h"
#include "geometry/map.h"
#include "geometry/mask.h"
#include "geometry/paths.h"
#include "geometry/pores.h"
#include "geometry/walks.h"
#include "model/precision.h"

#include <stdlib.h>

struct srd_geometries {
    srd_geometry geometry;
    const cJSON *shapes;
    u32 box[3], dimensions;
    bool has_walls;
    srd_geometries *next;
};

/* Returns how many of them are surfaces. */
static size_t read_shapes(srd_geometry *geometry, const srd_point *point, srd_surface *surfaces,
                          srdcl_error *error) {
    size_t count = 0, number = 0;
    for (const cJSON *item = srd_shapes_of(point)->child; item && srd_ok(error);
         item = item->next, number++) {
        srd_shape shape;
        if (srd_kind_of(item) == SRD_MASK)
            srd_mask_read(item, point, &geometry->masks[geometry->mask_count++], error);
        else if (srd_shape_read(item, point, &shape, error))
            srd_surface_of(&shape, point, &surfaces[count++], error);
        if (!srd_ok(error))
            srd_error_prefix(error, "solids, shape %zu: ", number);
    }
    return count;
}

static bool survey(srd_geometry *geometry, const srd_point *point, bool has_surfaces,
                   srdcl_error *error) {
    if (!srd_find_shares(geometry, error))
        return false;
    if (geometry->pores.solid_share == 1.0)
        return srd_refuse(error, "solids fill the whole box, and leave no fluid%s",
                          geometry->mask_count ? "; in a mask, 0 or False is fluid" : "");
    for (size_t i = 0; i < geometry->map_words; i++)
        geometry->hash = srd_mix(geometry->hash, geometry->map.words[i]);
    srd_add_lookups(geometry, srd_has_walls(point));
    if (!srd_find_path(geometry, point, has_surfaces, error))
        return false;
    srd_walk_pores(geometry, point);
    return true;
}

static bool make(srd_geometry *geometry, const srd_point *point, srdcl_error *error) {
    const size_t shapes = (size_t)cJSON_GetArraySize(srd_shapes_of(point));
    srd_surface *surfaces = srd_allocate(shapes, sizeof *surfaces, error);
    geometry->masks = srd_allocate(shapes, sizeof(srd_mask), error);
    const size_t count =
        surfaces && geometry->masks ? read_shapes(geometry, point, surfaces, error) : 0;
    const bool is_drawn = srd_ok(error) && srd_map_draw(geometry, point, surfaces, count, error);
    free(surfaces);
    return is_drawn && survey(geometry, point, count > 0, error);
}

static bool serves(const srd_geometries *entry, const srd_point *point) {
    return entry->shapes == srd_shapes_of(point) && entry->dimensions == point->dimensions &&
           entry->has_walls == srd_has_walls(point) &&
           memcmp(entry->box, point->box, sizeof entry->box) == 0;
}

bool srd_geometry_attach(srd_geometries **list, srd_point *point, srdcl_error *error) {
    srd_geometries *entry = *list;
    while (entry && !serves(entry, point))
        entry = entry->next;
    if (!entry) {
        if (!(entry = srd_allocate(1, sizeof *entry, error)))
            return false;
        *entry = (srd_geometries){.shapes = srd_shapes_of(point),
                                  {point->box[0], point->box[1], point->box[2]},
                                  point->dimensions,
                                  srd_has_walls(point),
                                  *list};
        *list = entry;
        if (!make(&entry->geometry, point, error))
            return false;
    }
    point->geometry = &entry->geometry;
    point->pores = entry->geometry.pores;
    return true;
}

void srd_geometries_free(srd_geometries *list) {
    for (srd_geometries *next = NULL; list; list = next) {
        srd_geometry *geometry = &list->geometry;
        for (size_t m = 0; m < geometry->mask_count; m++)
            free(geometry->masks[m].bits);
        free(geometry->masks);
        free(geometry->solid_shares);
        free((void *)geometry->map.words);
        next = list->next;
        free(list);
    }
}

bool srd_is_in_solid(const srd_point *point, const double *position) {
    u32 x[3] = {0};
    if (!point->geometry)
        return false;
    for (u32 axis = 0; axis < point->dimensions; axis++)
        x[srd_device_axis(point, axis)] =
            srd_coordinate_of(point, point->geometry->map.place_bits, axis, position[axis]);
    return srd_is_solid(&point->geometry->map, x);
}

void srd_embed_masks(srd_json shapes, const srd_geometry *geometry) {
    size_t count = 0;
    cJSON *item = NULL;
    cJSON_ArrayForEach (item, shapes.node)
        if (srd_kind_of(item) == SRD_MASK)
            srd_mask_embed((srd_json){item, shapes.error}, &geometry->masks[count++]);
}
