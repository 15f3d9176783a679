/* Results as tables for people. */
#include "report/report.h"

static bool is_scanned(const cJSON *document, const char *key) {
    const cJSON *name = NULL;
    cJSON_ArrayForEach (name, srd_json_find(document, "scan"))
        if (strcmp(name->valuestring, key) == 0)
            return true;
    return false;
}

/* The value at a path if every point has the same, and else NULL. */
static const cJSON *shared_value(const cJSON *document, const char *path) {
    const cJSON *point = srd_json_find(document, "points")->child,
                *first = srd_json_find(point, path);
    while (point && cJSON_Compare(first, srd_json_find(point, path), true))
        point = point->next;
    return point ? NULL : first;
}

static void add_phrase(srd_text *line, const cJSON *document, const char *key) {
    const cJSON *value = shared_value(document, srd_label_print("parameters.%s", key).text);
    const srd_label shown = srd_cell_number(value);
    const bool goes_unsaid = cJSON_IsNull(value) || cJSON_IsFalse(value) ||
                             strcmp(shown.text, "none") == 0 || strcmp(shown.text, "rotation") == 0;
    if (value && !is_scanned(document, key) && !goes_unsaid)
        srd_text_print(line, "%s%s %s", *srd_text_of(line) ? ", " : "", key, shown.text);
}

static bool any_point_has(const cJSON *points, const char *quantity, const char *path) {
    for (const cJSON *point = points->child; point; point = point->next)
        if (srd_json_find(srd_json_find(point, quantity), path))
            return true;
    return false;
}

static void describe_drive(srd_text *text, const cJSON *document) {
    const cJSON *points = srd_json_find(document, "points");
    const cJSON *model = shared_value(document, "parameters.model");
    const char *axis = !model                                     ? "z (y in 2D)"
                       : strcmp(srd_json_plain(model).text, "2D") ? "z"
                                                                  : "y";
    if (any_point_has(points, "parameters", "walls.kind"))
        srd_text_print(text, "plates close the %s axis, and the flow is along x\n", axis);
    else if (any_point_has(points, "permeability", ""))
        srd_text_print(text, "the permeability is along x, in square cells\n");
    else if (any_point_has(points, "parameters", "force.kind"))
        srd_text_print(text, "the force is along x, and the profile along %s\n", axis);
    else if (any_point_has(points, "shear", ""))
        srd_text_print(text, "the flow is along x, and varies along %s\n", axis);
}

void srd_table_preamble(srd_text *text, const cJSON *document) {
    static const char *const keys[] = {
        "model",      "box",  "density",          "alpha",     "tau", "kT", "mean_free_path",
        "thermostat", "rule", "angular_momentum", "shear_rate"};
    srd_text line = {0};
    for (size_t i = 0; i < SRD_COUNT(keys); i++)
        add_phrase(&line, document, keys[i]);
    srd_text_add_wrapped(text, srd_text_of(&line));
    srd_text_drop(&line, text);
    describe_drive(text, document);
}

/* The preamble gives the config's kT, which such a fluid does not have. */
static void note_temperatures(srd_text *text, const cJSON *results) {
    const cJSON *point = NULL;
    size_t count = 0;
    double kT = 0;
    cJSON_ArrayForEach (point, srd_json_find(results, "points")) {
        const cJSON *check = srd_json_find(point, "checks.temperature");
        const double measured = srd_json_number_at(check, "measured");
        if (fabs(measured - srd_json_number_at(check, "expected")) >
                srd_json_number_at(check, "tolerance") &&
            count++ == 0)
            kT = measured;
    }
    if (count > 0)
        srd_text_print(text, "but the measured kT is %.4g%s\n", kT,
                       count > 1 ? srd_label_print(", and off at %zu points in all", count).text
                                 : "");
}

/* A scan over them has the porosity in its table. */
static void describe_masks(srd_text *text, const cJSON *results) {
    const cJSON *mask = NULL, *porosity = shared_value(results, "porosity");
    cJSON_ArrayForEach (mask, shared_value(results, "masks"))
        srd_text_print(
            text, "mask %s: a cell holds %g voxels a side; pore: %s; solid: %s%s\n",
            srd_json_string_at(mask, "name"), srd_json_number_at(mask, "voxels_per_cell"),
            srd_json_string_at(mask, "pore_values"), srd_json_string_at(mask, "solid_values"),
            porosity ? srd_label_print("; porosity %.4g", porosity->valuedouble).text : "");
}

static srd_label verdict_cell(const cJSON *node) {
    const cJSON *converged = srd_json_find(node, "converged");
    return srd_label_print("%s", !converged ? "" : cJSON_IsTrue(converged) ? "yes" : "NO");
}

/* A plain number, or an estimate that says so if it is not converged. */
static srd_label judged_cell(const cJSON *node) {
    const srd_label cell = cJSON_IsNumber(node) ? srd_cell_concise(node) : srd_cell_estimate(node);
    const bool is_doubtful = cell.text[0] && cJSON_IsFalse(srd_json_find(node, "converged"));
    return srd_label_print("%s%s", cell.text, is_doubtful ? " (not converged)" : "");
}

static srd_label measured_cell(const cJSON *node) {
    const srd_label cell = srd_cell_estimate(node);
    return node && !cell.text[0] ? (srd_label){"-"} : cell;
}

static srd_label systematic_cell(const cJSON *node) {
    const double part = srd_json_number_at(node, "systematic_error");
    const bool matters = part > 0.5 * srd_json_number_at(node, "error");
    return matters ? srd_label_print("%.2g", part) : (srd_label){""};
}

static srd_label plain_cell(const cJSON *node) {
    const bool is_plain = strcmp(srd_json_string_at(node, "estimator"), "plain") == 0;
    return srd_cell_estimate(is_plain ? NULL : srd_json_find(node, "plain"));
}

static void add_section(srd_text *text, const cJSON *results, const srd_measurement *measurement) {
    static const struct {
        const char *heading, *member;
        srd_cell *cell;
    } details[] = {{"theory", "theory", srd_cell_concise},
                   {"off by", "", srd_cell_deviation},
                   {"infinite box", "infinite_box", srd_cell_estimate},
                   {"2003", "theory_2003", srd_cell_concise},
                   {"plain sum", "", plain_cell},
                   {"window", "window", srd_cell_concise},
                   {"kinetic", "kinetic.value", srd_cell_concise},
                   {"collisional", "collisional.value", srd_cell_concise},
                   {"mixed", "mixed.value", srd_cell_concise}};
    const srd_quantity *q = measurement->quantities;
    srd_point_table table = {results};
    srd_table_add(&table, strchr(q->path, '.') ? q->title : "measured", q->path, "", measured_cell);
    srd_table_add(&table, "systematic", q->path, "", systematic_cell);
    srd_table_add(&table, "converged", measurement->name, "", verdict_cell);
    for (size_t i = 0; i < SRD_COUNT(details); i++)
        srd_table_add(&table, details[i].heading, q->path, details[i].member, details[i].cell);
    for (q++; q->path; q++)
        srd_table_add(&table, q->title, q->path, "", judged_cell);
    srd_table_print(&table, measurement->title, text);
}

static void add_details(srd_text *text, const cJSON *results) {
    srd_point_table derived = {results};
    for (u32 i = 0; i < SRD_MEASUREMENTS; i++)
        if (srd_measurement_at(i)->name && !srd_measurement_at(i)->is_of_groups)
            add_section(text, results, srd_measurement_at(i));
    for (const srd_quantity *q = srd_derived_quantities; q->path; q++)
        if (srd_table_add(&derived, q->title, q->path, "", judged_cell) && q->symbol)
            srd_table_add(&derived, "infinite box", q->path, "infinite_box", srd_cell_estimate);
    srd_table_print(&derived, "Derived", text);
}

/* What it has room for. */
typedef struct {
    bool theory, deviation, derived;
} extras;

static void add_to_scan(srd_point_table *table, const srd_quantity *q, extras room,
                        srd_text *legend) {
    for (; q && q->path; q++) {
        if (!q->symbol || (q->is_derived && !room.derived) ||
            !srd_table_add(table, q->symbol, q->path, "", srd_cell_concise))
            continue;
        if (!strstr(q->symbol, q->title) && !strchr(q->symbol, '/'))
            srd_text_print(legend, "%s: %s. ", q->symbol, q->title);
        if (room.theory && !q->is_derived)
            srd_table_add(table, "theory", q->path, "theory", srd_cell_concise);
        if (room.deviation && !q->is_derived)
            srd_table_add(table, "off by", q->path, "", srd_cell_deviation);
        srd_table_add(table, "infinite box", q->path, "infinite_box", srd_cell_concise);
    }
}

/* It adds nothing if it is wider than the screen, unless it `must`. Returns whether it is done. */
static bool try_scan_table(srd_text *text, const cJSON *results, extras room, bool must) {
    srd_point_table table = {results, .stays_whole = true};
    srd_text rows = {0}, legend = {0};
    for (u32 i = 0; i < SRD_MEASUREMENTS; i++)
        if (!srd_measurement_at(i)->is_of_groups)
            add_to_scan(&table, srd_measurement_at(i)->quantities, room, &legend);
    add_to_scan(&table, srd_derived_quantities, room, &legend);
    const bool fits = srd_table_print(&table, "", &rows) <= SRD_SCREEN_WIDTH || must;
    const char *all = srd_text_of(&rows);
    srd_text_print(
        &legend, "Brackets hold the error of the last digits.%s %s --details shows more.",
        strstr(all, "off by") ? " \"off by\" is how far the value in this box lies from theory."
                              : "",
        strchr(all, '*') ? "*: not converged." : "All values are converged.");
    if (fits && table.count > 0) {
        srd_text_print(text, "%s\n", all);
        srd_text_add_wrapped(text, srd_text_of(&legend));
    }
    srd_text_drop(&rows, text);
    srd_text_drop(&legend, text);
    return fits;
}

static void add_scan(srd_text *text, const cJSON *results) {
    static const extras choices[] = {{true, true, true},   {true, true, false},
                                     {false, true, true},  {false, true, false},
                                     {false, false, true}, {false, false, false}};
    for (size_t i = 0; !try_scan_table(text, results, choices[i], i + 1 == SRD_COUNT(choices));)
        i++;
}

/* One point gets a row for each of the table's columns. */
static void add_lone_group(srd_text *text, const srd_point_table *table, int number) {
    const cJSON *point = srd_json_find(table->document, "points.0");
    srd_columns rows = {0};
    SRD_ROW(&rows, "", "measured", "converged");
    for (size_t c = 0; c < table->count; c++) {
        const cJSON *estimate = srd_json_find(point, table->at[c].path.text);
        SRD_ROW(&rows, table->at[c].heading, srd_cell_estimate(estimate).text,
                verdict_cell(estimate).text);
    }
    const cJSON *given = cJSON_GetArrayItem(srd_json_find(point, "parameters.solutes"), number);
    srd_text_print(text, "\nSolutes, group %d: %s\n", number, srd_group_name(given).text);
    srd_columns_print(&rows, text);
}

static void add_groups(srd_text *text, const cJSON *results, bool is_scan) {
    const srd_quantity *all = srd_measurement_at(srd_measurement_named("solutes"))->quantities;
    for (int number = 0; number < SRD_MOST_GROUPS; number++) {
        srd_point_table table = {results};
        for (const srd_quantity *q = all; q->path; q++)
            if (q->title)
                srd_table_add(&table, is_scan ? q->symbol : q->title,
                              srd_label_print("solutes.%d", number).text, q->path,
                              is_scan ? srd_cell_concise : srd_cell_estimate);
        const srd_label title = srd_label_print(
            "Solutes, group %d (brackets hold the error of the last digits; *: not converged)",
            number);
        if (is_scan || table.count == 0)
            srd_table_print(&table, title.text, text);
        else
            add_lone_group(text, &table, number);
    }
}

void srd_results_table(srd_text *text, const cJSON *results, bool in_detail) {
    const bool is_scan = srd_json_find(results, "points.1") != NULL;
    srd_table_preamble(text, results);
    describe_masks(text, results);
    note_temperatures(text, results);
    (is_scan && !in_detail ? add_scan : add_details)(text, results);
    add_groups(text, results, is_scan);
    const cJSON *point = NULL;
    cJSON_ArrayForEach (point, srd_json_find(results, "points"))
        if (srd_json_find(point, "failed"))
            srd_text_print(text, "\nPoint %.0f FAILED: %s\n", srd_json_number_at(point, "index"),
                           srd_json_string_at(point, "failed"));
    const double updates = srd_json_number_at(results, "updates"),
                 seconds = srd_json_number_at(results, "seconds");
    srd_text_print(text, "\n%.3g particle updates in %.3g s (%.3g a second)\n", updates, seconds,
                   updates / fmax(seconds, 1e-9));
}
