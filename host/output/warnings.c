#include "output/warnings.h"

#include "config/advice.h"

#include <ctype.h>
#include <stdlib.h>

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
