/* Brings what earlier releases stored up to date. Nothing else knows of their formats. */
#include "base/npy.h"
#include "run/run.h"

static bool read_cube_side(const srd_npy_input *input, void *side, srdcl_error *error) {
    const size_t *shape = input->shape;
    const bool is_cube = shape[0] == shape[1] && (input->axes == 2 || shape[0] == shape[2]);
    *(size_t *)side = is_cube ? shape[0] : 0;
    return srd_ok(error);
}

/* A first mask with no members of its own kept the default box of 8, if it fitted that. */
static void keep_default_box(srd_json shapes, const char *folder) {
    cJSON *mask = cJSON_IsArray(shapes.node) ? shapes.node->child : NULL;
    while (mask && strcmp(srd_json_string_at(mask, "kind"), "mask") != 0)
        mask = mask->next;
    for (const cJSON *member = mask ? mask->child : NULL; member; member = member->next)
        if (srd_is_among(member->string, SRD_MASK_MEMBERS))
            return;
    const char *name = srd_json_string_at(mask, srd_json_find(mask, "copy") ? "copy" : "file");
    size_t side = 0;
    if (mask &&
        srd_npy_read_with(srd_path_print("%s/%s", folder, name).text, read_cube_side, &side,
                          &(srdcl_error){0}) &&
        side > 8 && side % 8 == 0 && side / 8 <= SRD_FINEST_MASK)
        srd_json_number((srd_json){mask, shapes.error}, "voxels_per_cell", (double)side / 8.0);
}

/* A point's entry had only its lengths. No `tau`, rule or thermostat was ever chosen for it. Format
 * 1 had only the plain estimator, and so no key for it. */
void srd_migrate_description(srd_json root, u32 format, const char *folder) {
    cJSON *lengths = cJSON_DetachItemFromObjectCaseSensitive(root.node, "lengths"),
          *config = cJSON_GetObjectItemCaseSensitive(root.node, "config"), *shapes = NULL;
    if (lengths)
        srd_json_add(root, "points", lengths);
    if (format == 1 && cJSON_IsObject(config) && !srd_json_find(config, "estimator"))
        srd_json_string((srd_json){config, root.error}, "estimator", "plain");
    if (srd_json_find(config, "box") || srd_json_find(config, "scan.box"))
        return;
    keep_default_box((srd_json){cJSON_GetObjectItem(config, "solids"), root.error}, folder);
    cJSON_ArrayForEach (shapes, srd_json_find(config, "scan.solids"))
        keep_default_box((srd_json){shapes, root.error}, folder);
}

enum { WALKS = 2048, MOST_DRAWS = 1 << 23 };

static u32 draw_below(u64 *draws, u32 end) {
    return (u32)((srd_mix(0, ++*draws) >> 32) * end >> 32);
}

/* The time of a walk from `x` that keeps to a lattice, and looks only where each step ends. */
static double lattice_walk(const srd_point *point, u32 *x, u64 *draws) {
    const srd_solid_map *map = &point->geometry->map;
    const u32 directions = 2 * point->dimensions, cell = 1U << map->place_bits;
    double time = 0;
    for (bool is_clear = true; is_clear && *draws < MOST_DRAWS;) {
        const u32 room = srd_cell_word(map, x), direction = draw_below(draws, directions),
                  k = srd_device_axis(point, direction / 2), period = map->box[k] * cell;
        const i64 length = !srd_is_cut(room) && room > 1 ? (i64)(room - 1) * cell : cell / 4,
                  to = x[k] + (direction % 2 ? length : -length);
        time += srd_square((double)length / cell) / directions;
        x[k] = (u32)srd_wrapped(to, period);
        is_clear = !(k == 2 && srd_has_walls(point) && x[k] != to) && !srd_is_solid(map, x);
    }
    return time;
}

/* The pores' areas came from such walks. */
static srd_pores lattice_pores(const srd_point *point, srdcl_error *error) {
    srd_pores pores = point->pores;
    if (!point->geometry || isinf(pores.area) || !srd_geometry_hold(point->geometry, error))
        return pores;
    const srd_solid_map *map = &point->geometry->map;
    double walks = 0, times = 0, squares = 0;
    for (u64 draws = 0; walks < WALKS && draws < MOST_DRAWS;) {
        u32 x[3];
        for (int k = 0; k < 3; k++)
            x[k] = draw_below(&draws, map->box[k] << map->place_bits);
        if (srd_is_solid(map, x))
            continue;
        const double time = lattice_walk(point, x, &draws);
        walks += 1;
        times += time;
        squares += time * time;
    }
    srd_geometry_release(point->geometry);
    pores.area = fmax(times / walks, 0.01);
    pores.slow_area = fmax(0.5 * squares / times, pores.area);
    return pores;
}

/* The point with other pores, and with formulas that leave the thermostat out. */
static srd_point with_former_formulas(srd_point point, srd_pores pores) {
    const srd_features features = point.features;
    point.pores = pores;
    point.features &= ~SRD_THERMOSTAT;
    srd_point_add_formulas(&point);
    point.features = features;
    return point;
}

/* Walks that had jumped over thin solids were not used, except for the speed limit. */
static srd_point as_formerly(const srd_point *point, srd_pores lattice) {
    const bool has_jumped = lattice.slow_area >= 16.0 * point->pores.slow_area;
    return with_former_formulas(*point, has_jumped ? point->pores : lattice);
}

static double former_speed_limit(const srd_point *point, srd_pores lattice) {
    const srd_point first = with_former_formulas(*point, lattice),
                    second = as_formerly(point, lattice);
    return srd_speed_limit(srd_speed_limit(&first) <= 128.0 ? &first : &second);
}

double srd_former_speed_limit(const srd_point *point, srdcl_error *error) {
    return former_speed_limit(point, lattice_pores(point, error));
}

static double value_of(const srd_point *point, const char *key) {
    return srd_point_value(point, srd_key_named(key));
}

static u64 former_key(const srd_point *p) {
    static const char *const later[] = {"rule", "angular_momentum", "shear_rate", "substeps"};
    const u64 whole[] = {p->seed,
                         p->model,
                         p->box[0],
                         p->box[1],
                         p->box[2],
                         p->particles,
                         p->grid_shift,
                         (u64)value_of(p, "thermostat"),
                         p->traits.force_kind,
                         (u64)value_of(p, "walls.kind")};
    const double real[] = {
        value_of(p, "alpha"), p->tau,     p->mean_free_path, p->flow[0],
        p->flow[1],           p->flow[2], p->traits.force,   p->traits.wall_velocity};
    u64 key = 0;
    for (size_t i = 0; i < SRD_COUNT(whole); i++)
        key = srd_mix(key, whole[i]);
    for (size_t i = 0; i < SRD_COUNT(real); i++)
        key = srd_mix_real(key, real[i]);
    for (size_t i = 0; i < SRD_COUNT(later); i++)
        if (value_of(p, later[i]) != 0.0)
            key = srd_mix_real(srd_mix_text(key, later[i]), value_of(p, later[i]));
    key = p->geometry ? srd_mix(key, p->geometry->hash) : key;
    return p->mixture ? srd_mix(key, p->mixture->hash) : key;
}

void srd_migrate_point(srd_point *point, u32 format, srdcl_error *error) {
    static const u32 first_format[SRD_OPTIONAL_SUMS] = {[SRD_DISPLACEMENT_SUMS] = 3,
                                                        [SRD_SPIN_RESIDUAL_SUMS] = 4,
                                                        [SRD_NORMAL_RESIDUAL_SUMS] = 4,
                                                        [SRD_SHEAR_RESIDUAL_SUMS] = 4,
                                                        [SRD_BODY_AXIS_SUMS] = 5};
    const srd_pores lattice = lattice_pores(point, error);
    srd_point former = as_formerly(point, lattice);
    for (srd_optional_sum sum = 0; sum < SRD_OPTIONAL_SUMS; sum++)
        point->scheme.is_without[sum] = format < first_format[sum];
    if (point->is_chosen[SRD_CHOSEN_FORCE])
        srd_point_set(point, srd_key_named("force.amplitude"), srd_gentle_force(&former));
    srd_point_derive(point);
    former = as_formerly(point, lattice);
    srd_scheme scheme = srd_scheme_of(point);
    scheme.key = former_key(point);
    scheme.speed_limit = former_speed_limit(point, lattice);
    /* Up to format 2, the lags did not reach as far as the density waves last. */
    scheme.sampling = format <= 2 ? srd_sampling_reaching(&former, 0.0) : srd_sampling_of(&former);
    point->scheme = scheme;
    srd_point_derive(point);
}

/* Release 1's frames had no momenta, which are a copy of the velocities. A frame's second line is
 * padded to a fixed width. */
static void add_momenta(FILE *from, const char *path, srdcl_error *error) {
    enum { VELOCITY_BYTES = 45 };
    static const char added[] = ":momenta:R:3";
    srd_file to = srd_file_replace(path, error);
    srd_text text = {0};
    for (char line[512]; fgets(line, sizeof line, from) && strchr(line, '\n');) {
        const int size = (int)strlen(line) - 1;
        const char *rest = strstr(line, " pbc");
        if (rest)
            srd_text_print(&text, "%.*s%s%.*s\n", (int)(rest - line), line, added,
                           (int)(strlen(rest) - sizeof added), rest);
        else
            srd_text_print(&text, "%.*s%s", size, line,
                           line + (size > VELOCITY_BYTES ? size - VELOCITY_BYTES : size));
        srd_file_write_if_long(&to, &text);
    }
    if (ferror(from))
        srd_error_set(error, SRDCL_FAILED, "cannot read %s", path);
    srd_file_write_text(&to, &text);
    srd_file_close(&to, NULL);
}

void srd_migrate_files(const char *folder, const srd_plan *plan, srdcl_error *error) {
    for (size_t i = 0; i < plan->count && srd_ok(error); i++) {
        const srd_path path = srd_path_print("%s/trajectory.xyz", srd_point_folder(folder, i).text);
        FILE *file = plan->points[i].snapshot ? fopen(path.text, "r") : NULL;
        char start[256] = "";
        if (file && fread(start, 1, sizeof start - 1, file) && strstr(start, "velo:R:3 pbc") &&
            fseek(file, 0, SEEK_SET) == 0)
            add_momenta(file, path.text, error);
        if (file)
            fclose(file);
    }
}
