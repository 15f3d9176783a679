/* A run's folder: its lock, its copies of the user's files, run.json, and the room that it takes.
 */
#include "run/run.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

/* ---- Copies ---- */

/* A run keeps its own copies of the files that it reads, and run.json has a checksum for each. */
typedef struct {
    const char *folder;
    srd_json checksums; /* by name in the folder */
    srd_json sources;   /* the same */
    const srd_plan *plan;
    srd_json names; /* by the path that was copied */
} copier;

/* A file that is in the way is either the same, as after a start that failed, or the user's own. */
static srd_label keep_file(copier *c, const char *source, const char *stem) {
    srdcl_error *error = c->checksums.error;
    const u32 checksum = srd_file_checksum(source, error);
    const char *given = srd_plan_source(c->plan, source);
    srd_label name = srd_label_print("%s.npy", stem);
    for (int attempt = 1; srd_ok(error); attempt++) {
        const srd_path copy = srd_path_print("%s/%s", c->folder, name.text);
        const cJSON *owner = srd_json_member(c->sources, name.text).node;
        if ((!owner || strcmp(owner->valuestring, given) == 0) &&
            (srd_path_exists(copy.text) ? srd_file_checksum(copy.text, error) == checksum
                                        : srd_file_copy(source, copy.text, error)))
            break;
        name = srd_label_print("%s-%d.npy", stem, attempt);
    }
    if (!srd_json_member(c->checksums, name.text).node) {
        srd_json_number(c->checksums, name.text, checksum);
        srd_json_string(c->sources, name.text, given);
    }
    return name;
}

static void keep_initial(copier *c, const srd_point *point, srd_json initial) {
    const char *const sources[] = {point->initial.positions, point->initial.velocities},
                      *const members[] = {"positions", "velocities"};
    for (size_t i = 0; i < SRD_COUNT(sources) && sources[i]; i++)
        srd_json_string(
            initial, members[i],
            keep_file(c, sources[i], srd_label_print("initial-%s", members[i]).text).text);
}

static void keep_masks(copier *c, cJSON *shapes) {
    cJSON *item = NULL;
    cJSON_ArrayForEach (item, shapes) {
        if (srd_kind_of(item) != SRD_MASK || srd_json_find(item, "bits"))
            continue;
        const srd_path source = srd_path_print("%s", srd_mask_path(item));
        const srd_label stem = srd_label_print("solids-mask-%d", cJSON_GetArraySize(c->names.node));
        const srd_json mask = {item, c->names.error};
        if (!srd_json_member(c->names, source.text).node)
            srd_json_string(c->names, source.text, keep_file(c, source.text, stem.text).text);
        srd_json_remove(mask, "copy");
        srd_json_string(mask, "copy",
                        cJSON_GetStringValue(srd_json_member(c->names, source.text).node));
    }
}

/* The bodies' sites and the starting positions, where they come from files. */
static void keep_tables(copier *c, cJSON *groups) {
    cJSON *group = NULL, *member = NULL;
    cJSON_ArrayForEach (group, groups) {
        cJSON_ArrayForEach (member, group) {
            if (!cJSON_IsString(member) || !srd_is_among(member->string, "file positions"))
                continue;
            const srd_label name = keep_file(c, member->valuestring,
                                             srd_label_print("solutes-%s", member->string).text);
            if (!cJSON_SetValuestring(member, name.text))
                srd_error_set(c->names.error, SRDCL_FAILED, "out of memory");
        }
    }
}

/* Keeps the files of a key's list, or of each list in its scan. */
static void keep_lists(copier *c, cJSON *config, const char *key, void (*keep)(copier *, cJSON *)) {
    cJSON *scan = cJSON_GetObjectItem(cJSON_GetObjectItem(config, "scan"), key), *list = NULL;
    if (!scan)
        keep(c, cJSON_GetObjectItem(config, key));
    cJSON_ArrayForEach (list, scan)
        keep(c, list);
}

/* Copies the `initial` files and the masks into the folder unless they are there, and makes the
 * `config` of the description name the copies. */
static void copies_keep(const char *folder, const srd_plan *plan, srd_json description) {
    const srd_json config = srd_json_member(description, "config");
    const srd_json checksums = srd_json_object(description, "checksums");
    copier c = {folder, checksums, srd_json_object(description, "sources"), plan,
                srd_json_new(description.error)};
    for (srd_key_id key = SRD_KEY_INITIAL; key < srd_key_group_end(SRD_KEY_INITIAL); key++)
        srd_json_remove(config, srd_key_at(key)->name);
    if (srd_plan_initial(plan))
        keep_initial(&c, plan->points, srd_json_object(config, "initial"));
    keep_lists(&c, config.node, "solids", keep_masks);
    keep_lists(&c, config.node, "solutes", keep_tables);
    cJSON_Delete(c.names.node);
}

/* Refuses a copy that has changed. */
static bool copies_check(const char *folder, const cJSON *description, srdcl_error *error) {
    const cJSON *checksums = srd_json_find(description, "checksums");
    for (const cJSON *entry = cJSON_IsObject(checksums) ? checksums->child : NULL;
         entry && srd_ok(error); entry = entry->next) {
        const srd_path copy = srd_path_print("%s/%s", folder, entry->string);
        if (srd_file_checksum(copy.text, error) != cJSON_GetNumberValue(entry))
            srd_error_set(error, SRDCL_BAD_INPUT,
                          "%s has changed since the run began; put the original back to go on",
                          copy.text);
    }
    return srd_ok(error);
}

/* A new object that has, for the path of each copy, the file that it came from. */
static cJSON *copies_sources(const char *folder, const cJSON *description, srdcl_error *error) {
    const srd_json sources = srd_json_new(error);
    const cJSON *entry = NULL;
    cJSON_ArrayForEach (entry, srd_json_find(description, "sources"))
        if (entry->string && cJSON_IsString(entry))
            srd_json_string(sources, srd_path_print("%s/%s", folder, entry->string).text,
                            entry->valuestring);
    return sources.node;
}

/* ---- The lock and run.json ---- */

enum { FORMAT = 5, LONGEST_DESCRIPTION = 64 << 20 };

/* The system drops the lock however the process ends. */
static int take_lock(const srdcl_options *options, srdcl_error *error) {
    const char *folder = options->folder;
    const int lock =
        open(srd_path_print("%s/lock", folder).text, O_RDWR | O_CREAT | O_CLOEXEC, 0666);
    if (lock < 0) {
        srd_error_set(error, SRDCL_FAILED, "cannot write in %s: %s", folder, strerror(errno));
    } else if (flock(lock, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK) {
        srd_error_set(error, SRDCL_BAD_INPUT, "%s is in use: another srdcl process has locked it",
                      folder);
        close(lock);
        return -1;
    } else if (flock(lock, LOCK_EX | LOCK_NB) != 0) {
        srd_tell(options, SRDCL_WARNING,
                 "%s cannot be locked (%s); do not start a second run in it", folder,
                 strerror(errno));
    }
    return lock;
}

int srd_folder_create(const srdcl_options *options, srdcl_error *error) {
    static const char *const ours[] = {"run.json",         "results.json", "results.csv",
                                       "correlations.csv", "profile.csv",  "relaxation.csv",
                                       "solutes.csv",      "checkpoints",  "point-0"};
    const char *folder = options->folder;
    if (srd_path_exists(folder) && !srd_path_exists(srd_path_print("%s/.", folder).text)) {
        srd_error_set(error, SRDCL_BAD_INPUT, "%s is not a folder", folder);
        return -1;
    }
    const int lock = srd_folder_make(folder, error) ? take_lock(options, error) : -1;
    for (size_t i = 0; i < SRD_COUNT(ours) && lock >= 0; i++) {
        if (!srd_path_exists(srd_path_print("%s/%s", folder, ours[i]).text))
            continue;
        srd_error_set(error, SRDCL_BAD_INPUT,
                      "%s already holds a run (it has %s), and no run overwrites another; choose a "
                      "new folder, or go on with `srdcl resume`",
                      folder, ours[i]);
        close(lock);
        return -1;
    }
    return lock;
}

int srd_folder_reopen(const srdcl_options *options, srdcl_error *error) {
    if (srd_path_exists(srd_path_print("%s/run.json", options->folder).text))
        return take_lock(options, error);
    srd_error_set(error, SRDCL_BAD_INPUT, "%s is not a run's folder: it has no run.json",
                  options->folder);
    return -1;
}

/* It does not depend on how the text was laid out, or on bytes that were not UTF-8. */
static u32 checksum_of_config(const cJSON *description, srdcl_error *error) {
    char *first = srd_json_document(srd_json_find(description, "config"), error);
    char *text = first ? srd_json_finish(srd_json_root(cJSON_Parse(first), error)) : NULL;
    u32 crc = 0;
    if (text)
        srd_checksum_add(&crc, text, strlen(text));
    free(first);
    free(text);
    return crc;
}

/* Each point is stored as it was resolved, so that a later release may change its defaults. */
bool srd_folder_describe(const char *folder, const srdcl_config *config, const srd_plan *plan,
                         srdcl_error *error) {
    const srd_json root = srd_json_new(error);
    srd_json_number(root, "format", FORMAT);
    srd_config_write(srd_json_object(root, "config"), config);
    copies_keep(folder, plan, root);
    srd_json_number(root, "config_checksum", checksum_of_config(root.node, error));
    const srd_json points = srd_json_array(root, "points");
    for (const srd_point *point = plan->points; point < plan->points + plan->count; point++) {
        const srd_json entry = srd_json_object(points, NULL);
        srd_json_number(entry, "steps", (double)point->steps);
        srd_json_number(entry, "warmup", (double)point->warmup);
        srd_json_number(entry, "replicas", (double)point->replicas);
        srd_point_write_chosen(srd_json_object(entry, "chosen"), point);
        srd_scheme_write(entry, point);
    }
    char *text = srd_json_finish(root);
    if (text && srd_file_save(srd_path_print("%s/run.json", folder).text, text, error))
        srd_folder_make(srd_path_print("%s/checkpoints", folder).text, error);
    free(text);
    return srd_ok(error);
}

char *srd_folder_read_description(const char *folder, srdcl_error *error) {
    return srd_file_read(srd_path_print("%s/run.json", folder).text, LONGEST_DESCRIPTION, NULL,
                         error);
}

static bool changes_key(const srdcl_config *changes, srd_key_id key) {
    return changes && (changes->settings[key].value || changes->settings[key].scan);
}

static bool apply_changes(srdcl_config *config, const srdcl_config *changes, srdcl_error *error) {
    for (srd_key_id key = 0; key < SRD_KEYS; key++) {
        if (!changes_key(changes, key))
            continue;
        if (key != SRD_KEY_STEPS && key != SRD_KEY_TARGET_ERROR)
            return srd_refuse(error, "a resumed run can change steps and target_error, but not %s",
                              srd_key_at(key)->name);
        const char *hint = changes->settings[key].misreading;
        if (changes->settings[key].scan || config->settings[key].scan)
            return srd_refuse(error, "a resumed run cannot change or start a scan of %s%s%s",
                              srd_key_at(key)->name, hint ? ". " : "", hint ? hint : "");
        const srd_label value = srd_json_excerpt(changes->settings[key].value);
        if (!srd_config_assign(
                config, srd_label_print("%s=%s", srd_key_at(key)->name, value.text).text, error))
            return false;
    }
    return true;
}

static bool read_length(const cJSON *entry, srd_key_id key, u64 *length) {
    const double value = srd_json_number_at(entry, srd_key_at(key)->name);
    const bool sound = value >= srd_key_at(key)->low && value <= srd_key_at(key)->high;
    *length = sound ? (u64)value : 0;
    return sound;
}

/* A new target without new steps lifts the old cap, which would otherwise stand in its way. */
static bool restore_points(srd_plan *plan, const cJSON *entries, u32 format,
                           const srdcl_config *changes, srdcl_error *error) {
    const cJSON *entry = cJSON_IsArray(entries) ? entries->child : NULL;
    for (srd_point *point = plan->points; point < plan->points + plan->count;
         point++, entry = entry->next) {
        u64 steps = 0;
        if (!entry || !read_length(entry, SRD_KEY_STEPS, &steps) ||
            !read_length(entry, SRD_KEY_WARMUP, &point->warmup) ||
            !read_length(entry, SRD_KEY_REPLICAS, &point->replicas))
            return false;
        if (format < FORMAT)
            srd_migrate_point(point, format, error);
        else if (!srd_scheme_read(entry, point))
            return false;
        if (!changes_key(changes, SRD_KEY_STEPS))
            point->steps = changes_key(changes, SRD_KEY_TARGET_ERROR)
                               ? srd_max(steps, srd_default_lengths(point).steps)
                               : steps;
    }
    return !entry;
}

/* Without an error, a false result means that the description is damaged. */
static bool restore(const char *folder, const char *path, cJSON *root, u32 format,
                    const srdcl_config *changes, srdcl_config *config, srd_plan *plan,
                    srdcl_error *error) {
    if (fabs(srd_json_number_at(root, "config_checksum") - checksum_of_config(root, error)) > 0.0)
        return false;
    if (format < FORMAT)
        srd_migrate_description(srd_json_root(root, error), format, folder);
    config->is_stored = true;
    config->stored_points = srd_json_find(root, "points");
    const bool is_sound =
        copies_check(folder, root, error) &&
        srd_config_read_json(config, srd_json_find(root, "config"), path, folder, error) &&
        (config->sources_of_copies = copies_sources(folder, root, error)) &&
        apply_changes(config, changes, error) &&
        srd_plan_make(plan, config, SRD_FOR_SIMULATION, error) &&
        restore_points(plan, config->stored_points, format, changes, error);
    config->stored_points = NULL;
    return is_sound;
}

bool srd_folder_restore(const char *folder, const char *description, const srdcl_config *changes,
                        srdcl_config *config, srd_plan *plan, srdcl_error *error) {
    const srd_path path = srd_path_print("%s/run.json", folder);
    cJSON *root = cJSON_ParseWithOpts(description, NULL, true);
    const double format = srd_json_number_at(root, "format");
    if (format > FORMAT)
        srd_error_set(error, SRDCL_BAD_INPUT,
                      "%s has format %g, from a later srdcl; this one reads formats up to %d",
                      path.text, format, FORMAT);
    else if (!(format >= 1 && format == floor(format)) ||
             !restore(folder, path.text, root, (u32)format, changes, config, plan, error))
        srd_error_set(error, SRDCL_BAD_INPUT, "%s is damaged, or has been edited", path.text);
    cJSON_Delete(root);
    return srd_ok(error);
}

/* ---- Disk space ---- */

/* The bytes that a run's files take at their peak. */
typedef struct {
    double checkpoints, point_files, rest, total;
} disk_use;

static double checkpoint_bytes(const srd_point *point, double steps) {
    const srd_record_layout layout = srd_record_layout_of(point, srd_constants_of(point));
    return (double)point->replicas * ((double)srd_record_bytes(&layout, (u64)steps) +
                                      (double)srd_state_bytes(point, point->features));
}

static disk_use disk_use_of(const srd_plan *plan, const bool *finished,
                            const srdcl_options *options) {
    enum { RESULT_BYTES = 16000 }; /* a point's entries and curves, roughly */
    disk_use use = {0};
    double largest = 0;
    for (size_t i = 0; i < plan->count; i++) {
        const srd_point *point = &plan->points[i];
        if (finished && finished[i])
            continue;
        const double steps = srd_expected_steps(point);
        const double saved =
            options->checkpoint_seconds < 0.0 ? 0.0 : checkpoint_bytes(point, steps);
        largest = fmax(largest, saved);
        use.checkpoints += saved;
        use.point_files += srd_point_files_bytes(point, steps - (double)point->warmup);
        use.rest += RESULT_BYTES;
    }
    use.checkpoints += 2.0 * largest; /* the one before, and the one being written */
    use.rest += (plan->initial.particles.velocities ? 2.0 : 1.0) * sizeof(double) *
                (double)(plan->initial.count * plan->initial.dimensions);
    use.total = use.checkpoints + use.point_files + use.rest;
    return use;
}

void srd_disk_describe(srd_text *text, const srd_plan *plan, const srdcl_options *options) {
    const disk_use use = disk_use_of(plan, NULL, options);
    srd_text_print(text, "disk: %s, with %s of checkpoints and %s of points' own files\n",
                   srd_bytes_label(use.total).text, srd_bytes_label(use.checkpoints).text,
                   srd_bytes_label(use.point_files).text);
}

void srd_disk_warn(const srd_plan *plan, const bool *finished, const srdcl_options *options) {
    const disk_use use = disk_use_of(plan, finished, options);
    const double room = srd_free_disk_bytes(options->folder ? options->folder : ".");
    if (use.total > room)
        srd_tell(
            options, SRDCL_WARNING,
            "the disk cannot hold this run: its files will take about %s, and %s is free; %s",
            srd_bytes_label(use.total).text, srd_bytes_label(room).text,
            use.point_files > use.checkpoints
                ? "write fewer frames with a larger snapshot or fields, or leave out save_series"
                : "--checkpoint-every never writes no checkpoints");
}
