/* A finished point as it stands in results.json. Every other report is made from this. */
#include "report/report.h"

enum { DYNAMIC, CONDUCTIVITY, PRANDTL, SCHMIDT, ATTENUATION, DERIVED };

const srd_quantity srd_derived_quantities[DERIVED + 1] = {
    {"dynamic_viscosity", "dynamic viscosity"},
    {"thermal_conductivity", "conductivity"},
    {"prandtl_number", "Prandtl number", "Pr", true},
    {"schmidt_number", "Schmidt number", "Sc", true},
    {"sound_attenuation", "sound attenuation", "Gamma", true}};

/* A function of two estimates, with its derivatives. Those of different coefficients are
 * uncorrelated, since their fluxes differ in symmetry. */
static srd_estimate propagated(double value, srd_estimate a, double by_a, srd_estimate b,
                               double by_b) {
    return (srd_estimate){value, hypot(by_a * a.error, by_b * b.error),
                          hypot(by_a * a.systematic, by_b * b.systematic)};
}

/* a + weight b; or with no weight, a / b. */
static srd_estimate joined(srd_estimate a, srd_estimate b, double weight) {
    const double ratio = a.value / b.value;
    return weight > 0.0 ? propagated(a.value + weight * b.value, a, 1.0, b, weight)
                        : propagated(ratio, a, 1.0 / b.value, b, ratio / b.value);
}

static srd_outcome joined_outcome(srd_outcome a, const srd_outcome *b, double weight) {
    a.estimate = joined(a.estimate, b->estimate, weight);
    a.infinite_box = joined(a.infinite_box, b->infinite_box, weight);
    a.theory = joined((srd_estimate){a.theory}, (srd_estimate){b->theory}, weight).value;
    a.biases.count = 0;
    a.drifts |= b->drifts;
    a.no_infinite_box = a.no_infinite_box ? a.no_infinite_box : b->no_infinite_box;
    srd_verdict_join(&a.verdict, &b->verdict);
    return a;
}

void srd_write_derived(srd_json object, const srd_point *point, const srd_outcome *const *of,
                       srd_outcome_writer *write) {
    const srd_outcome *viscosity = of[SRD_VISCOSITY], *heat = of[SRD_THERMAL_DIFFUSIVITY];
    const double density = srd_occupancy(point), in_sound = srd_heat_in_sound(point);
    const struct {
        const srd_outcome *a, *b;
        double factor, weight;
    } all[DERIVED] = {
        [DYNAMIC] = {viscosity, NULL, density},
        [CONDUCTIVITY] = {heat, NULL, density * srd_heat_capacity(point)},
        [PRANDTL] = {heat ? viscosity : NULL, heat, 1.0},
        [SCHMIDT] = {of[SRD_SELF_DIFFUSION] ? viscosity : NULL, of[SRD_SELF_DIFFUSION], 1.0},
        [ATTENUATION] = {of[SRD_LONGITUDINAL_VISCOSITY], in_sound > 0.0 ? heat : NULL, 0.5,
                         in_sound}};
    for (size_t i = 0; i < DERIVED; i++) {
        if (!all[i].a)
            continue;
        const srd_outcome both =
            all[i].b ? joined_outcome(*all[i].a, all[i].b, all[i].weight) : *all[i].a;
        const srd_outcome scaled = srd_outcome_times(&both, all[i].factor);
        write(object, srd_derived_quantities[i].path, &scaled);
    }
}

const srd_curve_file *srd_curve_file_at(size_t number) {
    for (u32 i = 0; i < SRD_MEASUREMENTS; i++) {
        const srd_curve_file *file = srd_measurement_at(i)->curves;
        u32 first = 0;
        while (srd_measurement_at(first)->curves != file)
            first++;
        if (file && first == i && number-- == 0)
            return file;
    }
    return NULL;
}

static void add_checks(srd_json parent, const srd_self_check *check) {
    const srd_json checks = srd_json_object(parent, "checks");
    for (const srd_comparison *c = check->comparisons; c < check->comparisons + check->count; c++) {
        const srd_json object = srd_json_object(checks, c->name);
        srd_json_number(object, "measured", c->measured);
        srd_json_number(object, "expected", c->expected);
        srd_json_number(object, "tolerance", c->tolerance);
    }
}

static void add_measurements(srd_report report, const srd_summary *summary, srd_text *rows) {
    const srd_outcome *coefficients[SRD_COEFFICIENTS] = {0};
    FOR_MEASUREMENTS_OF (summary->point, i) {
        const srd_measurement *own = report.measurement = srd_measurement_at(i);
        size_t file = 0;
        while (srd_curve_file_at(file) != own->curves)
            file++;
        assert(file < SRD_MOST_CURVE_FILES);
        report.rows = &rows[file];
        srd_warn_of_outcome(&report, own->name, summary->outcomes[i]);
        if (own->write)
            own->write(&report, summary->outcomes[i]);
        else
            srd_write_outcome(report.entry, own->name, summary->outcomes[i]);
        if (own->correlation)
            coefficients[own->coefficient] = summary->outcomes[i];
    }
    srd_write_derived(report.entry, summary->point, coefficients, srd_write_outcome);
}

static void add_solids(srd_json object, const srd_point *point) {
    const srd_geometry *geometry = point->geometry;
    srd_json_number(object, "porosity", srd_porosity(point));
    if (geometry->mask_count == 0)
        return;
    srd_json_number(object, "voxels_per_cell", geometry->masks->facts.voxels_per_cell);
    const srd_json list = srd_json_array(object, "masks");
    FOR_MASKS_OF (geometry, mask) {
        const srd_json entry = srd_json_object(list, NULL);
        srd_json_string(entry, "name", mask->facts.name.text);
        const srd_json shape = srd_json_array(entry, "shape");
        for (u32 axis = 0; axis < point->dimensions; axis++)
            srd_json_number(shape, NULL, (double)mask->facts.shape[axis]);
        srd_json_number(entry, "voxels_per_cell", mask->facts.voxels_per_cell);
        srd_json_string(entry, "pore_values", mask->facts.pore_values.text);
        srd_json_string(entry, "solid_values", mask->facts.solid_values.text);
    }
}

void srd_point_json(srd_json object, size_t index, const srd_summary *summary, srd_text *rows) {
    const srd_point *point = summary->point;
    srd_json_number(object, "index", (double)index);
    srd_point_write(srd_json_object(object, "parameters"), point);
    srd_json_number(object, "particles", point->particles);
    if (point->geometry)
        add_solids(object, point);
    srd_json_number(object, "steps", (double)summary->measured);
    srd_json_number(object, "updates",
                    (double)(summary->measured + point->warmup) * point->particles *
                        (double)point->replicas);
    srd_json_string(object, "state_hash",
                    srd_label_print("%016llx", (unsigned long long)summary->state_hash).text);
    srd_json_number(object, "energy_drift", summary->energy_drift);
    srd_json_number(object, "momentum_drift", summary->momentum_drift);
    if (point->target_error > 0.0)
        srd_json_bool(object, "target_reached", summary->on_target);
    const srd_json warnings = srd_json_root(cJSON_CreateArray(), object.error);
    srd_advice_write(warnings, point);
    const srd_report report = {NULL, point, index, object, warnings};
    add_measurements(report, summary, rows);
    if (point->mixture && !SRD_MEASURES(point, objects, 0)) {
        const srd_json groups = srd_json_array(object, "solutes");
        FOR_GROUPS_OF (point->mixture, group)
            srd_group_describe(srd_json_object(groups, NULL), point, group);
    }
    if (summary->check.count)
        add_checks(object, &summary->check);
    if (srd_has_files(point))
        srd_json_string(object, "folder", srd_point_folder_name(index).text);
    if (point->target_error > 0.0 && !summary->on_target)
        srd_write_warning(&report, "target_error was not reached in %llu steps",
                          (unsigned long long)summary->measured);
    srd_json_add(object, "warnings", warnings.node);
}
