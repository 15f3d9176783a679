/* The residual estimator for the bulk and the longitudinal viscosity.
 *
 * A diagonal stress is the mean over the axes, which gives the bulk viscosity, plus a traceless
 * rest. Their kinetic parts decay at different rates, so each has its own r. */
#include "measure/coefficient.h"
#include "measure/residuals.h"

enum { KINETIC, COLLISIONAL };
enum { MEAN_STATICS = 0, AXIS_STATICS = SRD_STATIC_TERMS };

static void describe(srd_point *point) {
    if (!srd_measures_normal_stress(point) || !srd_wants_residual(point) ||
        point->scheme.is_without[SRD_NORMAL_RESIDUAL_SUMS])
        return;
    point->features |= SRD_NORMAL_RESIDUALS;
    point->traits.converges_early = true;
}

bool srd_has_normal_residual(const srd_point *point, srd_coefficient coefficient) {
    const double *loss = point->formulas.loss;
    return (point->features & SRD_NORMAL_RESIDUALS) &&
           fmin(loss[coefficient], loss[SRD_BULK_VISCOSITY]) > SRD_LEAST_LOSS;
}

static void bound(srd_constants *constants, int first, int count, double limit) {
    srd_bound_channels(constants, SRD_IN_COLLISION, SRD_FIRST_CHANNEL_normal_residuals + first,
                       count, limit);
}

static void configure(const srd_point *point, srd_bounds *bounds, srd_constants *constants) {
    srd_normal_residuals *own = &constants->normal_residuals;
    own->shared = srd_residual_constants(point, &constants->core, SRD_BULK_VISCOSITY);
    own->diagonal_kept = (float)(1.0 - point->formulas.diagonal_cell_loss);
    for (u32 axis = 0; axis < point->dimensions; axis++)
        own->axis_weights[srd_device_axis(point, axis)] = 1.0F / (float)point->dimensions;
    const srd_stress_bounds most =
        srd_stress_bounds_of(point, bounds, &constants->core, &own->shared);
    for (int side = 0; side < (srd_is_rescaled(point) ? 2 : 1); side++) {
        bound(constants, side * SRD_NORMAL_SIDE + SRD_NORMAL_LOSS, 3, most.loss);
        bound(constants, side * SRD_NORMAL_SIDE + SRD_NORMAL_TRANSFER, 3, most.transfer);
    }
    bound(constants, SRD_KEPT_PRESSURE, 1, srd_square(bounds->speed));
    if (srd_sums_statics(point))
        bound(constants, SRD_NORMAL_STATICS, 2 * SRD_STATIC_TERMS, SRD_STATIC_BOUND);
}

/* Three channels, along the user's axes. */
typedef struct {
    double along[3], mean;
} diagonal;

static diagonal diagonal_of(const srd_point *point, const srd_own_sums *sums, int half_step,
                            u32 first) {
    diagonal found = {0};
    for (u32 axis = 0; axis < point->dimensions; axis++) {
        found.along[axis] =
            srd_channel_value(sums, half_step, first + srd_device_axis(point, axis));
        found.mean += found.along[axis] / point->dimensions;
    }
    return found;
}

/* In the correlator, the mean takes the place of the shear stress, and the axes that of heat. */
static void set_kinetic(const srd_point *point, double mean, diagonal rest, double factor,
                        srd_flux_sample *sample) {
    sample->at[0][KINETIC] = mean;
    for (u32 axis = 0; axis < point->dimensions; axis++)
        sample->at[SRD_FIRST_HEAT_COMPONENT + axis][KINETIC] =
            mean + factor * (rest.along[axis] - rest.mean);
}

static void add_collisional(const srd_point *point, diagonal moved, double factor,
                            srd_flux_sample *sample) {
    sample->at[0][COLLISIONAL] += factor * moved.mean;
    for (u32 axis = 0; axis < point->dimensions; axis++)
        sample->at[SRD_FIRST_HEAT_COMPONENT + axis][COLLISIONAL] += factor * moved.along[axis];
}

/* Sets the parts of K + mean(dK) / r: that of a flight, and that of each side of the collision. The
 * mean stress is taken less the pressure, and has no kinetic part where the energy is fixed. */
static void read_kinetic(const srd_point *point, const srd_own_sums *sums, diagonal flight,
                         srd_flux_sample *of_flight, srd_flux_sample *const *of_side) {
    const srd_formulas *all = &point->formulas;
    const bool is_held = point->traits.holds_temperature;
    const double pressure = point->particles - 1.0,
                 per_bulk = 1.0 / fmax(all->assumed_loss[SRD_BULK_VISCOSITY], SRD_LEAST_LOSS),
                 per_rest =
                     1.0 / fmax(all->assumed_loss[SRD_LONGITUDINAL_VISCOSITY], SRD_LEAST_LOSS);
    const double of_kept = srd_is_rescaled(point) ? 0.0 : all->diagonal_cell_loss * per_rest;
    set_kinetic(point, is_held ? (1.0 - per_bulk) * (flight.mean - pressure) : 0.0, flight,
                1.0 - of_kept, of_flight);
    for (u32 side = 0; side < 2; side++) {
        const diagonal own =
            diagonal_of(point, sums, SRD_IN_COLLISION,
                        (srd_is_rescaled(point) ? side * SRD_NORMAL_SIDE : 0) + SRD_NORMAL_LOSS);
        const double kept = srd_is_rescaled(point)
                                ? srd_channel_value(sums, SRD_IN_COLLISION, SRD_KEPT_PRESSURE)
                                : own.mean;
        set_kinetic(point, is_held ? per_bulk * (kept - pressure) : 0.0, own,
                    srd_is_rescaled(point) ? -per_rest : of_kept, of_side[side]);
    }
}

/* Without the thermostat, the second side's transfer is the first's plus that of the kicks. */
static void read_collisional(const srd_record_layout *layout, const srd_own_sums *sums,
                             diagonal kicks, srd_flux_sample *before, srd_flux_sample *after) {
    const srd_point *point = layout->point;
    const double per_arm = layout->constants.core.per_cell_size / point->mean_free_path;
    const diagonal moved = diagonal_of(point, sums, SRD_IN_COLLISION, SRD_NORMAL_TRANSFER);
    if (srd_is_rescaled(point)) {
        add_collisional(point, moved, -per_arm, before);
        add_collisional(
            point,
            diagonal_of(point, sums, SRD_IN_COLLISION, SRD_NORMAL_SIDE + SRD_NORMAL_TRANSFER),
            per_arm, after);
        return;
    }
    const double transfer = point->formulas.cell_loss[SRD_SELF_DIFFUSION] * per_arm;
    add_collisional(point, moved, -transfer, before);
    add_collisional(point, moved, transfer, after);
    add_collisional(point, kicks,
                    transfer * (1.0 - layout->constants.normal_residuals.shared.stress_single),
                    after);
}

static void read_samples(const srd_record_layout *layout, srd_own_sums sums, size_t count,
                         srd_residual_samples *s) {
    const srd_point *point = layout->point;
    srd_own_sums plain = srd_own_sums_of(layout, SRD_MODULE_normal_stress, sums.row);
    for (size_t i = 0; i < count; i++, sums.row += sums.stride, plain.row += plain.stride) {
        s->a[i] = s->b[i] = s->left[i] = (srd_flux_sample){0};
        read_kinetic(point, &sums, diagonal_of(point, &plain, SRD_IN_FLIGHT, 0), &s->b[i],
                     (srd_flux_sample *[]){&s->a[i], &s->left[i]});
        read_collisional(layout, &sums, diagonal_of(point, &plain, SRD_IN_COLLISION, 0), &s->a[i],
                         &s->left[i]);
        for (size_t c = 0; c < SRD_FLUX_COMPONENTS; c++)
            s->a[i].at[c][KINETIC] += s->b[i].at[c][KINETIC];
    }
}

static u32 statics_of(const srd_point *point) {
    return srd_sums_statics(point) ? 2 * SRD_STATIC_TERMS : 0;
}

static srd_record_slice record_words(const srd_point *point, const srd_sampling *sampling) {
    return srd_residual_words(sampling, statics_of(point));
}

static void add_steps(const srd_own_record *record, u64 first, size_t count, srd_own_sums sums) {
    const srd_point *point = record->layout->point;
    const srd_residual_source source = {
        read_samples, {2, point->dimensions}, SRD_NORMAL_STATICS, statics_of(point)};
    srd_residual_add_steps(&source, record, first, count, sums);
}

void srd_normal_residual_fill(srd_curve *curve, const srd_ensemble *ensemble, srd_coefficient q,
                              srd_part part) {
    const srd_point *point = ensemble->layout->point;
    const bool is_bulk = q == SRD_BULK_VISCOSITY;
    const double d = point->dimensions;
    srd_ensemble own = *ensemble;
    own.slice = ensemble->layout->slices[SRD_MODULE_normal_residuals];
    if (srd_part_includes(part, SRD_KINETIC) && point->traits.holds_temperature)
        srd_add_kinetic_statics(curve, &own,
                                (srd_flux_mode){2.0 / d, SRD_BULK_VISCOSITY, MEAN_STATICS});
    if (srd_part_includes(part, SRD_KINETIC) && !is_bulk)
        srd_add_kinetic_statics(curve, &own, (srd_flux_mode){2.0 - 2.0 / d, q, AXIS_STATICS});
    if (srd_part_includes(part, SRD_COLLISIONAL))
        srd_add_collisional_statics(curve, &own, q, is_bulk ? MEAN_STATICS : AXIS_STATICS);
    srd_cross_correlator_fill(curve, &own, is_bulk ? 0 : 1, part,
                              point->kT * point->tau / (point->particles * (is_bulk ? 1.0 : d)));
}

const srd_module srd_normal_residuals_module = {.describe = describe, .configure = configure};

const srd_observable srd_normal_residuals_observable = {.record_words = record_words,
                                                        .add_steps = add_steps};
