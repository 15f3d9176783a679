#include "physics/modules.h"

#include "model/precision.h"
#include "theory/compression.h"

#define ROW(name, ...) &srd_##name##_module,
const srd_module *const srd_modules[SRD_MODULES] = {SRD_ALL_MODULES(ROW)};

u64 srd_measurement_bit(const char *name) {
    for (u32 i = 0; i < SRD_MEASUREMENTS; i++)
        if (srd_measurement_at(i)->name && strcmp(srd_measurement_at(i)->name, name) == 0)
            return (u64)1 << i;
    return 0;
}

u64 srd_default_measure(const srd_point *point) {
    u64 measure = 0;
    for (u32 i = 0; i < SRD_MEASUREMENTS; i++)
        if (srd_measurement_at(i)->is_default && srd_measurement_at(i)->is_default(point))
            measure |= (u64)1 << i;
    return measure;
}

void srd_point_describe(srd_point *point) {
    point->features = 0;
    point->traits = (srd_traits){0};
    for (srd_module_id id = 0; id < SRD_MODULES; id++)
        if (srd_modules[id]->describe)
            srd_modules[id]->describe(point);
}

static void work_out_formulas(srd_point *point, bool pinned) {
    point->formulas = (srd_formulas){0};
    for (srd_coefficient q = 0; q < SRD_COEFFICIENTS; q++)
        point->formulas_2003[q] = (srd_formula_2003){NAN, NAN, NAN, NAN};
    FOR_MODULES_OF (point, id)
        if (srd_modules[id]->formulas && !(pinned && srd_modules[id]->is_pinned_out))
            srd_modules[id]->formulas(point);
    srd_add_compression(point);
}

static void pin_formulas(srd_point *point, srd_pores pores) {
    const srd_pores own = point->pores;
    point->pores = pores;
    work_out_formulas(point, true);
    point->pinned_formulas = point->formulas;
    point->pores = own;
}

/* The lattice walk's pores set the range of the sums, unless they make it so wide that its steps
 * would be too coarse for the thermostat. */
void srd_point_derive(srd_point *point) {
    static const double widest_speed_limit = 128.0;
    srd_point_describe(point);
    pin_formulas(point, point->geometry ? point->geometry->lattice_pores : point->pores);
    if (point->geometry && srd_speed_limit(point) > widest_speed_limit)
        pin_formulas(point, point->pores);
    work_out_formulas(point, false);
    point->features |=
        (srd_box_is_binary(point) ? SRD_BINARY_BOX : 0U) | (point->snapshot ? SRD_LABELS : 0U);
}

static bool check_equilibrium(const srd_resolver *r) {
    const srd_point *p = r->point;
    FOR_MEASUREMENTS_OF (p, i)
        if (srd_measurement_at(i)->needs_equilibrium && srd_is_driven(p))
            return SRD_REFUSE(
                r, SRD_KEY_MEASURE,
                "%s cannot be measured with %s: Green-Kubo relations and relaxation need "
                "a periodic fluid in equilibrium. Set measure to \"%s\" instead",
                srd_measurement_at(i)->name, p->traits.driver,
                (p->features & SRD_SHEAR) ? "shear"
                : srd_has_solids(p)       ? "permeability"
                                          : "profile");
    return true;
}

bool srd_reconcile_modules(const srd_resolver *resolver) {
    for (srd_module_id id = 0; id < SRD_MODULES; id++)
        if (srd_modules[id]->reconcile && !srd_modules[id]->reconcile(resolver))
            return false;
    return true;
}

bool srd_check_modules(const srd_resolver *resolver) {
    for (srd_module_id id = 0; id < SRD_MODULES; id++)
        if (srd_modules[id]->check && !srd_modules[id]->check(resolver))
            return false;
    return check_equilibrium(resolver);
}
