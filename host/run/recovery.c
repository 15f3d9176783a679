/* What a resumed run finds in its folder. */
#include "run/run.h"

static char *read_if_there(const char *folder, const char *name, srdcl_error *error) {
    const srd_path path = srd_path_print("%s/%s", folder, name);
    return srd_path_exists(path.text) ? srd_file_read(path.text, SIZE_MAX / 4, NULL, error) : NULL;
}

/* A point's rows follow each other, and each starts with its index. */
static void restore_rows(srdcl_results *results, const char *folder, size_t file,
                         srdcl_error *error) {
    char *text = read_if_there(folder, srd_curve_file_at(file)->name, error);
    const char *end = text ? strchr(text, '\n') : NULL;
    while (end && end[1] && srd_ok(error)) {
        const char *first = end + 1;
        const size_t index = strtoull(first, NULL, 10), label = strcspn(first, ",\n") + 1;
        srd_text rows = {0};
        for (const char *line = first;
             strncmp(line, first, label) == 0 && (end = strchr(line, '\n')); line = end + 1)
            srd_text_add(&rows, line, (size_t)(end - line) + 1);
        if (index < results->count && results->points[index].json &&
            !results->points[index].rows[file])
            results->points[index].rows[file] = srd_text_finish(&rows, error);
        srd_text_drop(&rows, NULL);
    }
    free(text);
}

static bool is_sound(const srdcl_results *results, const cJSON *document) {
    const cJSON *points = srd_json_find(document, "points"), *point = NULL;
    double last = -1;
    cJSON_ArrayForEach (point, points) {
        const double index = srd_json_number_at(point, "index"),
                     steps = srd_json_number_at(point, "steps");
        if (!(index >= last + 1.0 && index < (double)results->count && index == floor(index) &&
              steps >= 0.0 && steps <= 1e15))
            return false;
        last = index;
    }
    return cJSON_IsArray(points);
}

static void adopt(srdcl_results *results, cJSON *document, srdcl_error *error) {
    cJSON *points = cJSON_GetObjectItemCaseSensitive(document, "points");
    while (points->child) {
        cJSON *point = cJSON_DetachItemViaPointer(points, points->child);
        cJSON_DeleteItemFromObjectCaseSensitive(point, "failed"); /* it will be tried again */
        if (srd_json_find(point, "state_hash"))
            results->points[(size_t)srd_json_number_at(point, "index")].json = point;
        else
            cJSON_Delete(point);
    }
    results->seconds = srd_clamp(srd_json_number_at(document, "seconds"), 0.0, 1e12);
    results->pipeline = srd_label_print("%.90s", srd_json_string_at(document, "pipeline"));
    results->device = srd_duplicate(srd_json_string_at(document, "device"), error);
}

/* A resumed run keeps its stored results until it has better ones. This counts no point as
 * finished. A results.json that cannot be understood is set aside, with a warning. `was_complete`
 * is its `complete`. */
static bool results_restore(srdcl_results *results, const srdcl_options *options,
                            bool *was_complete, srdcl_error *error) {
    const srd_path path = srd_path_print("%s/results.json", options->folder);
    char *text = read_if_there(options->folder, "results.json", error);
    cJSON *document = text ? cJSON_ParseWithOpts(text, NULL, true) : NULL;
    *was_complete = false;
    if (srd_json_number_at(document, "format") > SRD_RESULTS_FORMAT) {
        srd_error_set(error, SRDCL_BAD_INPUT, "%s is from a later srdcl", path.text);
    } else if (is_sound(results, document)) {
        *was_complete = cJSON_IsTrue(srd_json_find(document, "complete"));
        adopt(results, document, error);
        for (size_t file = 0; srd_curve_file_at(file); file++)
            restore_rows(results, options->folder, file, error);
    } else if (text && srd_file_set_aside(path.text, error)) {
        srd_tell(options, SRDCL_WARNING, "%s is damaged, and is kept as results.json.damaged",
                 path.text);
    }
    cJSON_Delete(document);
    free(text);
    return srd_ok(error);
}

typedef struct {
    srd_plan *plan;
    const srdcl_options *options;
    srdcl_results *results;
    srd_particle_piece *piece;
    bool new_steps, new_target; /* given to this resumption */
    bool was_complete;
    size_t kept, unsaved, shortened; /* points */
    srdcl_error *error;
} recovery;

/* Whether a stored entry is what running the point again would give. */
static bool answers(const cJSON *stored, const srd_point *point) {
    const double steps = srd_json_number_at(stored, "steps"),
                 target = srd_json_number_at(stored, "parameters.target_error");
    const bool ended_itself = steps < srd_json_number_at(stored, "parameters.steps") ||
                              cJSON_IsTrue(srd_json_find(stored, "target_reached"));
    return steps == (double)point->steps || (ended_itself && target <= point->target_error);
}

/* Fewer steps than an unfinished run has made end the point where it stands. */
static bool allow_for(recovery *r, size_t index, u64 made) {
    srd_point *point = &r->plan->points[index];
    if (made <= point->steps)
        return true;
    if (r->was_complete)
        return srd_refuse(r->error,
                          "steps is %llu, but point %zu has already made %llu; a finished run can "
                          "only be extended",
                          (unsigned long long)point->steps, index, (unsigned long long)made);
    point->steps = made;
    r->shortened++;
    return true;
}

/* For checkpoints that all stand at one step. A point's own files are finished as it retires, so
 * they count as done only once its entry says so. */
static bool is_done(const recovery *r, const srd_records *records, const cJSON *stored) {
    const srd_point *point = records->layout.point;
    const u64 steps = records->at[0]->steps;
    const bool entered =
        srd_json_number_at(stored, "steps") == (double)srd_measured_steps(point, steps);
    if (entered && !r->new_steps && !r->new_target && answers(stored, point))
        return true;
    return (entered || !srd_has_files(point)) && steps == srd_review_from(point, steps) &&
           srd_review(records, NULL, r->error);
}

/* Returns whether the point is finished. */
static bool recover_point(recovery *r, size_t index, srd_records *records) {
    const srd_point *point = records->layout.point;
    const cJSON *stored = r->results->points[index].json;
    const u64 stored_steps = stored ? (u64)srd_json_number_at(stored, "steps") : 0;
    for (u32 first = 0; first < point->replicas; first += srd_checkpoint_replicas(point, first))
        if (!srd_checkpoint_recover(r->options, records, index, first, r->piece, r->error))
            return false;
    u64 least = UINT64_MAX, most = 0;
    double steps = 0;
    for (size_t i = 0; i < point->replicas; i++) {
        least = srd_min(least, records->at[i]->steps);
        most = srd_max(most, records->at[i]->steps);
        steps += (double)records->at[i]->steps;
    }
    if (!allow_for(r, index, srd_max(srd_measured_steps(point, most), stored_steps)))
        return false;
    /* Without its checkpoints, a stored entry is all that there is of the point. */
    if (srd_measured_steps(point, least) < stored_steps &&
        srd_measured_steps(point, most) <= stored_steps && answers(stored, point)) {
        r->results->updates += srd_json_number_at(stored, "updates");
        r->results->finished++;
        r->kept++;
        return true;
    }
    r->results->updates += steps * point->particles;
    r->unsaved += most == 0;
    return least == most && is_done(r, records, stored) &&
           srd_results_add(r->results, index, records, r->options->folder, r->error);
}

static void explain_idleness(const recovery *r) {
    const srd_point *point = r->plan->points;
    if (r->new_steps && point->target_error > 0.0)
        srd_tell(
            r->options, SRDCL_WARNING,
            "there is nothing to do: target_error=%g has ended every point, and with a target, "
            "steps is only a limit. Resume with \"target_error=none steps=%llu\" to make that "
            "many, or with a smaller target_error",
            point->target_error, (unsigned long long)point->steps);
    else if (r->new_target && point->target_error > 0.0)
        srd_tell(
            r->options, SRDCL_WARNING,
            "there is nothing to do: every point has met target_error=%g, or more steps cannot "
            "help it. Resume with a smaller one, or with \"target_error=none steps=N\"",
            point->target_error);
    else
        srd_tell(r->options, r->new_steps ? SRDCL_WARNING : SRDCL_NOTE,
                 "there is nothing to do: the run is complete. Resume with more steps or a smaller "
                 "target_error to extend it");
}

static void report(const recovery *r) {
    const size_t count = r->plan->count, finished = r->results->finished;
    srd_tell(r->options, SRDCL_NOTE,
             "resuming: of %zu points, %zu are finished, %zu go on from a checkpoint, and %zu "
             "start from the beginning",
             count, finished, count - finished - r->unsaved, r->unsaved);
    if (r->shortened > 0)
        srd_tell(r->options, SRDCL_WARNING,
                 "%zu of %zu points have made more steps than that, and end at those they have "
                 "reached",
                 r->shortened, count);
    if (finished == count && r->was_complete)
        explain_idleness(r);
}

bool srd_recover(srd_plan *plan, const srdcl_config *changes, const srdcl_options *options,
                 srdcl_results *results, bool *finished, bool *leaves_folder, srdcl_error *error) {
    recovery r = {plan,
                  options,
                  results,
                  srd_piece_create(error),
                  changes && changes->settings[SRD_KEY_STEPS].value,
                  changes && changes->settings[SRD_KEY_TARGET_ERROR].value,
                  .error = error};
    if (r.piece)
        results_restore(results, options, &r.was_complete, error);
    for (size_t i = 0; i < plan->count && srd_ok(error); i++) {
        srd_records *records =
            srd_records_create(&plan->points[i], srd_constants_of(&plan->points[i]), error);
        finished[i] = records && recover_point(&r, i, records);
        srd_records_free(records);
    }
    free(r.piece);
    *leaves_folder = r.was_complete && r.kept == plan->count;
    if (srd_ok(error))
        report(&r);
    return srd_ok(error);
}
