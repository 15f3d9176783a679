#include "output/csv.h"

#include "config/keys.h"

const char *srd_csv_name(srd_csv_file file) {
    static const char *const names[] = {"correlations.csv", "relaxation.csv", "profile.csv"};
    return names[file];
}

const char *srd_csv_header(srd_csv_file file) {
    if (file == SRD_CSV_RELAXATION)
        return "point,step,time,s4,s4_error,s4_fit\n";
    if (file == SRD_CSV_PROFILE)
        return "point,z,density,temperature,velocity_x,velocity_y,velocity_z,velocity_x_error,"
               "velocity_x_fit\n";
    return "point,quantity,lag,time,correlation,correlation_error,correlation_kinetic,"
           "correlation_collisional,correlation_mixed,running_sum,running_sum_error,"
           "running_sum_kinetic,running_sum_collisional,running_sum_mixed,mean_square_"
           "displacement\n";
}

static void add_numbers(srd_text *text, const double *numbers, size_t count) {
    for (size_t i = 0; i < count; i++)
        srd_text_print(text, isfinite(numbers[i]) ? ",%.9g" : ",", numbers[i]);
    srd_text_add(text, "\n", 1);
}

static void add_correlations(srd_text *text, size_t index, const srd_summary *summary,
                             srd_quantity q) {
    const srd_coefficient *coefficient = &summary->coefficients[q];
    const double tau = summary->point->tau;
    for (const srd_lag_row *row = coefficient->rows;
         row < coefficient->rows + coefficient->row_count; row++) {
        const double *c = row->correlation, *s = row->sum, lag = (double)row->lag;
        /* Divided by tau, a correlation is what the running sum integrates over time. */
        const double numbers[] = {lag,
                                  lag * tau,
                                  c[SRD_TOTAL] / tau,
                                  row->correlation_error / tau,
                                  c[SRD_KINETIC] / tau,
                                  c[SRD_COLLISIONAL] / tau,
                                  c[SRD_MIXED] / tau,
                                  s[SRD_TOTAL],
                                  row->sum_error,
                                  s[SRD_KINETIC],
                                  s[SRD_COLLISIONAL],
                                  s[SRD_MIXED],
                                  row->displacement};
        srd_text_print(text, "%zu,%s", index, srd_quantity_names[q]);
        add_numbers(text, numbers, SRD_COUNT(numbers));
    }
}

static void add_relaxation(srd_text *text, size_t index, const srd_summary *summary) {
    const srd_relaxation *r = &summary->relaxation;
    for (size_t j = 0; j < r->count; j++) {
        const double step = (double)(j * r->stride), time = step * summary->point->tau;
        const double fit =
            r->equilibrium + (r->moment[0].value - r->equilibrium) * exp(-time / r->time.value);
        const double numbers[] = {step, time, r->moment[j].value, r->moment[j].error, fit};
        srd_text_print(text, "%zu", index);
        add_numbers(text, numbers, SRD_COUNT(numbers));
    }
}

static void add_profile(srd_text *text, size_t index, const srd_summary *summary) {
    for (u32 i = 0; i < srd_height(summary->point); i++) {
        const srd_layer *layer = &summary->profile.layers[i];
        const double numbers[] = {i + 0.5,
                                  layer->density,
                                  layer->kT,
                                  layer->velocity[0],
                                  layer->velocity[1],
                                  layer->velocity[2],
                                  layer->velocity_error,
                                  layer->fitted};
        srd_text_print(text, "%zu", index);
        add_numbers(text, numbers, SRD_COUNT(numbers));
    }
}

void srd_csv_rows(srd_text *text, srd_csv_file file, size_t index, const srd_summary *summary) {
    for (srd_quantity q = 0; q < SRD_COEFFICIENTS && file == SRD_CSV_CORRELATIONS; q++)
        add_correlations(text, index, summary, q);
    if (file == SRD_CSV_RELAXATION)
        add_relaxation(text, index, summary);
    if (file == SRD_CSV_PROFILE && summary->profile.layers)
        add_profile(text, index, summary);
}

enum { MOST_COLUMNS = 160 };

typedef struct {
    srd_label paths[MOST_COLUMNS];
    size_t count;
} column_list;

static bool is_measured_somewhere(const cJSON *points, const char *path) {
    for (const cJSON *point = points->child; point; point = point->next)
        if (srd_json_find(point, path))
            return true;
    return false;
}

/* Only numbers and our own words go in. The user's paths stay out, so no field needs quoting and
 * none can be taken for a formula. */
static void choose_columns(column_list *columns, const cJSON *points) {
    static const char *const counts[] = {"particles", "steps", "updates", "state_hash",
                                         "energy_drift"};
    static const char *const quantities[] = {"viscosity",           "thermal_diffusivity",
                                             "self_diffusion",      "thermal_conductivity",
                                             "prandtl_number",      "schmidt_number",
                                             "relaxation",          "profile.viscosity",
                                             "profile.slip_length", "profile",
                                             "dynamic_viscosity",   "profile.dynamic_viscosity"};
    static const char *const fields[] = {"value",
                                         "error",
                                         "window",
                                         "converged",
                                         "kinetic.value",
                                         "kinetic.error",
                                         "collisional.value",
                                         "collisional.error",
                                         "mixed.value",
                                         "mixed.error",
                                         "theory",
                                         "theory_2003",
                                         "kT"};
    columns->paths[columns->count++] = srd_label_print("index");
    for (const srd_key *key = srd_keys; key < srd_keys + SRD_KEY_SAVE_SERIES; key++)
        if (key->type != SRD_TYPE_GROUP)
            columns->paths[columns->count++] = srd_label_print("parameters.%s", key->name);
    for (size_t i = 0; i < SRD_COUNT(counts); i++)
        columns->paths[columns->count++] = srd_label_print("%s", counts[i]);
    for (size_t i = 0; i < SRD_COUNT(quantities) * SRD_COUNT(fields); i++) {
        const srd_label path = srd_label_print("%s.%s", quantities[i / SRD_COUNT(fields)],
                                               fields[i % SRD_COUNT(fields)]);
        /* What is fitted to a profile has the verdict of profile_converged. */
        const bool repeats = strchr(quantities[i / SRD_COUNT(fields)], '.') &&
                             strcmp(fields[i % SRD_COUNT(fields)], "converged") == 0;
        if (!repeats && is_measured_somewhere(points, path.text))
            columns->paths[columns->count++] = path;
    }
}

/* "parameters.force.kind" becomes force_kind, and "viscosity.kinetic.value" viscosity_kinetic. */
static srd_label column_name(const char *path) {
    if (strcmp(path, "index") == 0 || strcmp(path, "steps") == 0)
        return srd_label_print("%s", path[0] == 'i' ? "point" : "steps_run");
    srd_label name =
        srd_label_print("%s", strncmp(path, "parameters.", 11) == 0 ? path + 11 : path);
    char *suffix = strstr(name.text, ".value");
    if (suffix)
        *suffix = '\0';
    for (char *dot = name.text; (dot = strchr(dot, '.'));)
        *dot = '_';
    return name;
}

void srd_csv_results(srd_text *text, const cJSON *points) {
    column_list columns = {0};
    choose_columns(&columns, points);
    for (size_t i = 0; i < columns.count; i++)
        srd_text_print(text, "%s%c", column_name(columns.paths[i].text).text,
                       i + 1 < columns.count ? ',' : '\n');
    for (const cJSON *point = points->child; point; point = point->next) {
        for (size_t i = 0; i < columns.count; i++) {
            const char *path = columns.paths[i].text;
            const srd_label field = srd_json_plain(srd_json_find(point, path));
            /* A spreadsheet would read some hashes as numbers, and a list such as "-1 0 0" as a
             * formula. */
            const char *form = strcmp(path, "state_hash") == 0        ? "0x%s%c"
                               : strcmp(path, "parameters.flow") == 0 ? "(%s)%c"
                                                                      : "%s%c";
            srd_text_print(text, form, field.text, i + 1 < columns.count ? ',' : '\n');
        }
    }
}
