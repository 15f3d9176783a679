/* Time averages in space: the fields of every cell, and the profile across the box. */
#include "base/decimals.h"
#include "base/files.h"
#include "measure/measure.h"
#include "measure/objects.h"

/* ---- Fields ---- */

enum { SRD_FIELDS_KEY };

static u64 fields_value(const srd_point *point) {
    return point->own[SRD_MODULE_spatial_means][SRD_FIELDS_KEY].whole;
}

static bool has_fields(const srd_point *point) {
    return fields_value(point) != 0;
}

/* The words of a record that hold the bins: those of the whole run, then those of the frame that is
 * being made. */
static size_t fields_words(const srd_point *point) {
    const size_t sets = point->traits.frame_steps ? 2 : has_fields(point) ? 1 : 0;
    return sets * point->cells * SRD_BIN_VALUES;
}

enum { DENSITY, TEMPERATURE, VELOCITY, SOLID_FRACTION, FIELDS };

static u64 frames_in(const srd_point *point, u64 steps) {
    return point->traits.frame_steps ? steps / point->traits.frame_steps : 0;
}

static double fields_bytes(const srd_point *point, double steps) {
    enum { CELL_BYTES = 5 * SRD_SCIENTIFIC_WIDTH + 3 };
    return has_fields(point)
               ? (double)CELL_BYTES * point->cells * (double)(1 + frames_in(point, (u64)steps))
               : 0.0;
}

static char *put_cell(char *to, const srd_record_layout *layout, int field, size_t cell,
                      const double *sums, double samples) {
    const srd_point *point = layout->point;
    const u32 layer = (u32)(cell / (point->cells / srd_height(point)));
    const double solid = point->geometry ? point->geometry->solid_fractions[cell] : 0.0;
    const srd_bin_mean mean = sums[0] > 0 && (field == TEMPERATURE || field == VELOCITY)
                                  ? srd_bin_mean_of(point, layout->units, layer, sums)
                                  : (srd_bin_mean){sums[0]};
    const double values[] = {[DENSITY] = solid < 1.0 ? mean.count / samples / (1.0 - solid) : 0.0,
                             [TEMPERATURE] = mean.kT,
                             [SOLID_FRACTION] = solid};
    for (int k = 0; k < (field == VELOCITY ? 3 : 1); k++)
        to = srd_put_scientific(to, field == VELOCITY ? mean.velocity[k] : values[field]);
    *to = '\n';
    return to + 1;
}

static void write_field(srd_file *file, const srd_record_layout *layout, int field,
                        const double *sums, double samples) {
    enum { LINES = 1024 };
    char lines[LINES * (3 * SRD_SCIENTIFIC_WIDTH + 1)], *end = lines;
    for (size_t cell = 0; cell < layout->point->cells; cell++) {
        end = put_cell(end, layout, field, cell, sums + cell * SRD_BIN_VALUES, samples);
        if ((cell + 1) % LINES == 0 || cell + 1 == layout->point->cells) {
            srd_file_write(file, lines, (size_t)(end - lines));
            end = lines;
        }
    }
}

/* Legacy VTK, as text. Some readers load only the first SCALARS and VECTORS, but all load
 * a FIELD. */
static void write_file(const char *path, const srd_record_layout *layout, const double *sums,
                       double samples, srdcl_error *error) {
    static const char *const names[] = {"density 1", "temperature 1", "velocity 3",
                                        "solid_share 1"};
    const srd_point *point = layout->point;
    const int fields = point->geometry ? FIELDS : SOLID_FRACTION;
    srd_file file = srd_file_replace(path, error);
    srd_text text = {0};
    srd_text_print(&text,
                   "# vtk DataFile Version 3.0\nsrdcl time-averaged cell fields\nASCII\n"
                   "DATASET STRUCTURED_POINTS\nDIMENSIONS %u %u %u\nORIGIN 0 0 0\nSPACING 1 1 1\n"
                   "CELL_DATA %u\nFIELD means %d\n",
                   point->box[0] + 1, point->box[1] + 1,
                   point->dimensions == 3 ? point->box[2] + 1 : 1, point->cells, fields);
    for (int field = 0; field < fields; field++) {
        srd_text_print(&text, "%s %u double\n", names[field], point->cells);
        srd_file_write_text(&file, &text);
        write_field(&file, layout, field, sums, samples);
    }
    srd_file_close(&file, NULL);
}

static double samples_before(const srd_record_layout *layout, u64 steps) {
    return (double)srd_divide_up(steps, layout->sampling.sample_every);
}

static srd_label frame_name(u64 frame) {
    return srd_label_print("fields-%06llu.vtk", (unsigned long long)frame);
}

static srd_path frame_path(const char *folder, u64 frame) {
    return srd_path_print("%s/%s", folder, frame_name(frame).text);
}

static void fields_write_frame(const srd_replica_files *files, const srd_own_record *record,
                               u64 steps) {
    const srd_record_layout *layout = files->layout;
    const srd_point *point = layout->point;
    const size_t values = (size_t)point->cells * SRD_BIN_VALUES;
    write_file(frame_path(files->folder, frames_in(point, steps) - 1).text, layout,
               record->working + values,
               samples_before(layout, steps) -
                   samples_before(layout, steps - point->traits.frame_steps),
               files->error);
    memset(record->working + values, 0, values * sizeof(double));
}

/* ParaView's list of frames, each at the middle of its steps. A run that was killed may have left
 * later ones, which go. */
static void write_series(const char *folder, const srd_point *point, u64 frames,
                         srdcl_error *error) {
    const srd_json root = srd_json_new(error);
    srd_json_string(root, "file-series-version", "1.0");
    const srd_json list = srd_json_array(root, "files");
    for (u64 frame = 0; frame < frames; frame++) {
        const srd_json entry = srd_json_object(list, NULL);
        const double step = (double)(point->first_step + point->warmup) +
                            ((double)frame + 0.5) * (double)point->traits.frame_steps;
        srd_json_string(entry, "name", frame_name(frame).text);
        srd_json_number(entry, "time", step * point->tau);
    }
    char *text = srd_json_document(root.node, error);
    if (text)
        srd_file_save(srd_path_print("%s/fields.vtk.series", folder).text, text, error);
    while (remove(frame_path(folder, frames).text) == 0)
        frames++;
    free(text);
    cJSON_Delete(root.node);
}

static void fields_write(const char *folder, const srd_ensemble *ensemble, srdcl_error *error) {
    const srd_point *point = ensemble->layout->point;
    const size_t values = (size_t)point->cells * SRD_BIN_VALUES;
    double *sums = srd_allocate(values, sizeof(double), error);
    if (!sums)
        return;
    for (size_t r = 0; r < point->replicas; r++)
        for (size_t i = 0; i < values; i++)
            sums[i] += srd_record_words(ensemble->records[r], ensemble->slice.working)[i];
    write_file(srd_path_print("%s/fields.vtk", folder).text, ensemble->layout, sums,
               samples_before(ensemble->layout, ensemble->measured) * (double)point->replicas,
               error);
    free(sums);
    if (point->traits.frame_steps)
        write_series(folder, point, frames_in(point, ensemble->measured), error);
}

/* ---- Profile ---- */

typedef struct {
    srd_profile profile;
    u32 groups;              /* of solutes, whose density is measured */
    srd_estimate *densities; /* for each layer and group */
    srd_layer layers[];
} result;

static bool has_profile(const srd_point *point) {
    return SRD_MEASURES(point, spatial_means, 0) || SRD_MEASURES(point, shear_stress, 0);
}

static bool is_default(const srd_point *point) {
    if (srd_is_suspension(point))
        return srd_has_walls(point) || point->traits.force_kind != SRD_FORCE_NONE;
    return srd_has_solids(point) ? !srd_suits_permeability(point) : srd_has_known_profile(point);
}

static void describe(srd_point *point) {
    point->features |= has_fields(point) || has_profile(point) ? SRD_BINS : 0;
    point->traits.bins = has_fields(point)    ? point->cells
                         : has_profile(point) ? srd_height(point)
                                              : 0;
    point->traits.bins_by_block = has_profile(point);
    point->traits.frame_steps = fields_value(point) == SRD_LAST_STEP_ONLY ? 0 : fields_value(point);
}

/* The fields are what a plot of the flow past solids is drawn from. */
static bool reconcile(const srd_resolver *r) {
    srd_point *p = r->point;
    if (!r->is_set[SRD_OWN_KEY(spatial_means, SRD_FIELDS_KEY)] && srd_measures_permeability(p) &&
        p->traits.force != 0.0)
        p->own[SRD_MODULE_spatial_means][SRD_FIELDS_KEY].whole = SRD_LAST_STEP_ONLY;
    return true;
}

static double rarefied(const srd_point *p, char *warning) {
    const double knudsen = srd_knudsen_number(p);
    return SRD_WARN_IF(
        srd_has_known_profile(p) && has_profile(p) && knudsen > 0.5 * FIT_KNUDSEN_LIMIT, knudsen,
        "stress is carried over about %.2g cells, which is not small against the box's "
        "%u; the profile's viscosity will differ from the bulk value",
        srd_stress_flight(p), srd_height(p));
}

static double steps_for_target(const srd_measurement *self, const srd_point *point) {
    (void)self;
    const double flow = point->formulas.forced_flow;
    const double variance = flow > 0.0 ? (srd_has_walls(point) ? 7.0 : 4.0) * point->kT /
                                             (point->particles * flow * flow)
                                       : 0;
    const double bias = hypot(srd_narrow_box_fraction(point),
                              srd_has_walls(point) ? 0.0 : srd_short_wave_fraction(point));
    return srd_flow_steps(point) *
           fmax(64.0, variance / srd_square(srd_noise_allowed(point->target_error, bias)));
}

static void configure(const srd_point *point, srd_bounds *bounds, srd_constants *constants) {
    (void)bounds;
    const u32 every = srd_sampling_of(point).sample_every, *box = constants->core.box;
    constants->spatial_means = has_fields(point)
                                   ? (srd_spatial_means){every, {1, box[0], box[0] * box[1]}}
                                   : (srd_spatial_means){every, {0, 0, 1}};
}

static srd_record_slice record_words(const srd_point *point, const srd_sampling *sampling) {
    (void)sampling;
    return (srd_record_slice){0, fields_words(point),
                              has_profile(point) ? (size_t)srd_height(point) * SRD_BIN_VALUES : 0};
}

/* The sums are whole numbers, which doubles add exactly and so in any order. */
static void add_bins(const srd_own_record *record, const i64 *bins) {
    const srd_point *point = record->layout->point;
    const size_t per_layer = point->traits.bins / srd_height(point);
    const size_t values = (size_t)point->traits.bins * SRD_BIN_VALUES;
    for (size_t first = 0; first < fields_words(point); first += values)
        for (size_t i = 0; i < values; i++)
            record->working[first + i] += (double)bins[i];
    for (size_t bin = 0; bin < point->traits.bins && has_profile(point); bin++)
        for (size_t v = 0; v < SRD_BIN_VALUES; v++)
            record->block[bin / per_layer * SRD_BIN_VALUES + v] +=
                (double)bins[bin * SRD_BIN_VALUES + v];
}

static srd_outcome *estimate(const srd_measurement *self, const srd_ensemble *ensemble,
                             srdcl_error *error) {
    (void)self;
    const srd_point *point = ensemble->layout->point;
    const u32 groups = point->mixture && srd_is_confined(point) ? point->mixture->count : 0,
              height = srd_height(point);
    result *r = srd_allocate(
        1, sizeof *r + height * (sizeof(srd_layer) + groups * sizeof(srd_estimate)), error);
    if (!r || !srd_profile_fit(ensemble, r->layers, &r->profile, error)) {
        free(r);
        return NULL;
    }
    r->groups = groups;
    r->densities = (srd_estimate *)(r->layers + height);
    for (u32 g = 0; g < groups; g++) {
        const srd_group_run run = srd_group_run_of(ensemble, &point->mixture->at[g]);
        for (u32 layer = 0; layer < height; layer++)
            r->densities[layer * groups + g] = srd_layer_density(&run, layer);
    }
    srd_profile_judge(ensemble, &r->profile);
    r->profile.outcome.is_aside =
        !srd_has_known_profile(point) && !point->mixture && srd_measurement_count(point) > 1;
    return &r->profile.outcome;
}

/* What was fitted shares the profile's verdict. What was not has only its reason. */
static void write_fits(srd_json object, const srd_point *point, const srd_profile *profile) {
    for (int dynamic = 0; dynamic < 2; dynamic++) {
        const char *name = dynamic ? "dynamic_viscosity" : "viscosity";
        const srd_outcome scaled =
            srd_outcome_times(&profile->outcome, dynamic ? srd_occupancy(point) : 1.0);
        if (profile->viscosity_reason)
            srd_json_number(
                srd_write_measured(object, name, scaled.estimate, profile->viscosity_reason),
                "theory", scaled.theory);
        else
            srd_write_outcome(object, name, &scaled);
    }
    if (!srd_has_walls(point))
        return;
    const srd_json slip =
        srd_write_measured(object, "slip_length", profile->slip_length, profile->slip_reason);
    if (!profile->slip_reason)
        srd_write_verdict(slip, &profile->outcome.verdict);
}

static void write_entry(const srd_report *report, const srd_outcome *outcome) {
    const result *r = (const result *)outcome;
    const srd_json object = srd_json_object(report->entry, report->measurement->name);
    write_fits(object, report->point, &r->profile);
    srd_json_number(object, "kT", r->profile.kT.value);
    const srd_json groups = r->groups ? srd_json_array(object, "solute_density") : object;
    for (u32 g = 0; g < r->groups; g++) {
        const srd_json layers = srd_json_array(groups, NULL);
        for (u32 layer = 0; layer < srd_height(report->point); layer++)
            srd_json_number(layers, NULL, r->densities[layer * r->groups + g].value);
    }
    srd_write_verdict(object, &outcome->verdict);
    srd_write_layers(report, r->layers, r->groups, r->densities);
}

const srd_module srd_spatial_means_module = {
    .keys = {[SRD_FIELDS_KEY] = {"fields", SRD_TYPE_INTERVAL, 1, 1e12, NULL,
                                 "false; true for a permeability",
                                 "Write the time-averaged density, velocity and temperature of "
                                 "each cell as VTK. A number adds a frame that often."}},
    .describe = describe,
    .reconcile = reconcile,
    .advice = {rarefied},
    .configure = configure,
};

const srd_observable srd_spatial_means_observable = {
    .measurements = {{"profile", "Profile",
                      SRD_QUANTITIES({"profile.viscosity", "kinematic viscosity", "nu_flow"},
                                     {"profile.slip_length", "slip length", "slip"},
                                     {"profile.dynamic_viscosity", "dynamic viscosity"},
                                     {"profile.kT", "kT"}),
                      .is_default = is_default, .wish_lengths = srd_wish_flow_lengths,
                      .steps_for_target = steps_for_target, .estimate = estimate,
                      .write = write_entry, .curves = &srd_profile_file}},
    .record_words = record_words,
    .add_bins = add_bins,
    .file_bytes = fields_bytes,
    .write_frame = fields_write_frame,
    .write_point = fields_write,
};
