/* From a point's `solutes` to its mixture. */
#include "base/npy.h"
#include "kernels/suspension/potentials.h"
#include "solutes/solutes.h"

/* ---- Rigid bodies ---- */

static const double sites_per_area = 1.43;

/* Gives a sphere, or a ring in 2D, its `sites` and its `given_shape`. The sites lie on a spiral
 * that turns by the golden angle, at evenly spaced heights. Rounding them to floats hides the last
 * bit of the C library's sine, which differs between systems. */
static bool shell_make(srd_group *group, u32 dimensions, srdcl_error *error) {
    const double radius = group->radius, golden_angle = SRD_PI * (3.0 - sqrt(5.0));
    const double count = round(dimensions == 3 ? sites_per_area * 4.0 * SRD_PI * radius * radius
                                               : sqrt(sites_per_area) * 2.0 * SRD_PI * radius);
    group->sites = (u32)count;
    if (!(group->given_shape = srd_allocate(group->sites, sizeof(srd_vector), error)))
        return false;
    for (u32 i = 0; i < group->sites; i++) {
        const double height = dimensions == 3 ? (2.0 * i + 1.0) / count - 1.0 : 0.0;
        const double angle = i * (dimensions == 3 ? golden_angle : 2.0 * SRD_PI / count);
        const double across = sqrt(1.0 - height * height);
        const srd_vector direction = {{across * cos(angle), height, across * sin(angle)}};
        for (int k = 0; k < 3; k++)
            group->given_shape[i].at[k] = radius * round(0x1p24 * direction.at[k]) * 0x1p-24;
    }
    return true;
}

static void turn_rows(srd_matrix *m, int p, int q, double cosine, double sine) {
    const srd_vector first = m->row[p], second = m->row[q];
    m->row[p] = srd_add_scaled(srd_scaled(cosine, first), -sine, second);
    m->row[q] = srd_add_scaled(srd_scaled(cosine, second), sine, first);
}

static srd_matrix transposed(srd_matrix m) {
    srd_matrix flipped;
    for (int i = 0; i < 9; i++)
        flipped.row[i / 3].at[i % 3] = m.row[i % 3].at[i / 3];
    return flipped;
}

/* Jacobi's method: each rotation clears one element of a symmetric matrix, which ends up diagonal.
 * Returns its eigenvectors, as rows. */
static srd_matrix diagonalise(srd_matrix *m) {
    enum { ROTATIONS = 30 };
    srd_matrix axes = {{{{1, 0, 0}}, {{0, 1, 0}}, {{0, 0, 1}}}};
    for (int i = 0; i < ROTATIONS; i++) {
        const int p = i % 3, q = (i + 1) % 3;
        const double off = m->row[p].at[q], gap = 0.5 * (m->row[q].at[q] - m->row[p].at[p]);
        if (fabs(off) <= 1e-18 * (m->row[p].at[p] + m->row[q].at[q]) || fabs(off) < 1e-100)
            continue;
        const double tangent = off / (gap + copysign(sqrt(gap * gap + off * off), gap));
        const double cosine = 1.0 / sqrt(1.0 + tangent * tangent);
        turn_rows(m, p, q, cosine, tangent * cosine);
        *m = transposed(*m);
        turn_rows(m, p, q, cosine, tangent * cosine);
        turn_rows(&axes, p, q, cosine, tangent * cosine);
    }
    return axes;
}

static void add_axis(srd_group *group, srd_vector axis, double moment) {
    group->turns++;
    for (int k = 0; k < 3; k++) {
        srd_vector *inverse = &group->per_inertia.row[k], *root = &group->root_inertia.row[k];
        *inverse = srd_add_scaled(*inverse, axis.at[k] / moment, axis);
        *root = srd_add_scaled(*root, axis.at[k] * sqrt(moment), axis);
    }
}

static void weigh_sites(srd_group *group) {
    group->inertia = (srd_matrix){0};
    group->reach = group->gyration = 0;
    for (const srd_vector *arm = group->shape; arm < group->shape + group->sites; arm++) {
        group->reach = fmax(group->reach, srd_length(*arm));
        group->gyration += srd_dot(*arm, *arm) / group->sites;
        for (int k = 0; k < 3; k++) {
            srd_vector *row = &group->inertia.row[k];
            *row = srd_add_scaled(*row, -group->site_mass * arm->at[k], *arm);
            row->at[k] += group->site_mass * srd_dot(*arm, *arm);
        }
    }
}

/* The moment about a thinner body's own axis would let it spin too fast for any usual substep. Its
 * sites are all within 0.06 cells of that axis. */
static bool is_thin(const srd_group *group, double moment) {
    return moment < group->site_mass * srd_square(0.06) &&
           moment < 0.01 * srd_object_mass(group) * group->gyration;
}

/* A rod does not turn about its own axis. A body that is nearly as thin is made straight. */
static void find_axes(srd_group *group) {
    srd_matrix moments = group->inertia;
    const srd_matrix axes = diagonalise(&moments);
    for (int k = 0; k < 3; k++) {
        const double moment = moments.row[k].at[k];
        int rank = 0;
        for (int j = 0; j < 3; j++)
            rank += moments.row[j].at[j] < moment || (moments.row[j].at[j] == moment && j < k);
        group->axes.row[rank] = axes.row[k];
        group->moments.at[rank] = is_thin(group, moment) ? 0.0 : moment;
        if (!is_thin(group, moment))
            add_axis(group, axes.row[k], moment);
    }
    const double *sorted = group->moments.at;
    group->odd_axis = sorted[1] * sorted[1] >= sorted[0] * sorted[2] ? 0 : 2;
    const srd_vector axis = group->axes.row[group->odd_axis];
    for (srd_vector *arm = group->shape; arm < group->shape + group->sites; arm++) {
        *arm = srd_is_rod(group) ? srd_scaled(srd_dot(*arm, axis), axis) : *arm;
        group->width = fmax(group->width, srd_length(srd_cross(*arm, axis)));
    }
    weigh_sites(group);
}

/* The centre of mass of `given_shape`. */
static srd_vector given_centre(const srd_group *group) {
    srd_vector centre = {{0}};
    for (u32 i = 0; i < group->sites; i++)
        centre = srd_add_scaled(centre, 1.0 / group->sites, group->given_shape[i]);
    return centre;
}

/* Works out the rest of a body from those. */
static bool body_weigh(srd_group *group, u32 dimensions, srdcl_error *error) {
    if (!(group->shape = srd_allocate(group->sites, sizeof(srd_vector), error)))
        return false;
    const srd_vector centre = given_centre(group), normal = {{0, 1, 0}};
    for (u32 i = 0; i < group->sites; i++)
        group->shape[i] = srd_difference(group->given_shape[i], centre);
    weigh_sites(group);
    if (group->reach < 0.01)
        return srd_refuse(
            error, "its sites are all at one place; for single points, use the kind \"beads\"");
    if (dimensions == 3) {
        find_axes(group);
    } else {
        add_axis(group, group->axes.row[0] = normal, group->inertia.row[1].at[1]);
        group->width = group->reach;
    }
    return true;
}

struct srd_mixtures {
    srd_mixture mixture;
    srd_point point; /* the first that had it */
    srd_mixtures *next;
    bool owns_distances;
};

/* ---- One group ---- */

static double member_or(const cJSON *item, const char *name, double fallback) {
    const double number = srd_json_number_at(item, name);
    return isnan(number) ? fallback : number;
}

static srd_vector vector_in(const cJSON *list, const srd_point *point) {
    srd_vector vector = {{0}};
    const cJSON *value = list->child;
    for (u32 axis = 0; axis < point->dimensions && value; axis++, value = value->next)
        vector.at[srd_device_axis(point, axis)] = value->valuedouble;
    return vector;
}

/* One number is a force along x, or a torque about z. */
static bool read_drive(const cJSON *item, const srd_point *point, srd_group *group,
                       srdcl_error *error) {
    const cJSON *force = srd_json_find(item, "force"), *torque = srd_json_find(item, "torque");
    const int d = (int)point->dimensions;
    if (cJSON_IsArray(force) && cJSON_GetArraySize(force) != d)
        return srd_refuse(error, "its force has %d numbers, but a %dD fluid needs %d",
                          cJSON_GetArraySize(force), d, d);
    if (cJSON_IsArray(torque) && (d == 2 || cJSON_GetArraySize(torque) != d))
        return srd_refuse(error, "its torque has %d numbers, but a %dD fluid needs %s",
                          cJSON_GetArraySize(torque), d, d == 2 ? "just one" : "3");
    if (force)
        group->force =
            cJSON_IsArray(force) ? vector_in(force, point) : (srd_vector){{force->valuedouble}};
    if (torque)
        group->torque = cJSON_IsArray(torque)
                            ? vector_in(torque, point)
                            : srd_device_turn(point, (srd_vector){{0, 0, torque->valuedouble}});
    return true;
}

static void keep_frame(const double *values, size_t rows, size_t dimensions,
                       srd_solute_arrays *frame, srdcl_error *error) {
    double *block = srd_allocate(rows * srd_frame_columns(dimensions), sizeof *block, error);
    if (!block)
        return;
    srd_frame_rearrange(values, block, rows, dimensions, false);
    *frame = srd_solute_arrays_in(block, rows, dimensions);
}

/* Unless `frame` is NULL, a file may also hold one. */
static srd_vector *read_table(const cJSON *given, const srd_point *point, size_t most, u32 *count,
                              srd_solute_arrays *frame, srdcl_error *error) {
    size_t rows = (size_t)cJSON_GetArraySize(given),
           columns = (size_t)cJSON_GetArraySize(given->child);
    double *values = cJSON_IsString(given)
                         ? srd_npy_read(given->valuestring, 1, most,
                                        frame ? srd_frame_columns(3) : 3, &rows, &columns, error)
                         : NULL;
    if (values && frame && columns == srd_frame_columns(point->dimensions))
        keep_frame(values, rows, point->dimensions, frame, error);
    else if (srd_ok(error) && (columns != point->dimensions || rows > most))
        srd_error_set(error, SRDCL_BAD_INPUT,
                      "its %s has the shape (%zu, %zu), but a %uD fluid needs %u columns, and at "
                      "most %zu rows",
                      given->string, rows, columns, point->dimensions, point->dimensions, most);
    srd_vector *table = srd_ok(error) ? srd_allocate(rows, sizeof *table, error) : NULL;
    const cJSON *row = given->child;
    for (size_t i = 0; table && i < rows; i++, row = row ? row->next : NULL) {
        table[i] = values ? srd_device_vector(point, values + i * columns) : vector_in(row, point);
        if (!(srd_length(table[i]) <= 1e9))
            srd_error_set(error, SRDCL_BAD_INPUT,
                          "row %zu of its %s is not finite, or is too far out", i, given->string);
    }
    free(values);
    *count = (u32)rows;
    return table;
}

static bool read_count(const cJSON *item, const srd_point *point, srd_group *group,
                       srdcl_error *error) {
    const cJSON *positions = srd_json_find(item, "positions");
    const double fraction = srd_json_number_at(item, "volume_fraction");
    const double each = srd_ball_volume(point, group->radius) / srd_fluid_volume(point);
    u32 rows = group->beads;
    if (positions && !(group->positions = read_table(positions, point, SRD_MOST_SITES, &rows,
                                                     &group->frame, error)))
        return false;
    const double count =
        isnan(fraction) ? member_or(item, "count", fmax(floor((double)rows / group->beads), 1.0))
                        : round(fraction / each);
    if (count < 1.0)
        return srd_refuse(
            error,
            "its volume_fraction of %g is less than half a sphere, as one takes %.3g of this box",
            fraction, each);
    if (count * group->sites > SRD_MOST_SITES)
        return srd_refuse(error, "it has %.0f sites; the limit is %d", count * group->sites,
                          SRD_MOST_SITES);
    group->count = (u32)count;
    return !positions || rows == srd_movers_in(group) ||
           srd_refuse(error, "its positions have %u rows, but it needs %u: one for each %s", rows,
                      srd_movers_in(group), srd_is_body(group) ? "body" : "bead");
}

static bool read_group(const cJSON *item, const srd_point *point, srd_group *group,
                       srdcl_error *error) {
    group->kind = srd_group_kind(item);
    group->sites = group->beads = (u32)member_or(item, "beads", 1.0);
    group->bond =
        strcmp(srd_json_string_at(item, "bond"), "harmonic") == 0 ? SRD_HARMONIC : SRD_FENE;
    group->repels = !cJSON_IsFalse(srd_json_find(item, "excluded_volume"));
    group->site_mass = member_or(item, "mass", srd_clamp(point->density, 0.01, 4096.0));
    group->bending = member_or(item, "bending", 0.0);
    group->radius = member_or(item, "radius", 0.5 * member_or(item, "diameter", 1.0));
    if (group->kind == SRD_RIGID)
        group->given_shape = read_table(srd_json_find(item, "file"), point, SRD_MOST_BODY_SITES,
                                        &group->sites, NULL, error);
    if (group->kind == SRD_SHELL)
        shell_make(group, point->dimensions, error);
    return srd_ok(error) && (!srd_is_body(group) || body_weigh(group, point->dimensions, error)) &&
           read_drive(item, point, group, error) && read_count(item, point, group, error);
}

static u64 mix_vector(u64 hash, srd_vector vector) {
    for (int k = 0; k < 3; k++)
        hash = srd_mix(hash, srd_double_bits((float)vector.at[k] + 0.0F));
    return hash;
}

/* The starting positions stay out, as a saved fluid does without them. */
static u64 mix_group(u64 hash, const srd_group *group) {
    const u64 whole[] = {group->kind, group->count, group->sites, group->bond, group->repels};
    for (size_t i = 0; i < SRD_COUNT(whole); i++)
        hash = srd_mix(hash, whole[i]);
    const srd_vector centre = group->kind == SRD_RIGID ? given_centre(group) : (srd_vector){{0}};
    for (u32 i = 0; group->kind == SRD_RIGID && i < group->sites; i++)
        hash = mix_vector(hash, srd_difference(group->given_shape[i], centre));
    hash = mix_vector(hash, (srd_vector){{group->site_mass, group->radius, group->bending}});
    return mix_vector(mix_vector(hash, group->force), group->torque);
}

/* ---- Whether they fit ---- */

static bool check_group_fits(const srd_point *point, const srd_mixture *mixture,
                             const srd_group *group, srdcl_error *error) {
    const double side = srd_shortest_period(point);
    if (srd_has_walls(point) && 2.0 * group->radius > srd_height(point))
        return srd_refuse(
            error, "its objects are %g wide, and do not fit the gap of %u between the plates",
            2.0 * group->radius, srd_height(point));
    if (2.0 * group->reach >= side)
        return srd_refuse(error,
                          "its bodies are %.4g across, and do not fit a box with a side of %g",
                          2.0 * group->reach, side);
    FOR_GROUPS_OF (mixture, other)
        if (2.02 * srd_pair_range(group, other) > side)
            return srd_refuse(error,
                              "its objects do not fit: they repel over %.3g cells, so each "
                              "periodic side of the box must be %.0f or more, not %g",
                              srd_pair_range(group, other),
                              ceil(2.02 * srd_pair_range(group, other)), side);
    return true;
}

/* Spheres that are placed at random jam at about 0.64, and discs at 0.82. */
static bool check_fit(const srd_point *point, const srd_mixture *mixture, srdcl_error *error) {
    const double most = point->dimensions == 3 ? 0.56 : 0.7;
    double volume = 0, sites = 0;
    FOR_GROUPS_OF (mixture, group) {
        if (!check_group_fits(point, mixture, group, error)) {
            srd_error_prefix(error, "solutes, group %td: ", group - mixture->at);
            return false;
        }
        sites += (double)group->count * group->sites;
        if (group->repels && !group->positions)
            volume += srd_movers_in(group) * srd_ball_volume(point, group->radius);
    }
    if (sites > SRD_MOST_SITES)
        return srd_refuse(error, "solutes has %.0f sites; the limit is %d", sites, SRD_MOST_SITES);
    return volume <= most * srd_fluid_volume(point) ||
           srd_refuse(error,
                      "solutes do not fit: they take %.3g of the fluid's volume, and at most %g "
                      "can be placed; use fewer, or a larger box",
                      volume / srd_fluid_volume(point), most);
}

/* ---- The grids of pairs ---- */

/* The pairs that a search looks at, if points above this radius are in the coarse grid. A grid's
 * cells are as wide as its largest point, and the fine points search both grids. */
static double search_cost(const srd_mixture *mixture, double split) {
    double counts[SRD_GRIDS] = {0}, widest[SRD_GRIDS] = {0};
    FOR_GROUPS_OF (mixture, group) {
        const int grid = group->radius > split;
        counts[grid] += (double)group->repels * group->count * srd_points_in_object(group);
        widest[grid] = fmax(widest[grid], group->repels * group->radius);
    }
    return counts[0] * counts[0] * pow(widest[0], 3.0) +
           (2.0 * counts[0] + counts[1]) * counts[1] * pow(widest[1], 3.0);
}

/* Points of about one size share the fine grid. The choice changes no step. */
static void choose_grids(srd_mixture *mixture) {
    double largest = 0, split = INFINITY, least = INFINITY;
    FOR_GROUPS_OF (mixture, group)
        largest = fmax(largest, group->repels * group->radius);
    FOR_GROUPS_OF (mixture, group) {
        const double cost = search_cost(mixture, group->radius);
        if (group->repels && 1.5 * group->radius < largest && cost < least) {
            least = cost;
            split = group->radius;
        }
    }
    for (srd_group *group = mixture->at; group < mixture->at + mixture->count; group++)
        group->grid = group->radius > split ? SRD_COARSE_GRID : SRD_FINE_GRID;
}

/* ---- Substeps ---- */

/* The mass that a point seems to have when it is pushed. A body's turning makes it lighter. */
static double lightest_point(const srd_group *group) {
    const srd_vector *rows = group->per_inertia.row;
    const double turning =
        srd_square(group->reach) * (rows[0].at[0] + rows[1].at[1] + rows[2].at[2]);
    return group->kind == SRD_RIGID
               ? fmax(1.0 / (1.0 / srd_object_mass(group) + turning), group->site_mass)
               : srd_mover_mass(group);
}

/* A substep lasts 0.005 sigma sqrt(m / kT). Stiff bending, a strong force or fast shear shortens
 * it. */
double srd_substeps_needed(const srd_point *point) {
    double needed = 100.0 * fabs(point->traits.shear_rate) * point->tau;
    FOR_GROUPS_OF (point->mixture, group) {
        const double sigma = srd_wall_sigma(group);
        const double stiffness = 1.0 + group->bending / (group->bond == SRD_FENE ? 100.0 : 4.0);
        const double substep = 0.005 * sigma * sqrt(lightest_point(group) / stiffness);
        const double flow = fabs(point->traits.wall_velocity) / sqrt(point->kT);
        needed = fmax(needed, point->mean_free_path * fmax(1.0 / substep, 20.0 * flow / sigma));
    }
    return fmax(ceil(needed - 1e-4), 1.0);
}

/* ---- The list ---- */

static bool serves(const srd_point *first, const srd_point *point) {
    return srd_groups_of(first) == srd_groups_of(point) && first->geometry == point->geometry &&
           first->dimensions == point->dimensions && srd_has_walls(first) == srd_has_walls(point) &&
           memcmp(first->box, point->box, sizeof first->box) == 0;
}

static bool add_entry(srd_mixtures **list, const srd_point *point, srdcl_error *error) {
    srd_mixtures *entry = srd_allocate(1, sizeof *entry, error);
    if (!entry)
        return false;
    entry->point = *point;
    entry->next = *list;
    *list = entry;
    srd_mixture *mixture = &entry->mixture;
    for (const cJSON *item = srd_groups_of(point)->child; item; item = item->next) {
        srd_group *group = &mixture->at[mixture->count++];
        if (!read_group(item, point, group, error)) {
            srd_error_prefix(error, "solutes, group %u: ", mixture->count - 1);
            return false;
        }
        mixture->hash = mix_group(mixture->hash, group);
    }
    choose_grids(mixture);
    for (const srd_mixtures *other = entry->next; other; other = other->next)
        if (serves(&other->point, point))
            mixture->distances = other->mixture.distances;
    entry->owns_distances = point->geometry && !mixture->distances.at;
    return check_fit(point, mixture, error) &&
           (!entry->owns_distances ||
            srd_distances_find(point, mixture, &mixture->distances, error));
}

bool srd_mixture_attach(srd_mixtures **list, srd_point *point, srdcl_error *error) {
    assert(point->cells > 0 && point->mean_free_path > 0.0 && srd_groups_of(point));
    srd_mixtures *entry = *list;
    while (entry && !(serves(&entry->point, point) && entry->point.density == point->density))
        entry = entry->next;
    if (!entry && !add_entry(list, point, error))
        return false;
    point->mixture = entry ? &entry->mixture : &(*list)->mixture;
    u64 *substeps = &point->own[SRD_MODULE_suspension][SRD_SUBSTEPS_KEY].whole;
    const double needed = srd_substeps_needed(point);
    if (*substeps == 0 && needed > SRD_MOST_SUBSTEPS)
        return srd_refuse(error,
                          "solutes would need %.0f substeps in each step; the limit is %d. Lower "
                          "tau, or use heavier or larger ones",
                          needed, SRD_MOST_SUBSTEPS);
    *substeps = *substeps ? *substeps : (u64)needed;
    return true;
}

void srd_mixtures_free(srd_mixtures *list) {
    for (srd_mixtures *next = NULL; list; list = next) {
        next = list->next;
        for (u32 g = 0; g < list->mixture.count; g++) {
            free(list->mixture.at[g].positions);
            free(list->mixture.at[g].frame.positions);
            free(list->mixture.at[g].shape);
            free(list->mixture.at[g].given_shape);
        }
        if (list->owns_distances)
            free(list->mixture.distances.at);
        free(list);
    }
}
