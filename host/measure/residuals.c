/* The residual estimator: it sums only what the formulas for the fluxes leave out. */
#include "measure/residuals.h"
#include "measure/coefficient.h"

/* ---- What all residual sums share ---- */

/* A record's working words. A block has the products, and then any static terms. */
typedef struct {
    srd_flux_sample left; /* by the last collision */
    srd_cross_history levels[];
} working;

static size_t product_words(const srd_sampling *sampling) {
    return srd_cross_levels(sampling) * sizeof(srd_cross_products) / sizeof(double);
}

srd_record_slice srd_residual_words(const srd_sampling *sampling, u32 statics) {
    const size_t bytes = sizeof(working) + srd_cross_levels(sampling) * sizeof(srd_cross_history);
    return (srd_record_slice){0, bytes / sizeof(double), product_words(sampling) + statics};
}

static void complete_b(srd_residual_samples *s, size_t count, srd_flux_sample *left) {
    for (size_t step = 0; step < count; step++) {
        const srd_flux_sample *earlier = step ? &s->left[step - 1] : left;
        for (size_t c = 0; c < SRD_FLUX_COMPONENTS; c++)
            for (size_t part = 0; part < 2; part++)
                s->b[step].at[c][part] += earlier->at[c][part];
    }
    *left = s->left[count - 1];
}

static void add_statics(const srd_residual_source *source, srd_own_sums sums, size_t count,
                        double *totals) {
    for (size_t step = 0; step < count && source->statics; step++, sums.row += sums.stride)
        for (u32 i = 0; i < source->statics; i++)
            totals[i] += srd_channel_value(&sums, SRD_IN_COLLISION, source->first_static + i);
}

void srd_residual_add_steps(const srd_residual_source *source, const srd_own_record *record,
                            u64 first, size_t count, srd_own_sums sums) {
    const srd_record_layout *layout = record->layout;
    if (!record->block)
        return;
    working *state = (working *)record->working;
    add_statics(source, sums, count, record->block + product_words(&layout->sampling));
    srd_residual_samples samples;
    for (size_t done = 0; done < count; done += SRD_SAMPLE_RUN) {
        const size_t run = srd_min(count - done, SRD_SAMPLE_RUN);
        const u64 time = first + done - layout->point->warmup;
        source->read(layout, sums, run, &samples);
        complete_b(&samples, run, &state->left);
        if (time == 0)
            samples.b[0] = (srd_flux_sample){0};
        srd_cross_correlate(source->components, srd_cross_levels(&layout->sampling), time, run,
                            samples.a, samples.b, state->levels,
                            (srd_cross_products *)record->block);
        sums.row += run * sums.stride;
    }
}

/* Adds a multiple of a static term's mean for one particle, and so also its noise. */
static void add_summed(srd_curve *curve, const srd_ensemble *ensemble, u32 term, double factor) {
    const size_t word = product_words(&ensemble->layout->sampling) + term;
    for (size_t row = 0; row < curve->blocks.rows; row++) {
        curve->totals[row] = srd_row(ensemble, &curve->blocks, row)[word];
        curve->counts[row] = srd_samples_in_row(ensemble, &curve->blocks, row, 1, 0.0);
    }
    srd_curve_add_lag(curve, factor / ensemble->layout->point->particles, 1.0);
}

/* If a and b assume the loss r, and the true one is p, then half of <J J> is 1/2 - p / r + p / r^2
 * of the variance, and <K a> is 1 - p / r of it. Only the last term below depends on p. */
void srd_add_kinetic_statics(srd_curve *curve, const srd_ensemble *ensemble, srd_flux_mode mode) {
    const srd_point *point = ensemble->layout->point;
    const double r = point->formulas.assumed_loss[mode.rate], unit = point->kT * point->tau;
    curve->sum += unit * mode.variance * (2.0 / r - 0.5);
    if (srd_sums_statics(point))
        add_summed(curve, ensemble, mode.statics + SRD_STATIC_LOSS, -unit / (r * r));
    else
        curve->sum -= unit * mode.variance * point->formulas.loss[mode.rate] / (r * r);
}

void srd_add_collisional_statics(srd_curve *curve, const srd_ensemble *ensemble,
                                 srd_coefficient coefficient, u32 statics) {
    const srd_point *point = ensemble->layout->point;
    if (srd_sums_statics(point))
        add_summed(curve, ensemble, statics + SRD_STATIC_TRANSFER, 1.0 / point->tau);
    else
        curve->sum += point->formulas.collisional[coefficient];
}

/* ---- Stress and heat ---- */

enum { ESTIMATOR };
enum { AUTO, PLAIN, RESIDUAL };
enum { KINETIC, COLLISIONAL };

/* ---- Settings ---- */

static u32 choice_of(const srd_point *point) {
    return point->own[SRD_MODULE_residuals][ESTIMATOR].choice;
}

static bool measures(const srd_point *point, srd_coefficient flux) {
    return SRD_MEASURES(point, fluxes, flux);
}

static bool has_use(const srd_point *point) {
    return measures(point, SRD_VISCOSITY) || measures(point, SRD_THERMAL_DIFFUSIVITY);
}

static bool is_reversible(const srd_point *point) {
    return !SRD_ROTATES_WITH_SPIN(point->features);
}

bool srd_allows_residual(const srd_point *point) {
    return choice_of(point) != PLAIN && !point->takes_solutes;
}

bool srd_wants_residual(const srd_point *point) {
    const bool is_exact = !point->initial.positions && !point->traits.starts_at_one_speed;
    const bool suits = is_exact && !point->window && !(point->features & SRD_CELL_FORM);
    return srd_allows_residual(point) && is_reversible(point) &&
           (suits || choice_of(point) == RESIDUAL);
}

static void describe(srd_point *point) {
    if (!has_use(point) || !srd_wants_residual(point) ||
        ((point->features & SRD_ANGULAR_MOMENTUM) &&
         point->scheme.is_without[SRD_SPIN_RESIDUAL_SUMS]))
        return;
    point->features |=
        SRD_RESIDUALS | (measures(point, SRD_THERMAL_DIFFUSIVITY) ? SRD_HEAT_RESIDUALS : 0);
    if ((point->features & SRD_HEAT_RESIDUALS) && point->model == SRD_MODEL_B)
        point->features |= SRD_UNEVEN_LOSS;
    point->traits.converges_early = true;
}

static bool check(const srd_resolver *r) {
    const srd_key_id key = SRD_OWN_KEY(residuals, ESTIMATOR);
    if (choice_of(r->point) != RESIDUAL || SRD_MEASURES(r->point, shear_stress, 0))
        return true;
    if (!has_use(r->point) && !srd_measures_normal_stress(r->point))
        return SRD_REFUSE(r, key,
                          "estimator \"residual\" is for the viscosities, thermal_diffusivity and "
                          "shear, and measure has none of them");
    if (!is_reversible(r->point))
        return SRD_REFUSE(
            r, key,
            "estimator \"residual\" cannot be used with rotations that keep angular_momentum, "
            "which are not reversible; shear_rate is the fast way there");
    return !(r->point->features & SRD_CELL_FORM) ||
           SRD_REFUSE(r, key, "estimator \"residual\" needs flux_form \"particle\"");
}

bool srd_has_residual(const srd_point *point, srd_coefficient coefficient) {
    return (point->features & SRD_RESIDUALS) && point->formulas.loss[coefficient] > SRD_LEAST_LOSS;
}

/* ---- Sums ---- */

static double single_heat_term(const srd_point *point, double others) {
    (void)point;
    return others / srd_square(others + 1.0);
}

static double pair_heat_term(const srd_point *point, double others) {
    (void)point;
    return others / srd_square(others + 2.0);
}

/* It is the covariance of the two, which is the collisional viscosity, over the variance of
 * v_b delta_k. That is 1/12, or half as much if it is made symmetric. */
double srd_shift_weight(const srd_point *point) {
    const double per_variance = (point->features & SRD_ANGULAR_MOMENTUM) ? 24.0 : 12.0;
    return point->grid_shift
               ? per_variance * point->tau * point->formulas.collisional[SRD_VISCOSITY]
               : 0.0;
}

/* The weights that leave the least variance in an ideal gas. Any others would be as exact. */
static void choose_weights(const srd_point *point, srd_coefficient viscosity, srd_residuals *own) {
    const double m = srd_occupancy(point), f = srd_colliding_fraction(point);
    if (!point->grid_shift)
        return;
    own->heat_single = (float)srd_poisson_mean(point, single_heat_term);
    own->heat_pair = (float)srd_poisson_mean(point, pair_heat_term);
    const bool is_rigid = (point->features & SRD_ANGULAR_MOMENTUM) && viscosity == SRD_VISCOSITY;
    own->stress_single = (float)(is_rigid ? srd_shift_weight(point) : f);
    if (!srd_is_rescaled(point))
        return;
    const double pair = m < 0.1 ? 0.0 : (1.0 - 2.0 * f - exp(-m)) / (2.0 * m);
    const double loss = point->formulas.loss[SRD_SELF_DIFFUSION] / f;
    own->stress_pair = (float)(loss * pair);
    own->stress_single = (float)(loss * (f - pair * m));
}

srd_residuals srd_residual_constants(const srd_point *point, const srd_core *core,
                                     srd_coefficient viscosity) {
    const double momentum = point->formulas.cell_loss[SRD_SELF_DIFFUSION],
                 shear = point->formulas.cell_loss[SRD_VISCOSITY],
                 diagonal = point->formulas.diagonal_cell_loss;
    const double per_momentum = momentum > SRD_LEAST_LOSS ? 1.0 / momentum : 0.0;
    srd_residuals own = {.centre = (float)(0.5 / core->per_cell_size - 0.5),
                         .momentum_kept = (float)(1.0 - momentum),
                         .stress_kept = (float)(1.0 - shear),
                         .shear_loss = (float)(shear * per_momentum),
                         .diagonal_loss = (float)((diagonal - shear) * per_momentum),
                         .trace_loss = (float)(diagonal * per_momentum / point->dimensions)};
    choose_weights(point, viscosity, &own);
    return own;
}

static void bound(srd_constants *constants, int first, int count, double limit) {
    srd_bound_channels(constants, SRD_IN_COLLISION, SRD_FIRST_CHANNEL_residuals + first, count,
                       limit);
}

/* With v and u within the speed limit, w is within twice that. A thermostat's weights grow as the
 * cell's energy falls, but so that their products with w stay below the cell's typical values. */
srd_stress_bounds srd_stress_bounds_of(const srd_point *point, const srd_bounds *bounds,
                                       const srd_core *core, const srd_residuals *own) {
    const double v = bounds->speed, w = 2.0 * v, arm = own->centre + 1.0;
    const double crowd = core->crowd_limit + 2.0;
    const double taken = own->stress_single + 2.0 * fabsf(own->stress_pair) * crowd;
    if (srd_is_rescaled(point))
        return (srd_stress_bounds){w * w + 3.0 * crowd,
                                   (2.0 * w * (1.0 + taken) + sqrt(6.0 * crowd)) * arm};
    const double room = (point->features & SRD_ANGULAR_MOMENTUM) ? 2.0 : 1.0;
    return (srd_stress_bounds){room * v * v, room * w * arm};
}

static void configure(const srd_point *point, srd_bounds *bounds, srd_constants *constants) {
    const srd_residuals *own = &constants->residuals;
    constants->residuals = srd_residual_constants(point, &constants->core, SRD_VISCOSITY);
    const srd_stress_bounds most = srd_stress_bounds_of(point, bounds, &constants->core, own);
    for (int side = 0; side < (srd_is_rescaled(point) ? 2 : 1); side++) {
        bound(constants, side * SRD_STRESS_SIDE + SRD_STRESS_LOSS, 3, most.loss);
        bound(constants, side * SRD_STRESS_SIDE + SRD_STRESS_TRANSFER, 6, most.transfer);
    }
    if (srd_sums_statics(point))
        bound(constants, SRD_STRESS_STATICS, SRD_STATIC_TERMS, SRD_STATIC_BOUND);
    if (srd_is_rescaled(point))
        return;
    const double v = bounds->speed, w = 2.0 * v, crowd = constants->core.crowd_limit + 2.0;
    const double turned = own->shear_loss + fabsf(own->diagonal_loss) + own->trace_loss;
    bound(constants, SRD_HEAT_LOSS, 6, w * w * v * (1.0 + turned));
    bound(constants, SRD_HEAT_TRANSFER, 6,
          v * v * (3.0 + own->heat_pair * crowd) * (own->centre + 1.0));
}

/* How one component's a follows from a step's row, and what that step leaves for the next b. */
typedef struct {
    srd_channel_reader flight, lost, moved, left_lost, left_moved, left_kicks;
    double kept; /* the fraction of a flight's flux that is in a and b */
} component;

static srd_channel_reader own_reader(const srd_own_sums *sums, u32 channel, double factor) {
    return srd_reader_of(sums, SRD_IN_COLLISION, channel, factor);
}

static component stress_of(const srd_record_layout *layout, const srd_own_sums *sums,
                           const srd_own_sums *fluxes, u32 pair) {
    const srd_point *point = layout->point;
    const double per_arm = layout->constants.core.per_cell_size / point->mean_free_path;
    const double per_loss = 1.0 / point->formulas.assumed_loss[SRD_VISCOSITY];
    const u32 lost = SRD_STRESS_LOSS + pair % 3,
              moved = SRD_STRESS_TRANSFER +
                      ((point->features & SRD_ANGULAR_MOMENTUM) ? pair % 3 : pair);
    const srd_channel_reader flight =
        srd_reader_of(fluxes, SRD_IN_FLIGHT, SRD_STRESS_CHANNEL + pair % 3, 1.0);
    if (srd_is_rescaled(point))
        return (component){flight,
                           own_reader(sums, lost, -per_loss),
                           own_reader(sums, moved, -per_arm),
                           own_reader(sums, SRD_STRESS_SIDE + lost, -per_loss),
                           own_reader(sums, SRD_STRESS_SIDE + moved, per_arm),
                           .kept = 1.0};
    const double of_means = point->formulas.cell_loss[SRD_VISCOSITY] * per_loss;
    const double transfer = point->formulas.cell_loss[SRD_SELF_DIFFUSION] * per_arm;
    const double of_kicks = transfer * (1.0 - layout->constants.residuals.stress_single);
    return (component){flight,
                       own_reader(sums, lost, of_means),
                       own_reader(sums, moved, -transfer),
                       own_reader(sums, lost, of_means),
                       own_reader(sums, moved, transfer),
                       own_reader(fluxes, SRD_STRESS_CHANNEL + pair, of_kicks),
                       1.0 - of_means};
}

static component heat_of(const srd_record_layout *layout, const srd_own_sums *sums,
                         const srd_own_sums *fluxes, u32 axis) {
    const srd_point *point = layout->point;
    const double momentum = point->formulas.cell_loss[SRD_SELF_DIFFUSION];
    const double loss = momentum / point->formulas.assumed_loss[SRD_THERMAL_DIFFUSIVITY];
    const double transfer = momentum * layout->constants.core.per_cell_size / point->mean_free_path;
    return (component){srd_reader_of(fluxes, SRD_IN_FLIGHT, SRD_EARLY_HEAT_CHANNEL + axis, -1.0),
                       own_reader(sums, SRD_HEAT_LOSS + axis, -loss),
                       own_reader(sums, SRD_HEAT_TRANSFER + axis, -transfer),
                       own_reader(sums, SRD_HEAT_LOSS + 3 + axis, -loss),
                       own_reader(sums, SRD_HEAT_TRANSFER + 3 + axis, transfer),
                       .kept = 1.0};
}

static void read_component(component c, size_t place, srd_own_sums sums, size_t count,
                           srd_residual_samples *s) {
    for (size_t step = 0; step < count; step++, sums.row += sums.stride) {
        const double flight = c.kept * srd_read(sums.row, c.flight);
        double *a = s->a[step].at[place], *b = s->b[step].at[place],
               *left = s->left[step].at[place];
        a[KINETIC] = flight + srd_read(sums.row, c.lost);
        a[COLLISIONAL] = srd_read(sums.row, c.moved);
        b[KINETIC] = flight;
        b[COLLISIONAL] = 0.0;
        left[KINETIC] = srd_read(sums.row, c.left_lost);
        left[COLLISIONAL] = srd_read(sums.row, c.left_moved) + srd_read(sums.row, c.left_kicks);
    }
}

static u32 components_of(const srd_point *point, srd_coefficient q) {
    return measures(point, q) && srd_has_residual(point, q) ? srd_flux_components(point, q) : 0;
}

/* Components that are not measured stay zero. */
static void read_samples(const srd_record_layout *layout, srd_own_sums sums, size_t count,
                         srd_residual_samples *samples) {
    const srd_point *point = layout->point;
    const srd_own_sums fluxes = srd_own_sums_of(layout, SRD_MODULE_fluxes, sums.row);
    component all[SRD_FLUX_COMPONENTS] = {0};
    for (u32 i = 0; i < components_of(point, SRD_VISCOSITY); i++)
        all[i] = stress_of(layout, &sums, &fluxes, srd_stress_pair(point, i));
    for (u32 i = 0; i < components_of(point, SRD_THERMAL_DIFFUSIVITY); i++)
        all[SRD_FIRST_HEAT_COMPONENT + i] =
            heat_of(layout, &sums, &fluxes, srd_device_axis(point, i));
    for (size_t c = 0; c < SRD_FLUX_COMPONENTS; c++)
        read_component(all[c], c, sums, count, samples);
}

static u32 statics_of(const srd_point *point) {
    return srd_sums_statics(point) ? SRD_STATIC_TERMS : 0;
}

static srd_record_slice record_words(const srd_point *point, const srd_sampling *sampling) {
    return srd_residual_words(sampling, statics_of(point));
}

static void add_steps(const srd_own_record *record, u64 first, size_t count, srd_own_sums sums) {
    const srd_point *point = record->layout->point;
    const srd_residual_source source = {
        read_samples,
        {components_of(point, SRD_VISCOSITY), components_of(point, SRD_THERMAL_DIFFUSIVITY)},
        SRD_STRESS_STATICS,
        statics_of(point)};
    srd_residual_add_steps(&source, record, first, count, sums);
}

/* ---- Estimates ---- */

void srd_residual_fill(srd_curve *curve, const srd_ensemble *ensemble, srd_coefficient coefficient,
                       srd_part part) {
    srd_ensemble own = *ensemble;
    own.slice = ensemble->layout->slices[SRD_MODULE_residuals];
    if (srd_part_includes(part, SRD_KINETIC))
        srd_add_kinetic_statics(curve, &own, (srd_flux_mode){1.0, coefficient, 0});
    if (srd_part_includes(part, SRD_COLLISIONAL))
        srd_add_collisional_statics(curve, &own, coefficient, 0);
    srd_cross_correlator_fill(curve, &own, coefficient, part,
                              srd_flux_prefactor(ensemble->layout->point, coefficient));
}

double srd_residual_noise(const srd_point *point, srd_coefficient coefficient) {
    const bool heat = coefficient == SRD_THERMAL_DIFFUSIVITY;
    const double f = srd_colliding_fraction(point), unit = point->kT * point->tau;
    const double scaled = srd_is_rescaled(point) ? point->formulas.slow_fraction[coefficient] : 0.0;
    const double variance = heat                                ? 2.5
                            : coefficient != SRD_BULK_VISCOSITY ? 1.0
                            : point->traits.holds_temperature   ? 1.0
                                                                : 0.0;
    const double kinetic = variance * (1.0 - f) / f + 10.0 * scaled;
    const double left = !point->grid_shift ? 1.0 : heat ? 0.35 : 1.0 - f;
    const double collisional = left * point->formulas.cell_loss[SRD_SELF_DIFFUSION] *
                               point->formulas.collisional[coefficient];
    return (kinetic * unit + collisional) / srd_theory(point, coefficient);
}

const srd_module srd_residuals_module = {
    .keys =
        {[ESTIMATOR] = {"estimator", SRD_TYPE_CHOICE, 0, 0,
                        SRD_CHOICES("auto", "plain", "residual"), "\"auto\"",
                        "How the viscosities, thermal_diffusivity and the stress under shear are "
                        "summed. Auto takes the far faster residual sum wherever it is exact."}},
    .describe = describe,
    .check = check,
    .configure = configure,
};

const srd_observable srd_residuals_observable = {.record_words = record_words,
                                                 .add_steps = add_steps};
