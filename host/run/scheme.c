/* A point's scheme, as its entry in run.json holds it. */
#include "run/run.h"

static const char *const sum_names[SRD_OPTIONAL_SUMS] = {
    "displacements", "spin_residuals", "normal_residuals", "shear_residuals", "body_axes"};

#define AT(field) offsetof(srd_sampling, field)

static const struct {
    const char *name;
    size_t offset;
    double low, high;
} sampling_fields[] = {{"lag_levels", AT(lag_levels), 2, 8},
                       {"least_spacing", AT(origins.least), 16, SRD_LONGEST_SPACING},
                       {"early_spacing", AT(origins.early), 0, SRD_LONGEST_SPACING},
                       {"longest_spacing", AT(origins.most), 16, SRD_LONGEST_SPACING},
                       {"early_origins", AT(origins.early_origins), 0, 32},
                       {"sample_every", AT(sample_every), 1, 32},
                       {"relaxation_stride", AT(relaxation_stride), 1, 1e6}};

static u32 *sampling_field(srd_sampling *sampling, size_t i) {
    return (u32 *)((char *)sampling + sampling_fields[i].offset);
}

srd_scheme srd_scheme_of(const srd_point *point) {
    srd_scheme scheme = point->scheme;
    scheme.is_fixed = true;
    scheme.key = srd_philox_key(point);
    scheme.speed_limit = srd_speed_limit(point);
    scheme.sampling = srd_sampling_of(point);
    memcpy(scheme.assumed_loss, point->formulas.assumed_loss, sizeof scheme.assumed_loss);
    return scheme;
}

void srd_scheme_write(srd_json entry, const srd_point *point) {
    srd_scheme scheme = srd_scheme_of(point);
    srd_json_string(entry, "key", srd_label_print("%016llx", (unsigned long long)scheme.key).text);
    srd_json_number(entry, "speed_limit", scheme.speed_limit);
    const srd_json sampling = srd_json_object(entry, "sampling"),
                   losses = srd_json_array(entry, "losses"),
                   without = srd_json_array(entry, "without");
    for (size_t i = 0; i < SRD_COUNT(sampling_fields); i++)
        srd_json_number(sampling, sampling_fields[i].name, *sampling_field(&scheme.sampling, i));
    for (srd_coefficient q = 0; q < SRD_COEFFICIENTS; q++)
        srd_json_number(losses, NULL, scheme.assumed_loss[q]);
    for (srd_optional_sum sum = 0; sum < SRD_OPTIONAL_SUMS; sum++)
        if (scheme.is_without[sum])
            srd_json_string(without, NULL, sum_names[sum]);
}

/* The limits keep a damaged entry from reaching past a record's end. */
static bool read_sampling(const cJSON *object, srd_sampling *sampling) {
    for (size_t i = 0; i < SRD_COUNT(sampling_fields); i++) {
        const double value = srd_json_number_at(object, sampling_fields[i].name);
        if (!(value >= sampling_fields[i].low && value <= sampling_fields[i].high))
            return false;
        *sampling_field(sampling, i) = (u32)value;
    }
    const srd_origins *origins = &sampling->origins;
    return origins->least <= origins->most && (origins->least & (origins->least - 1)) == 0 &&
           (origins->most & (origins->most - 1)) == 0;
}

bool srd_scheme_read(const cJSON *entry, srd_point *point) {
    srd_scheme scheme = {strtoull(srd_json_string_at(entry, "key"), NULL, 16),
                         srd_json_number_at(entry, "speed_limit"), true};
    bool is_sound = scheme.speed_limit >= 16.0 && scheme.speed_limit <= 65536.0 &&
                    read_sampling(srd_json_find(entry, "sampling"), &scheme.sampling) &&
                    scheme.key != 0;
    /* A loss is null where the fluid has no such coefficient. */
    for (srd_coefficient q = 0; q < SRD_COEFFICIENTS; q++) {
        scheme.assumed_loss[q] = srd_json_number_at(entry, srd_label_print("losses.%u", q).text);
        is_sound =
            is_sound && !isfinite(scheme.assumed_loss[q]) == !isfinite(point->formulas.loss[q]);
    }
    const cJSON *name = NULL;
    cJSON_ArrayForEach (name, srd_json_find(entry, "without"))
        for (srd_optional_sum sum = 0; sum < SRD_OPTIONAL_SUMS; sum++)
            scheme.is_without[sum] |= strcmp(srd_json_string_at(name, ""), sum_names[sum]) == 0;
    if (is_sound) {
        point->scheme = scheme;
        srd_point_derive(point);
    }
    return is_sound;
}
