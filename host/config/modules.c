/* The table of modules, and what they say of a point together. */
#include "config/config.h"

#define HOST_FILE(name, feature) &srd_##name##_module,
const srd_module *const srd_modules[SRD_MODULES] = {SRD_ALL_MODULES(HOST_FILE)};

#define OWN_BUFFER(name) &srd_##name##_buffer,
const srd_own_buffer *const srd_own_buffers[SRD_MODULE_BUFFER_COUNT] = {
    SRD_MODULE_BUFFERS(OWN_BUFFER)};

srd_stage_size srd_stage_size_of(const srd_point *point) {
    srd_stage_size size = {0};
    FOR_MODULES_OF (point, id)
        if (srd_modules[id]->stage_size)
            size = srd_larger_stage(size, srd_modules[id]->stage_size(point));
    return size;
}

size_t srd_state_bytes(const srd_point *point, srd_features features) {
    size_t words =
        srd_round_up(point->particles, SRD_PARTICLE_BLOCK) * srd_particle_fields(features);
    for (u32 b = 0; b < SRD_MODULE_BUFFER_COUNT; b++)
        words += srd_own_buffers[b]->is_saved ? srd_own_buffers[b]->words(point) : 0;
    return sizeof(u32) * words;
}

void srd_point_describe(srd_point *point) {
    point->features = 0;
    point->traits = (srd_traits){0};
    for (srd_module_id id = 0; id < SRD_MODULES; id++)
        if (srd_modules[id]->describe)
            srd_modules[id]->describe(point);
}

void srd_point_add_formulas(srd_point *point) {
    point->formulas = (srd_formulas){0};
    for (srd_coefficient q = 0; q < SRD_COEFFICIENTS; q++)
        point->formulas_2003[q] = (srd_formula_2003){NAN, NAN, NAN, NAN};
    FOR_MODULES_OF (point, id)
        if (srd_modules[id]->formulas)
            srd_modules[id]->formulas(point);
    srd_add_compression(point);
    memcpy(point->formulas.assumed_loss,
           point->scheme.is_fixed ? point->scheme.assumed_loss : point->formulas.loss,
           sizeof point->formulas.loss);
}

void srd_point_derive(srd_point *point) {
    srd_point_describe(point);
    srd_point_add_formulas(point);
    point->features |= (srd_box_is_binary(point) ? SRD_BINARY_BOX : 0U) |
                       (point->snapshot ? SRD_LABELS : 0U) |
                       (srd_stage_size_of(point).rounds > 0 ? SRD_STAGES : 0U);
}

static bool refuse_unless_plain(const srd_resolver *r, const char *name) {
    const srd_point *p = r->point;
    if (srd_is_suspension(p))
        return SRD_REFUSE(
            r, SRD_KEY_MEASURE,
            "%s cannot be measured with solutes, as it is of the solvent alone. Set "
            "measure to \"solutes\"; for the suspension's viscosity, give it a shear_rate",
            name);
    return srd_is_plain_fluid(p) ||
           SRD_REFUSE(r, SRD_KEY_MEASURE,
                      "%s cannot be measured with %s: Green-Kubo relations and relaxation need "
                      "a periodic fluid in equilibrium. Set measure to \"%s\" instead",
                      name, p->traits.driver,
                      (p->features & SRD_SHEAR) ? "shear"
                      : srd_has_solids(p)       ? "permeability"
                                                : "profile");
}

static bool check_equilibrium(const srd_resolver *r) {
    FOR_MEASUREMENTS_OF (r->point, i)
        if (srd_measurement_at(i)->needs_equilibrium &&
            !refuse_unless_plain(r, srd_measurement_at(i)->name))
            return false;
    return true;
}

bool srd_reconcile_modules(const srd_resolver *resolver) {
    for (srd_module_id id = 0; id < SRD_MODULES; id++)
        if (srd_modules[id]->reconcile && !srd_modules[id]->reconcile(resolver))
            return false;
    return true;
}

/* Solutes rule a measurement out whatever else is amiss with it, so they are named first. */
bool srd_check_modules(const srd_resolver *resolver) {
    if (srd_is_suspension(resolver->point) && !check_equilibrium(resolver))
        return false;
    for (srd_module_id id = 0; id < SRD_MODULES; id++)
        if (srd_modules[id]->check && !srd_modules[id]->check(resolver))
            return false;
    return check_equilibrium(resolver);
}
