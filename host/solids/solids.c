/* Solids of any shape. geometry.c makes their map. */
#include "solids/solids.h"
#include "model/calibrations.h"
#include "model/module.h"

enum { SHAPES };

static void describe(srd_point *point) {
    if (!srd_shapes_of(point))
        return;
    point->features |= SRD_SOLIDS;
    point->traits.driver = "solids";
}

/* Whether a solid hangs over fluid that touches a plate, within so many cells. It gives the place.
 */
static bool find_wedge(const srd_point *p, double gap, double *place) {
    enum { PER_CELL = 16 };
    const u32 last = p->dimensions - 1;
    const u64 columns = (u64)PER_CELL * p->box[0], rows = last == 2 ? (u64)PER_CELL * p->box[1] : 1;
    for (u64 i = 0; i < 2 * columns * rows; i++) {
        const double plate = i % 2 ? srd_height(p) : 0.0, inwards = i % 2 ? -gap : gap;
        const u64 row = i / 2 / columns;
        place[0] = ((double)(i / 2 % columns) + 0.5) / PER_CELL;
        place[1] = ((double)row + 0.5) / PER_CELL;
        place[last] = plate + inwards;
        if (!srd_is_in_solid(p, place))
            continue;
        place[last] = plate + 0.1 * inwards;
        if (!srd_is_in_solid(p, place))
            return true;
    }
    return false;
}

/* A particle in a gap far shorter than its flight bounces many times in a step, and gains twice the
 * plate's speed in each round. */
static bool check_wedges(const srd_resolver *r, srd_key_id key) {
    const srd_point *p = r->point;
    const double gap = srd_clamp(p->tau * fabs(p->traits.wall_velocity), 0.02, 0.2);
    double place[3];
    if (p->traits.wall_velocity == 0.0 || p->is_stored || !p->geometry ||
        !srd_geometry_hold(p->geometry, r->error))
        return srd_ok(r->error);
    const bool is_wedged = find_wedge(p, gap, place);
    srd_geometry_release(p->geometry);
    return !is_wedged ||
           SRD_REFUSE(
               r, key,
               "a solid comes within %.2g cells of a sliding plate, near x = %.1f. Fluid that "
               "is wedged between them would gain speed without a limit; move the solid "
               "half a cell away, or leave the plates at rest",
               gap, place[0]);
}

static bool check(const srd_resolver *r) {
    const srd_point *p = r->point;
    const srd_key_id key = SRD_OWN_KEY(solids, SHAPES);
    if (!srd_has_solids(p))
        return true;
    if (srd_is_moving(p))
        return SRD_REFUSE(r, SRD_KEY_FLOW,
                          "flow cannot be used with solids, which would stop it; drive the fluid "
                          "with a force");
    if (p->features & SRD_SHEAR)
        return SRD_REFUSE(r, key,
                          "shear_rate cannot be used with solids, which do not slide with their "
                          "images; to shear past them, set walls.velocity");
    if (!check_wedges(r, key))
        return false;
    return p->mean_free_path <= 100.0 ||
           SRD_REFUSE(r, key, "with solids, the mean_free_path of %g must be at most 100",
                      p->mean_free_path);
}

static double slipping(const srd_point *p, char *warning) {
    return SRD_WARN_IF(!p->grid_shift, 1.0 / p->mean_free_path,
                       "without grid_shift, solids will slip wherever they end on a cell's face");
}

static double hollow(const srd_point *p, char *warning) {
    return SRD_WARN_IF(p->geometry && p->pores.solid_fraction == 0.0, 1.0,
                       "the solids take up no room; in a mask, what is not 0 or False is solid");
}

/* Virtual particles are at rest, where a flow that did not slip would run backwards. They make up
 * for that by being denser than the fluid, by a factor that was fitted to the flow in a pipe. */
static double virtual_excess(const srd_point *point) {
    return (point->features & SRD_ANGULAR_MOMENTUM) ? FIT_VIRTUAL_DENSITY_WITH_SPIN
                                                    : FIT_VIRTUAL_DENSITY;
}

static void configure(const srd_point *point, srd_bounds *bounds, srd_constants *constants) {
    const u32 fineness = point->geometry->map.fineness;
    constants->solids = (srd_solids){
        .fineness = fineness,
        .most_legs = 64 + (u32)fmin(4.0 * bounds->speed * point->mean_free_path * fineness, 1e6),
        .density = (float)(srd_occupancy(point) * virtual_excess(point)),
        .plate_speed = constants->plates.speed};
}

static u32 map_words(const srd_point *point) {
    return point->geometry ? (u32)point->geometry->map_words : 0;
}

static bool copy_map(const srd_point *point, const srd_job *job, u32 *words, srdcl_error *error) {
    (void)job, (void)error;
    assert(point->geometry->map.words); /* whoever runs the point holds its geometry */
    memcpy(words, point->geometry->map.words, sizeof *words * map_words(point));
    return true;
}

const srd_own_buffer srd_solids_buffer = {.words = map_words, .fill = copy_map};

const srd_module srd_solids_module = {
    .keys = {[SHAPES] =
                 {"solids", SRD_TYPE_SHAPES, 0, 0, NULL, "none",
                  "Fixed no-slip spheres, cylinders, pipes and masks, as in "
                  "[{\"kind\": \"sphere\", \"radius\": 3}, {\"kind\": \"mask\", \"file\": "
                  "\"rock.npy\"}]. "
                  "A round shape may have a centre, and a cylinder or pipe an axis. "
                  "A mask may have pore, threshold, axis, mirror, voxels_per_cell and voxel_size.",
                  .takes_null = true}},
    .describe = describe,
    .check = check,
    .advice = {slipping, hollow, srd_mask_values_advice, srd_mask_faces_advice},
    .configure = configure,
};
