/* From a point's `solids` to its geometry. */
#include "solids/solids.h"

#include <pthread.h>

/* A scan keeps its first geometry, and others up to this size in all. The rest are drawn again
 * when their points run. */
static const double kept_bytes = 16 << 20;

struct srd_geometries {
    srd_geometry geometry; /* first, so that a point's geometry leads here */
    srd_point point;       /* the first that had it */
    srd_geometries *next;
    double bytes; /* that it and all the next would take */
    pthread_mutex_t mutex;
    size_t holders;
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

static void free_masks(srd_geometry *geometry) {
    for (size_t m = 0; m < geometry->mask_count; m++) {
        free(geometry->masks[m].bits);
        geometry->masks[m].bits = NULL;
    }
}

static void free_map(srd_geometry *geometry) {
    free(geometry->solid_fractions);
    free((void *)geometry->map.words);
    geometry->solid_fractions = NULL;
    geometry->map.words = NULL;
}

static void free_all(srd_geometry *geometry) {
    free_masks(geometry);
    free_map(geometry);
    free(geometry->masks);
}

static bool draw(srd_geometry *geometry, const srd_point *point, srdcl_error *error) {
    const size_t shapes = (size_t)cJSON_GetArraySize(srd_shapes_of(point));
    srd_surface *surfaces = srd_allocate(shapes, sizeof *surfaces, error);
    geometry->masks = srd_allocate(shapes, sizeof(srd_mask), error);
    const size_t count =
        surfaces && geometry->masks ? read_shapes(geometry, point, surfaces, error) : 0;
    const bool is_drawn = srd_ok(error) && srd_map_draw(geometry, point, surfaces, count, error);
    free(surfaces);
    if (!is_drawn || !srd_find_fractions(geometry, error))
        return false;
    for (size_t i = 0; i < geometry->map_words; i++)
        geometry->hash = srd_mix(geometry->hash, geometry->map.words[i]);
    srd_add_lookups(geometry, srd_has_walls(point));
    return true;
}

static bool survey(srd_geometry *geometry, const srd_point *point, srdcl_error *error) {
    if (geometry->pores.solid_fraction == 1.0)
        return srd_refuse(error, "solids fill the whole box, and leave no fluid%s",
                          geometry->mask_count ? "; in a mask, 0 or False is fluid, unless it has "
                                                 "other \"pore\" values or a \"threshold\""
                                               : "");
    FOR_MASKS_OF (geometry, mask)
        if (mask->facts.cell_size < (1.0 - 1e-9) * srd_cell_size(geometry))
            return srd_refuse(error, "solids: the masks' voxel_size must give a cell one size");
    const bool has_surfaces =
        (size_t)cJSON_GetArraySize(srd_shapes_of(point)) > geometry->mask_count;
    if (!srd_find_path(geometry, point, has_surfaces, error))
        return false;
    srd_walk_pores(geometry, point);
    return true;
}

static bool serves(const srd_point *first, const srd_point *point) {
    return srd_shapes_of(first) == srd_shapes_of(point) && first->dimensions == point->dimensions &&
           srd_has_walls(first) == srd_has_walls(point) &&
           memcmp(first->box, point->box, sizeof first->box) == 0;
}

static bool add_entry(srd_geometries **list, const srd_point *point, srdcl_error *error) {
    srd_geometries *entry = srd_allocate(1, sizeof *entry, error);
    if (!entry)
        return false;
    *entry = (srd_geometries){.point = *point, .next = *list, .mutex = PTHREAD_MUTEX_INITIALIZER};
    *list = entry;
    srd_geometry *geometry = &entry->geometry;
    if (!draw(geometry, point, error) || !survey(geometry, point, error))
        return false;
    entry->bytes = 4.0 * (double)(geometry->map_words + point->cells) +
                   (entry->next ? entry->next->bytes : 0.0);
    entry->holders = !entry->next || entry->bytes <= kept_bytes;
    if (entry->next) /* only a Fluid, which has one geometry, needs them again */
        free_masks(geometry);
    if (entry->holders == 0)
        free_map(geometry);
    return true;
}

bool srd_geometry_attach(srd_geometries **list, srd_point *point, srdcl_error *error) {
    assert(point->cells > 0 && srd_shapes_of(point));
    srd_geometries *entry = *list;
    while (entry && !serves(&entry->point, point))
        entry = entry->next;
    if (!entry && !add_entry(list, point, error))
        return false;
    point->geometry = entry ? &entry->geometry : &(*list)->geometry;
    point->pores = point->geometry->pores;
    return true;
}

static bool draw_again(srd_geometries *entry, srdcl_error *error) {
    srd_geometry fresh = {0}, *kept = &entry->geometry;
    if (draw(&fresh, &entry->point, error) && fresh.hash != kept->hash)
        srd_error_set(error, SRDCL_FAILED,
                      "a mask's file has changed during the run; resume it to use the run's copy");
    if (srd_ok(error)) {
        kept->map.words = fresh.map.words;
        kept->solid_fractions = fresh.solid_fractions;
        fresh.map.words = NULL;
        fresh.solid_fractions = NULL;
    }
    free_all(&fresh);
    return srd_ok(error);
}

bool srd_geometry_hold(const srd_geometry *geometry, srdcl_error *error) {
    srd_geometries *entry = (srd_geometries *)geometry;
    if (!entry)
        return true;
    pthread_mutex_lock(&entry->mutex);
    const bool is_there = entry->holders > 0 || draw_again(entry, error);
    entry->holders += is_there;
    pthread_mutex_unlock(&entry->mutex);
    return is_there;
}

void srd_geometry_release(const srd_geometry *geometry) {
    srd_geometries *entry = (srd_geometries *)geometry;
    if (!entry)
        return;
    pthread_mutex_lock(&entry->mutex);
    assert(entry->holders > 0);
    if (--entry->holders == 0)
        free_map(&entry->geometry);
    pthread_mutex_unlock(&entry->mutex);
}

void srd_geometries_free(srd_geometries *list) {
    for (srd_geometries *next = NULL; list; list = next) {
        next = list->next;
        free_all(&list->geometry);
        free(list);
    }
}

/* The solid fraction of a mask, or 1 if it cannot be read. */
static double fraction_of_mask(const cJSON *item, const srd_point *point) {
    srd_mask mask = {0};
    const bool is_read = srd_mask_read(item, point, &mask, &(srdcl_error){0});
    double solid = 0;
    for (size_t i = 0; is_read && i < mask.bytes; i++)
        solid += __builtin_popcount(mask.bits[i]);
    free(mask.bits);
    return is_read ? solid / (double)(mask.sides[0] * mask.sides[1] * mask.sides[2]) : 1.0;
}

static double fraction_of_round(const cJSON *item, const srd_point *point) {
    srd_shape shape;
    if (!srd_shape_read(item, point, &shape, &(srdcl_error){0}))
        return 1.0;
    const double r = shape.radius,
                 ball[] = {1.0, 2.0 * r, SRD_PI * r * r, 4.0 / 3.0 * SRD_PI * r * r * r};
    const bool is_long = shape.kind != SRD_SPHERE && shape.axis < point->dimensions;
    const double inside =
        ball[point->dimensions - is_long] * (is_long ? point->box[shape.axis] : 1) / point->cells;
    return shape.kind == SRD_PIPE ? (inside < 1.0 ? 1.0 - inside : 1.0) : inside;
}

double srd_most_solid_fraction(const srd_point *point) {
    double fraction = 0;
    for (const cJSON *item = srd_shapes_of(point)->child; item && fraction < 1.0; item = item->next)
        fraction +=
            (srd_kind_of(item) == SRD_MASK ? fraction_of_mask : fraction_of_round)(item, point);
    return fmin(fraction, 1.0);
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
