#include "output/table.h"

#include "base/numbers.h"

static bool is_scanned(const cJSON *document, const char *key) {
    const cJSON *name = NULL;
    cJSON_ArrayForEach (name, srd_json_find(document, "scan"))
        if (strcmp(name->valuestring, key) == 0)
            return true;
    return false;
}

static srd_label short_form(const cJSON *value) {
    const bool fraction = cJSON_IsNumber(value) && value->valuedouble != floor(value->valuedouble);
    return fraction ? srd_label_print("%.6g", value->valuedouble) : srd_json_plain(value);
}

void srd_table_preamble(srd_text *text, const cJSON *document) {
    static const char *const keys[] = {"model", "box", "density",       "alpha",
                                       "tau",   "kT",  "mean_free_path"};
    const cJSON *points = srd_json_find(document, "points");
    const char *joint = "";
    for (size_t i = 0; i < SRD_COUNT(keys) && points->child; i++) {
        const srd_label path = srd_label_print("parameters.%s", keys[i]);
        const cJSON *first = srd_json_find(points->child, path.text), *point = points->child;
        while (point && cJSON_Compare(first, srd_json_find(point, path.text), true))
            point = point->next;
        if (point || is_scanned(document, keys[i]))
            continue;
        srd_text_print(text, "%s%s %s", joint, keys[i], short_form(first).text);
        joint = ", ";
    }
    srd_text_print(text, "%s", *joint ? "\n" : "");
}

void srd_table_scanned(srd_grid *grid, const cJSON *document, const cJSON *point) {
    const cJSON *name = NULL;
    cJSON_ArrayForEach (name, srd_json_find(document, "scan")) {
        const srd_label value =
            short_form(srd_json_find(srd_json_find(point, "parameters"), name->valuestring));
        srd_grid_cell(grid, !point ? name->valuestring : value.text[0] ? value.text : "none");
    }
}

/* A value and its error, both to the error's second digit. */
static srd_label with_error(const cJSON *estimate) {
    const double value = srd_json_number_at(estimate, "value"),
                 error = srd_json_number_at(estimate, "error");
    if (isnan(value))
        return srd_label_print("-");
    if (!(error > 0.0))
        return srd_label_print("%.5g", value);
    const int decimals = 1 - (int)floor(log10(error));
    if (decimals >= -1 && decimals <= 8)
        return srd_label_print("%.*f +- %.*f", decimals < 0 ? 0 : decimals, value,
                               decimals < 0 ? 0 : decimals, error);
    const int digits = (int)srd_clamp(floor(log10(fabs(value))) + decimals, 0, 10);
    return srd_label_print("%.*e +- %.1e", digits, value, error);
}

typedef enum { ESTIMATE, NUMBER, DEVIATION, VERDICT } cell_kind;

typedef struct {
    const char *heading, *path;
    cell_kind kind;
} column;

static void add_cell(srd_grid *grid, const cJSON *entry, const column *c) {
    const cJSON *node = srd_json_find(entry, c->path);
    if (c->kind == ESTIMATE)
        srd_grid_cell(grid, with_error(node).text);
    else if (c->kind == NUMBER)
        srd_grid_number(grid, "%.5g", srd_json_number_at(node, ""));
    else if (c->kind == DEVIATION)
        srd_grid_number(
            grid, "%+.1f %%",
            100.0 * (srd_json_number_at(node, "value") / srd_json_number_at(node, "theory") - 1.0));
    else
        srd_grid_cell(grid, cJSON_IsTrue(node) ? "yes" : "NO");
}

static bool any_point_has(const cJSON *points, const char *quantity, const char *path) {
    for (const cJSON *point = points->child; point; point = point->next)
        if (srd_json_find(srd_json_find(point, quantity), path))
            return true;
    return false;
}

static void add_section(srd_text *text, const cJSON *results, const char *title,
                        const char *quantity, const column *columns) {
    const cJSON *points = srd_json_find(results, "points");
    const column *shown[16];
    size_t count = 0;
    for (; columns->heading; columns++)
        if (any_point_has(points, quantity, columns->path))
            shown[count++] = columns;
    if (count == 0)
        return;
    srd_grid grid = {0};
    srd_table_scanned(&grid, results, NULL);
    for (size_t i = 0; i < count; i++)
        srd_grid_cell(&grid, shown[i]->heading);
    srd_grid_end_row(&grid);
    for (const cJSON *point = points->child; point; point = point->next) {
        if (!srd_json_find(point, quantity))
            continue;
        srd_table_scanned(&grid, results, point);
        for (size_t i = 0; i < count; i++)
            add_cell(&grid, srd_json_find(point, quantity), shown[i]);
        srd_grid_end_row(&grid);
    }
    srd_text_print(text, "\n%s\n", title);
    srd_grid_print(&grid, text);
}

void srd_results_table(srd_text *text, const cJSON *results) {
    static const column coefficient[] = {{"measured", "", ESTIMATE},
                                         {"theory", "theory", NUMBER},
                                         {"off by", "", DEVIATION},
                                         {"2003", "theory_2003", NUMBER},
                                         {"kinetic", "kinetic.value", NUMBER},
                                         {"collisional", "collisional.value", NUMBER},
                                         {"window", "window", NUMBER},
                                         {"converged", "converged", VERDICT},
                                         {0}};
    static const column profile[] = {{"viscosity", "viscosity", ESTIMATE},
                                     {"theory", "viscosity.theory", NUMBER},
                                     {"off by", "viscosity", DEVIATION},
                                     {"slip length", "slip_length", ESTIMATE},
                                     {"kT", "kT", NUMBER},
                                     {"converged", "converged", VERDICT},
                                     {0}};
    static const column derived[] = {{"conductivity", "thermal_conductivity", ESTIMATE},
                                     {"Prandtl", "prandtl_number", ESTIMATE},
                                     {"Schmidt", "schmidt_number", ESTIMATE},
                                     {0}};
    srd_table_preamble(text, results);
    add_section(text, results, "Viscosity", "viscosity", coefficient);
    add_section(text, results, "Thermal diffusivity", "thermal_diffusivity", coefficient);
    add_section(text, results, "Self-diffusion", "self_diffusion", coefficient);
    add_section(text, results, "Derived", "", derived);
    add_section(text, results, "Relaxation time", "relaxation", coefficient);
    add_section(text, results, "Profile", "profile", profile);
    const double updates = srd_json_number_at(results, "updates"),
                 seconds = srd_json_number_at(results, "seconds");
    srd_text_print(text, "\n%.3g particle updates in %.3g s (%.3g a second)\n", updates, seconds,
                   updates / fmax(seconds, 1e-9));
}
