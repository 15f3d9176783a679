/* A plan: the config's scan, expanded into resolved points, with their names and warnings. */
#include "config/config.h"

/* ---- Points ---- */

static bool count_points(srd_plan *plan, const srdcl_config *config, srdcl_error *error) {
    plan->scanned_count = srd_config_scanned(config, plan->scanned);
    double count = 1;
    for (u32 i = 0; i < plan->scanned_count; i++)
        count *= cJSON_GetArraySize(config->settings[plan->scanned[i]].scan);
    if (count > SRD_MAX_POINTS)
        return srd_refuse(error, "the scan has %.0f points; the limit is %d", count,
                          SRD_MAX_POINTS);
    plan->count = (size_t)count;
    return true;
}

/* Steps the current values through every combination, the last scanned key fastest. */
static void next_combination(const srd_plan *plan, const srdcl_config *config,
                             const cJSON **values) {
    for (u32 i = plan->scanned_count; i-- > 0;) {
        const srd_key_id key = plan->scanned[i];
        values[key] = values[key]->next;
        if (values[key])
            return;
        values[key] = config->settings[key].scan->child;
    }
}

/* `point` comes in with the defaults. `stored` is its entry in run.json, or NULL. */
static bool make_point(srd_plan *plan, const cJSON *const *values, const cJSON *stored,
                       srd_purpose purpose, srd_point *point, srd_key_id *blamed,
                       srdcl_error *error) {
    srd_draft draft = {.point = *point, .chosen = srd_json_find(stored, "chosen")};
    for (u32 i = 0; i < plan->scanned_count; i++)
        draft.is_scanned[plan->scanned[i]] = true;
    for (srd_key_id key = 0; key < SRD_KEYS; key++)
        if (values[key] && !srd_value_read(&draft, key, values[key], error))
            return false;
    *blamed = SRD_OWN_KEY(suspension, SRD_GROUPS_KEY);
    if (!srd_groups_are_whole(srd_groups_of(&draft.point), error))
        return false;
    const bool has_initial = purpose == SRD_FOR_SIMULATION &&
                             (draft.is_set[SRD_KEY_INITIAL] || draft.point.initial.positions ||
                              draft.point.initial.velocities);
    *blamed = SRD_KEY_INITIAL;
    if (has_initial && !srd_plan_initial(plan) &&
        !srd_initial_read(&plan->initial, draft.point.initial.positions,
                          draft.point.initial.velocities, error))
        return false;
    const bool resolved = srd_resolve(&draft, has_initial ? &plan->initial : NULL, &plan->contents,
                                      purpose, blamed, error);
    *point = draft.point;
    return resolved;
}

bool srd_plan_make(srd_plan *plan, const srdcl_config *config, srd_purpose purpose,
                   srdcl_error *error) {
    *plan = (srd_plan){.sources = config->sources_of_copies};
    if (!count_points(plan, config, error) ||
        !(plan->points = srd_allocate(plan->count, sizeof(srd_point), error)))
        return false;
    const cJSON *values[SRD_KEYS];
    for (srd_key_id key = 0; key < SRD_KEYS; key++) {
        const srd_setting *setting = &config->settings[key];
        values[key] = setting->scan ? setting->scan->child : setting->value;
        plan->misreadings[key] = setting->misreading;
        plan->scans[key] = setting->scan;
    }
    const cJSON *stored = config->stored_points ? config->stored_points->child : NULL;
    for (size_t i = 0; i < plan->count;
         i++, stored = stored ? stored->next : NULL, next_combination(plan, config, values)) {
        srd_key_id blamed = SRD_KEYS;
        plan->points[i] = srd_default_point();
        plan->points[i].is_stored = config->is_stored;
        if (make_point(plan, values, stored, purpose, &plan->points[i], &blamed, error))
            continue;
        if (blamed < SRD_KEYS && plan->misreadings[blamed])
            srd_error_append(error, ". %s", plan->misreadings[blamed]);
        if (blamed < SRD_KEYS && config->settings[blamed].origin)
            srd_error_prefix(error, "%s: ", config->settings[blamed].origin);
        return false;
    }
    return true;
}

void srd_plan_free(srd_plan *plan) {
    free(plan->points);
    srd_initial_free(&plan->initial);
    srd_contents_free(plan->contents);
    *plan = (srd_plan){0};
}

const srd_particles *srd_plan_initial(const srd_plan *plan) {
    return plan->initial.particles.positions ? &plan->initial.particles : NULL;
}

const char *srd_plan_source(const srd_plan *plan, const char *path) {
    const char *source =
        cJSON_GetStringValue(cJSON_GetObjectItemCaseSensitive(plan->sources, path));
    return source ? source : path;
}

void srd_plan_write_scanned(srd_json list, const srd_plan *plan) {
    for (u32 i = 0; i < plan->scanned_count; i++)
        srd_json_string(list, NULL, srd_key_at(plan->scanned[i])->name);
}

/* ---- Labels ---- */

srd_label srd_group_name(const cJSON *group) {
    const char *kind = srd_json_string_at(group, "kind");
    const double count = srd_json_number_at(group, "count");
    const srd_label name =
        srd_label_print("%.0f %s", count, strcmp(kind, "beads") == 0 ? "bead" : kind);
    const char *plural = count == 1.0 ? "" : "s";
    if (strcmp(kind, "chain") == 0)
        return srd_label_print("%s%s of %.0f", name.text, plural,
                               srd_json_number_at(group, "beads"));
    if (strcmp(kind, "sphere") == 0)
        return srd_label_print("%s%s of radius %g", name.text, plural,
                               srd_json_number_at(group, "radius"));
    return srd_label_print("%s%s", name.text,
                           strcmp(kind, "rigid") != 0 ? plural
                           : *plural                  ? " bodies"
                                                      : " body");
}

static bool differs_in_scan(const cJSON *scan, int place, const cJSON *member) {
    const cJSON *list = NULL;
    cJSON_ArrayForEach (list, scan)
        if (!cJSON_Compare(member, srd_json_find(cJSON_GetArrayItem(list, place), member->string),
                           true))
            return !srd_is_among(member->string, "kind copy bits");
    return false;
}

/* A file goes by its own name, and a table by its place in the scan. */
static srd_label name_member(const srd_plan *plan, const cJSON *member, int number) {
    if (cJSON_IsString(member)) {
        const char *path = srd_plan_source(plan, member->valuestring), *slash = strrchr(path, '/');
        return srd_excerpt(slash && strlen(path) > 24 ? slash + 1 : path);
    }
    if (cJSON_IsArray(member) && cJSON_IsArray(member->child))
        return srd_label_print("table %d", number);
    return cJSON_IsArray(member) ? srd_label_print("(%s)", srd_json_plain(member).text)
                                 : srd_json_plain(member);
}

/* Each item has its kind, and those of its members that are not the same all through the scan. */
static srd_label name_list(const srd_plan *plan, const srd_point *point, srd_key_id key,
                           const cJSON *resolved) {
    const bool is_solutes = key == SRD_OWN_KEY(suspension, SRD_GROUPS_KEY),
               is_counted = is_solutes && point->mixture;
    const cJSON *scan = plan->scans[key],
                *own = is_solutes ? srd_groups_of(point) : srd_shapes_of(point);
    srd_label label = {""};
    int number = 0;
    for (const cJSON *list = scan->child; list && list != own; list = list->next)
        number++;
    for (int i = 0; i < cJSON_GetArraySize(own); i++) {
        const cJSON *item = cJSON_GetArrayItem(own, i);
        label = srd_label_print("%s%s%s", label.text, i ? " + " : "",
                                is_counted ? srd_group_name(cJSON_GetArrayItem(resolved, i)).text
                                           : srd_json_string_at(item, "kind"));
        for (const cJSON *member = item->child; member; member = member->next)
            if (differs_in_scan(scan, i, member) &&
                !(is_counted && srd_is_among(member->string, "count beads radius")))
                label = srd_label_print("%s, %s %s", label.text, member->string,
                                        name_member(plan, member, number).text);
    }
    return own ? label : (srd_label){"none"};
}

static srd_label name_value(const srd_plan *plan, size_t index, srd_key_id key) {
    srdcl_error ignored = {0};
    const srd_json values = srd_json_new(&ignored);
    srd_value_write(values, srd_key_at(key)->name, &plan->points[index], key);
    const cJSON *value = values.node ? values.node->child : NULL;
    const srd_label label = srd_is_object_list(srd_key_at(key)->type)
                                ? name_list(plan, &plan->points[index], key, value)
                                : srd_json_plain(value);
    cJSON_Delete(values.node);
    return label;
}

srd_label srd_plan_label(const srd_plan *plan, size_t index) {
    srd_label label = {""};
    for (u32 i = 0; i < plan->scanned_count; i++)
        label = srd_label_print("%s%s%s=%s", label.text, i ? " " : "",
                                srd_key_at(plan->scanned[i])->name,
                                name_value(plan, index, plan->scanned[i]).text);
    return label;
}

static void add_once(srd_json list, const char *text) {
    const cJSON *known = NULL;
    cJSON_ArrayForEach (known, list.node)
        if (strcmp(known->valuestring, text) == 0)
            return;
    srd_json_string(list, NULL, text);
}

static void write_members(srd_json paths, const cJSON *scan, const char *key) {
    for (const cJSON *list = scan->child; list; list = list->next) {
        for (int i = 0; i < cJSON_GetArraySize(list); i++) {
            const cJSON *item = cJSON_GetArrayItem(list, i);
            for (const cJSON *member = item->child; member; member = member->next)
                if (differs_in_scan(scan, i, member))
                    add_once(paths, srd_label_print("%s.%d.%s", key, i, member->string).text);
            if (strcmp(key, "solids") == 0)
                add_once(paths, srd_label_print("solids.%d.kind", i).text);
        }
    }
}

void srd_plan_write_labels(srd_json document, const srd_plan *plan) {
    srd_json labels = {0}, paths = {0};
    for (const srd_key_id *key = plan->scanned; key < plan->scanned + plan->scanned_count; key++) {
        if (!srd_is_object_list(srd_key_at(*key)->type))
            continue;
        if (!labels.error) {
            labels = srd_json_object(document, "scan_labels");
            paths = srd_json_array(document, "scan_members");
        }
        const srd_json names = srd_json_array(labels, srd_key_at(*key)->name);
        for (size_t i = 0; i < plan->count; i++)
            srd_json_string(names, NULL, name_value(plan, i, *key).text);
        write_members(paths, plan->scans[*key], srd_key_at(*key)->name);
    }
}

/* ---- Advice ---- */

static double fixed_grid(const srd_point *p, char *warning) {
    return SRD_WARN_IF(
        !p->grid_shift && srd_has_short_path(p), 1.0 / p->mean_free_path,
        "without grid_shift at this small mean free path, the same particles meet again "
        "and again: the coefficients depend on the flow, and the theory does not apply");
}

static double heating(const srd_point *p, char *warning) {
    return SRD_WARN_IF(
        !p->traits.holds_temperature && p->formulas.peak_flow > 0.0,
        p->formulas.peak_flow / sqrt(p->kT),
        "this driven fluid has no thermostat, so it will heat up and its viscosity will "
        "drift; set thermostat to \"cell\"");
}

/* Past solids, the formulas give only an upper bound on the force's flow. */
static double fast_flow(const srd_point *p, char *warning) {
    const double uncertain =
        srd_has_solids(p) ? p->formulas.forced_flow * (1.0 - srd_least_area_fraction(p)) : 0.0;
    const double mach = srd_mach_number(p, p->formulas.peak_flow - uncertain);
    return SRD_WARN_IF(
        isfinite(mach) && mach > FIT_MACH_LIMIT, mach,
        "the flow will reach a Mach number of about %.2g; above %g a fitted viscosity is "
        "not reliable, so lower the drive",
        mach, FIT_MACH_LIMIT);
}

static double initial_temperature(const srd_point *p, char *warning) {
    return SRD_WARN_IF(
        p->initial.kT_ratio != 0.0, fabs(log(p->initial.kT_ratio)),
        "the initial velocities have kT = %.6g, %.4g times the config's; the Green-Kubo "
        "sums and the results use theirs",
        p->kT, p->initial.kT_ratio);
}

static double initial_frozen(const srd_point *p, char *warning) {
    return SRD_WARN_IF(
        p->initial.frozen, 1.0,
        "the initial velocities are all the same, so the fluid is frozen at kT = 0, and "
        "neither collisions nor the thermostat can warm it; leave out initial.velocities, "
        "and initial.positions alone gets Maxwell velocities");
}

static double initial_span(const srd_point *p, char *warning) {
    const double side = p->box[p->initial.odd_axis], span = p->initial.odd_span;
    return SRD_WARN_IF(
        span > 0.0, fabs(log(span / side)),
        "the initial positions span %.4g along %c, but the box is %.0f there, so they %s; "
        "that makes a density of %.3g. Set box to the size that they came from",
        span, "xyz"[p->initial.odd_axis], side,
        span > side ? "are folded into it" : "fill only part of it", srd_occupancy(p));
}

static double initial_uneven(const srd_point *p, char *warning) {
    return SRD_WARN_IF(
        p->initial.uneven && p->initial.odd_span == 0.0, 1.0,
        "the initial positions fill only part of the box, or fill it unevenly; the fluid "
        "needs a warmup to spread out");
}

static double initial_unsettled(const srd_point *p, char *warning) {
    return SRD_WARN_IF(
        p->initial.positions && !p->initial.frozen && p->traits.uses_green_kubo && p->warmup == 0,
        1.0,
        "Green-Kubo relations need equilibrium; set warmup unless the initial particles "
        "are already in it");
}

static srd_advice *const core_advice[] = {fixed_grid,          heating,          fast_flow,
                                          initial_temperature, initial_frozen,   initial_span,
                                          initial_uneven,      initial_unsettled};

enum {
    OWN_ADVICE = SRD_COUNT(srd_modules[0]->advice),
    MODULES_ADVICE = SRD_MODULES * OWN_ADVICE,
    KINDS = MODULES_ADVICE + SRD_COUNT(core_advice)
};

/* Gives one of all the kinds of advice, as an srd_advice function does. */
static double advise(size_t kind, const srd_point *point, char *warning) {
    if (kind >= MODULES_ADVICE)
        return core_advice[kind - MODULES_ADVICE](point, warning);
    const srd_module_id id = (srd_module_id)(kind / OWN_ADVICE);
    srd_advice *advice = srd_modules[id]->advice[kind % OWN_ADVICE];
    return advice && srd_module_is_on(point, id) ? advice(point, warning) : 0.0;
}

void srd_advice_write(srd_json list, const srd_point *point) {
    char warning[SRD_WARNING_SIZE];
    for (size_t kind = 0; kind < KINDS; kind++)
        if (advise(kind, point, warning) > 0.0)
            srd_json_string(list, NULL, warning);
}

bool srd_is_advice(const srd_point *point, const char *text) {
    char warning[SRD_WARNING_SIZE];
    for (size_t kind = 0; kind < KINDS; kind++)
        if (advise(kind, point, warning) > 0.0 && strcmp(warning, text) == 0)
            return true;
    return false;
}

void srd_warn_of_points(const srd_plan *plan, const srdcl_options *options, size_t worst,
                        size_t count, const char *warning) {
    srd_tell(options, SRDCL_WARNING, "%s%s%s%s", srd_plan_label(plan, worst).text,
             count > 1 ? srd_label_print(" (the worst of %zu points)", count).text : "",
             plan->scanned_count ? ": " : "", warning);
}

static void tell_kind(const srd_plan *plan, const srdcl_options *options, size_t kind) {
    char warning[SRD_WARNING_SIZE];
    size_t count = 0, worst = 0;
    double most = 0;
    for (size_t i = 0; i < plan->count; i++) {
        const double badness = advise(kind, &plan->points[i], warning);
        count += badness > 0.0;
        worst = badness > most ? i : worst;
        most = fmax(most, badness);
    }
    if (count > 0 && advise(kind, &plan->points[worst], warning) > 0.0)
        srd_warn_of_points(plan, options, worst, count, warning);
}

void srd_advice_tell(const srd_plan *plan, const srdcl_options *options) {
    for (srd_key_id key = 0; key < SRD_KEYS; key++)
        if (plan->misreadings[key])
            srd_tell(options, SRDCL_WARNING, "%s", plan->misreadings[key]);
    for (size_t kind = 0; kind < KINDS; kind++)
        tell_kind(plan, options, kind);
}
