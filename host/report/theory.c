/* What `srdcl theory` prints. */
#include "report/report.h"

static double viscosity_at(srd_point point, double alpha) {
    srd_point_set(&point, srd_key_named("alpha"), alpha);
    srd_point_derive(&point);
    return srd_theory(&point, SRD_VISCOSITY);
}

/* The total is convex in cos(alpha), so it has one minimum, below the kinetic part's. */
static double least_viscosity_angle(const srd_point *point) {
    double low = 0.0, high = point->traits.least_kinetic_angle;
    while (high - low > 1e-5) {
        const double left = low + (high - low) / 3.0, right = high - (high - low) / 3.0;
        if (viscosity_at(*point, left) < viscosity_at(*point, right))
            high = right;
        else
            low = left;
    }
    return round(500.0 * (low + high)) / 1000.0;
}

static void add_parts(srd_json object, const srd_point *point, srd_coefficient q) {
    const srd_formula_2003 paper = point->formulas_2003[q];
    srd_json_number(object, "kinetic", srd_theory_kinetic(point, q));
    srd_json_number(object, "collisional", point->formulas.collisional[q]);
    srd_json_number(object, "theory_2003", paper.value);
    srd_json_number(object, "kinetic_2003", paper.kinetic);
    if (q == SRD_VISCOSITY) {
        srd_json_number(object, "cell_size_term_2003", paper.cell_size_term);
        srd_json_number(object, "small_path_2003", paper.small_path);
        srd_json_number(object, "least_angle", least_viscosity_angle(point));
        srd_json_number(object, "least_kinetic_angle", point->traits.least_kinetic_angle);
    }
    if (isnan(srd_theory(point, q)))
        srd_json_string(object, "reason", "a held temperature does not let heat diffuse");
    else if (isinf(srd_theory(point, q)))
        srd_json_string(object, "reason", "at this angle the correlation never decays");
}

static srd_json write_theory(srd_json parent, const char *name, const srd_outcome *outcome) {
    const srd_json object = srd_json_object(parent, name);
    srd_json_number(object, "theory", outcome->theory);
    return object;
}

static void add_point(srd_json object, const srd_point *point) {
    srd_outcome all[SRD_COEFFICIENTS];
    const srd_outcome *of[SRD_COEFFICIENTS];
    srd_point_write(srd_json_object(object, "parameters"), point);
    for (u32 i = 0; i < SRD_MEASUREMENTS; i++) {
        const srd_coefficient q = srd_measurement_at(i)->coefficient;
        if (!srd_measurement_at(i)->correlation)
            continue;
        all[q] = (srd_outcome){.theory = srd_theory(point, q)};
        add_parts(write_theory(object, srd_measurement_at(i)->name, of[q] = &all[q]), point, q);
    }
    srd_write_derived(object, point, of, write_theory);
    srd_json_number(srd_json_object(object, "sound_speed"), "theory", srd_sound_speed(point));
    srd_json_number(srd_json_object(object, "relaxation"), "theory",
                    point->formulas.relaxation_time);
}

/* A title with no path starts the next table. */
static const char *const columns[][2] = {{"Viscosity"},
                                         {"kinematic (nu)", "viscosity.theory"},
                                         {"dynamic (M nu)", "dynamic_viscosity.theory"},
                                         {"kinetic nu", "viscosity.kinetic"},
                                         {"collisional nu", "viscosity.collisional"},
                                         {"Kinematic viscosity in the 2003 paper"},
                                         {"2003", "viscosity.theory_2003"},
                                         {"kinetic", "viscosity.kinetic_2003"},
                                         {"cell term", "viscosity.cell_size_term_2003"},
                                         {"small path", "viscosity.small_path_2003"},
                                         {"Thermal diffusivity"},
                                         {"theory", "thermal_diffusivity.theory"},
                                         {"kinetic", "thermal_diffusivity.kinetic"},
                                         {"collisional", "thermal_diffusivity.collisional"},
                                         {"2003", "thermal_diffusivity.theory_2003"},
                                         {"Self-diffusion"},
                                         {"theory", "self_diffusion.theory"},
                                         {"2003", "self_diffusion.theory_2003"},
                                         {"Compression and sound"},
                                         {"bulk viscosity", "bulk_viscosity.theory"},
                                         {"longitudinal", "longitudinal_viscosity.theory"},
                                         {"sound speed", "sound_speed.theory"},
                                         {"attenuation", "sound_attenuation.theory"},
                                         {"Derived"},
                                         {"conductivity", "thermal_conductivity.theory"},
                                         {"Prandtl", "prandtl_number.theory"},
                                         {"Schmidt", "schmidt_number.theory"},
                                         {"relaxation time", "relaxation.theory"},
                                         {"Angle of least viscosity"},
                                         {"total", "viscosity.least_angle"},
                                         {"kinetic part", "viscosity.least_kinetic_angle"},
                                         {0}};

static char *as_table(const cJSON *document, srdcl_error *error) {
    srd_text text = {0};
    srd_table_preamble(&text, document);
    for (size_t i = 0; columns[i][0];) {
        srd_point_table table = {document};
        const char *title = columns[i++][0];
        for (; columns[i][1]; i++)
            srd_table_add(&table, columns[i][0], columns[i][1], "", srd_cell_number);
        srd_table_print(&table, title, &text);
    }
    return srd_text_finish(&text, error);
}

char *srd_theory_report(const srd_plan *plan, srdcl_format format, srdcl_error *error) {
    const srd_json root = srd_json_new(error);
    srd_json_number(root, "format", 1);
    srd_plan_write_labels(root, plan);
    srd_plan_write_scanned(srd_json_array(root, "scan"), plan);
    const srd_json points = srd_json_array(root, "points");
    for (size_t i = 0; i < plan->count; i++)
        add_point(srd_json_object(points, NULL), &plan->points[i]);
    char *text = format == SRDCL_JSON || !srd_ok(error) ? srd_json_document(root.node, error)
                                                        : as_table(root.node, error);
    cJSON_Delete(root.node);
    return text;
}
