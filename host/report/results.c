/* The results of a study as they come in, the files that hold them, and their warnings. */
#include "report/report.h"

#include <ctype.h>

srdcl_results *srd_results_create(const srd_plan *plan, srdcl_error *error) {
    srdcl_results *results = srd_allocate(1, sizeof *results, error);
    if (!results)
        return NULL;
    results->points = srd_allocate(plan->count, sizeof *results->points, error);
    results->count = results->points ? plan->count : 0;
    const srd_json scanned = srd_json_root(cJSON_CreateArray(), error);
    results->scanned = scanned.node;
    srd_plan_write_scanned(scanned, plan);
    const srd_json labels = srd_json_new(error);
    results->labels = labels.node;
    srd_plan_write_labels(labels, plan);
    if (plan->sources)
        results->sources = srd_json_root(cJSON_Duplicate(plan->sources, true), error).node;
    return results;
}

static void free_point(srd_finished_point *point) {
    cJSON_Delete(point->json);
    for (int file = 0; file < SRD_MOST_CURVE_FILES; file++)
        free(point->rows[file]);
}

void srd_results_free(srdcl_results *results) {
    if (!results)
        return;
    for (size_t i = 0; i < results->count; i++)
        free_point(&results->points[i]);
    cJSON_Delete(results->scanned);
    cJSON_Delete(results->labels);
    cJSON_Delete(results->sources);
    free(results->points);
    free(results->device);
    free(results);
}

/* A resumed run reads its own copies of files, but its parameters still name the user's. */
static void name_sources(const srdcl_results *results, cJSON *node, srdcl_error *error) {
    for (cJSON *member = node ? node->child : NULL; member; member = member->next) {
        const cJSON *source =
            cJSON_IsString(member)
                ? cJSON_GetObjectItemCaseSensitive(results->sources, member->valuestring)
                : NULL;
        if (source && !cJSON_SetValuestring(member, source->valuestring))
            srd_error_set(error, SRDCL_FAILED, "out of memory");
        name_sources(results, member, error);
    }
}

bool srd_results_add(srdcl_results *results, size_t index, const srd_records *records,
                     const char *folder, srdcl_error *error) {
    if (folder && !srd_point_files_finish(srd_point_folder(folder, index).text, records, error))
        return false;
    srd_summary *summary = srd_summarise(records, error);
    if (!summary)
        return false;
    srd_text rows[SRD_MOST_CURVE_FILES] = {0};
    const srd_json object = srd_json_new(error);
    srd_finished_point fresh = {object.node};
    srd_point_json(object, index, summary, rows);
    srd_summary_free(summary);
    name_sources(results, cJSON_GetObjectItem(fresh.json, "parameters"), error);
    for (size_t file = 0; file < SRD_MOST_CURVE_FILES; file++)
        fresh.rows[file] = srd_text_finish(&rows[file], error);
    /* A half-made entry must not replace a whole one. */
    free_point(srd_ok(error) ? &results->points[index] : &fresh);
    if (srd_ok(error))
        results->points[index] = fresh;
    results->finished += srd_ok(error);
    return srd_ok(error);
}

/* What an earlier, shorter run of the point had found stays in its entry. */
bool srd_results_add_failure(srdcl_results *results, size_t index, const srd_point *point,
                             const char *reason, srdcl_error *error) {
    srd_json entry = {results->points[index].json, error};
    if (!entry.node) {
        results->points[index].json = (entry = srd_json_new(error)).node;
        srd_json_number(entry, "index", (double)index);
        srd_point_write(srd_json_object(entry, "parameters"), point);
        name_sources(results, cJSON_GetObjectItem(entry.node, "parameters"), error);
        srd_json_number(entry, "particles", point->particles);
        srd_json_number(entry, "steps", 0);
        srd_json_array(entry, "warnings");
    }
    srd_json_string(entry, "failed", reason);
    return srd_ok(error);
}

/* The document borrows the points' JSON. */
static cJSON *assemble(const srdcl_results *results, srdcl_error *error) {
    const srd_json root = srd_json_new(error);
    srd_json_number(root, "format", SRD_RESULTS_FORMAT);
    srd_json_string(root, "version", SRDCL_VERSION);
    srd_json_bool(root, "complete", results->finished == results->count);
    srd_json_string(root, "device", results->device);
    srd_json_string(root, "pipeline", results->pipeline.text[0] ? results->pipeline.text : NULL);
    srd_json_number(root, "updates", results->updates);
    srd_json_number(root, "seconds", results->seconds);
    srd_json_add(root, "scan", cJSON_CreateArrayReference(results->scanned->child));
    for (const cJSON *part = results->labels->child; part; part = part->next)
        srd_json_add(root, part->string, cJSON_Duplicate(part, true));
    const srd_json points = srd_json_array(root, "points");
    for (size_t i = 0; i < results->count; i++)
        if (results->points[i].json)
            srd_json_add(points, NULL, cJSON_CreateObjectReference(results->points[i].json->child));
    return root.node;
}

char *srd_results_render(const srdcl_results *results, srdcl_format format, srdcl_error *error) {
    cJSON *document = assemble(results, error);
    srd_text table = {0};
    if (format != SRDCL_JSON && srd_ok(error))
        srd_results_table(&table, document, format != SRDCL_BRIEF);
    char *text =
        format == SRDCL_JSON ? srd_json_document(document, error) : srd_text_finish(&table, error);
    cJSON_Delete(document);
    return text;
}

static void save_text(const char *folder, const char *name, srd_text *text, srdcl_error *error) {
    srd_file file = srd_file_replace(srd_path_print("%s/%s", folder, name).text, error);
    srd_file_write_text(&file, text);
    srd_file_close(&file, NULL);
}

static size_t fields_in_line(const char *line) {
    size_t count = 1;
    for (; line && *line && *line != '\n'; line++)
        count += *line == ',';
    return count;
}

/* A row gets empty fields for the columns that it lacks, as for groups of solutes. */
static void add_padded(srd_text *text, const char *rows, size_t fields) {
    for (size_t size = 0; rows && *rows; rows += size + (rows[size] != '\0')) {
        size = strcspn(rows, "\n");
        srd_text_add(text, rows, size);
        for (size_t i = fields_in_line(rows); i < fields; i++)
            srd_text_add(text, ",", 1);
        srd_text_add(text, "\n", 1);
    }
}

static void save_rows(const srdcl_results *results, const char *folder, size_t file,
                      srdcl_error *error) {
    srd_text text = {0};
    const srd_curve_file *curves = srd_curve_file_at(file);
    const size_t usual = fields_in_line(curves->header);
    size_t fields = usual;
    for (size_t i = 0; i < results->count && curves->of_groups; i++)
        fields = srd_max(fields, fields_in_line(results->points[i].rows[file]));
    srd_text_add(&text, curves->header, strlen(curves->header) - 1);
    for (size_t g = 0; usual + 2 * g < fields; g++)
        srd_text_print(&text, ",%s_%zu,%s_%zu_error", curves->of_groups, g, curves->of_groups, g);
    srd_text_add(&text, "\n", 1);
    for (size_t i = 0; i < results->count; i++)
        add_padded(&text, results->points[i].rows[file], fields);
    if (file == 0 || srd_text_size(&text) > strlen(curves->header))
        save_text(folder, curves->name, &text, error);
    srd_text_drop(&text, NULL);
}

/* results.json goes last, so that whatever it lists is in the CSV files too. */
bool srd_results_save(const srdcl_results *results, const char *folder, srdcl_error *error) {
    cJSON *document = assemble(results, error);
    if (srd_ok(error)) {
        srd_text text = {0};
        for (size_t file = 0; srd_curve_file_at(file); file++)
            save_rows(results, folder, file, error);
        srd_csv_results(&text, document, error);
        save_text(folder, "results.csv", &text, error);
        srd_json_print(&text, document, 0);
        srd_text_add(&text, "\n", 1);
        save_text(folder, "results.json", &text, error);
    }
    cJSON_Delete(document);
    return srd_ok(error);
}

enum { MOST_KINDS = 64 };

/* Warnings of one kind differ only in their numbers. */
typedef struct {
    u64 wording;
    size_t count, worst_point;
    double worst_number;
    const char *worst;
} kind;

static kind kind_of(const char *warning, size_t point) {
    kind found = {0, 0, point, NAN, warning};
    for (const char *c = warning; *c;) {
        char *end = NULL;
        const double number = isdigit((unsigned char)*c) ? strtod(c, &end) : NAN;
        found.worst_number = isnan(found.worst_number) ? number : found.worst_number;
        found.wording = srd_mix(found.wording, end ? 0 : (unsigned char)*c);
        c = end ? end : c + 1;
    }
    return found;
}

/* Returns how many kinds there now are. */
static size_t count_in(kind *kinds, size_t count, kind fresh) {
    size_t i = 0;
    while (i < count && kinds[i].wording != fresh.wording)
        i++;
    if (i == MOST_KINDS)
        return count;
    const size_t before = i < count ? kinds[i].count : 0;
    if (i == count || fresh.worst_number > kinds[i].worst_number)
        kinds[i] = fresh;
    kinds[i].count = before + 1;
    return srd_max(count, i + 1);
}

void srd_warnings_tell(const srdcl_results *results, const srd_plan *plan,
                       const srdcl_options *options) {
    kind kinds[MOST_KINDS];
    size_t count = 0;
    for (size_t i = 0; i < results->count; i++) {
        const cJSON *warning = NULL;
        cJSON_ArrayForEach (warning, srd_json_find(results->points[i].json, "warnings"))
            if (cJSON_IsString(warning) && !srd_is_advice(&plan->points[i], warning->valuestring))
                count = count_in(kinds, count, kind_of(warning->valuestring, i));
    }
    for (const kind *k = kinds; k < kinds + count; k++)
        srd_warn_of_points(plan, options, k->worst_point, k->count, k->worst);
}
