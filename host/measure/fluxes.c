/* The fluxes I2 and I5, and the viscosity and thermal diffusivity that come from them. */
#include "base/npy.h"
#include "measure/coefficient.h"
#include "measure/measure.h"
#include "measure/residuals.h"

enum { FORM, SAVE_SERIES };
enum { PARTICLE_FORM, CELL_FORM };

static bool measures(const srd_point *point, srd_coefficient flux) {
    return SRD_MEASURES(point, fluxes, flux);
}

static bool saves_series(const srd_point *point) {
    return point->own[SRD_MODULE_fluxes][SAVE_SERIES].flag;
}

static bool in_cell_form(const srd_point *point) {
    return (point->features & SRD_CELL_FORM) != 0;
}

static bool correlates(const srd_point *point) {
    return measures(point, SRD_VISCOSITY) || measures(point, SRD_THERMAL_DIFFUSIVITY);
}

/* ---- Settings ---- */

static void describe(srd_point *point) {
    const bool cell_form = point->own[SRD_MODULE_fluxes][FORM].choice == CELL_FORM;
    if (correlates(point) || saves_series(point))
        point->features |= SRD_FLUXES | (cell_form ? SRD_CELL_FORM : 0);
    if (correlates(point) && !saves_series(point) && !measures(point, SRD_THERMAL_DIFFUSIVITY))
        point->features |= SRD_STRESS_ONLY;
    point->features |= point->skips_fluxes ? SRD_UNREAD_FLUXES : 0;
    point->traits.uses_green_kubo |= correlates(point);
}

static bool check(const srd_resolver *r) {
    const srd_point *p = r->point;
    if (saves_series(p) && !srd_is_plain_fluid(p))
        return SRD_REFUSE(
            r, SRD_OWN_KEY(fluxes, SAVE_SERIES),
            "save_series cannot be used with %s, for which the fluxes I2 and I5 are not defined",
            p->traits.driver);
    if (measures(p, SRD_THERMAL_DIFFUSIVITY) && p->traits.holds_temperature)
        return SRD_REFUSE(r, SRD_KEY_MEASURE,
                          "thermal_diffusivity cannot be measured with %s: energy is not "
                          "conserved, so heat does not diffuse; take it out of measure",
                          p->traits.holder);
    if (in_cell_form(p) && srd_is_moving(p))
        return SRD_REFUSE(
            r, SRD_OWN_KEY(fluxes, FORM),
            "flux_form \"cell\" holds only in a fluid at rest; with a flow, use \"particle\"");
    return true;
}

static bool carries_stress(const srd_point *point) {
    return srd_is_plain_fluid(point);
}

static bool carries_heat(const srd_point *point) {
    return srd_is_plain_fluid(point) && !point->traits.holds_temperature;
}

/* The thermal diffusivity depends more on the box than the viscosity does, so it decides the
 * warning. */
static double thin_box(const srd_point *point, char *warning) {
    const srd_coefficient flux =
        measures(point, SRD_THERMAL_DIFFUSIVITY) ? SRD_THERMAL_DIFFUSIVITY : SRD_VISCOSITY;
    return measures(point, flux)
               ? srd_thin_box_advice(&srd_fluxes_observable.measurements[flux], point, warning)
               : 0.0;
}

static double steps_for_target(const srd_measurement *self, const srd_point *point) {
    const srd_coefficient q = self->coefficient;
    const double independent = point->dimensions == 3 ? 3 : q == SRD_VISCOSITY ? 1 : 2;
    if (srd_has_residual(point, q))
        return srd_residual_steps(point, q, srd_residual_noise(point, q) / sqrt(independent));
    return srd_plain_steps(point, q, independent);
}

/* ---- Sums ---- */

static void configure(const srd_point *point, srd_bounds *bounds, srd_constants *constants) {
    enum {
        HEAT = SRD_FIRST_CHANNEL_fluxes + SRD_HEAT_CHANNEL,
        STRESS = SRD_FIRST_CHANNEL_fluxes + SRD_STRESS_CHANNEL
    };
    const double speed = bounds->speed;
    const double arm = in_cell_form(point) ? 1.0 : 1.0 / constants->core.per_cell_size;
    const double distance = in_cell_form(point) ? speed * point->mean_free_path + 1.0 : speed;
    constants->fluxes.enthalpy = (float)srd_heat_capacity(point);
    srd_bound_channels(constants, SRD_IN_COLLISION, STRESS, 6, bounds->kick * arm);
    srd_bound_channels(constants, SRD_IN_COLLISION, HEAT, 3, bounds->energy_gain * arm);
    srd_bound_channels(constants, SRD_IN_FLIGHT, STRESS, 6, speed * distance);
    srd_bound_channels(constants, SRD_IN_FLIGHT, STRESS + SRD_KINETIC_HEAT_CHANNEL(point->features),
                       3, 0.5 * speed * speed * distance);
}

/* Components that are not summed are read with a factor of 0. */
typedef struct {
    srd_channel_reader at[SRD_FLUX_COMPONENTS][2];
} flux_readers;

/* The readers give a stress in units of kT, and a heat flux in units of kT^(3/2). */
static flux_readers readers_of(const srd_record_layout *layout, const srd_own_sums *sums) {
    const srd_point *point = layout->point;
    const srd_core *core = &layout->constants.core;
    const bool cell_form = in_cell_form(point);
    const double per_flight = 1.0 / core->mean_free_path, kinetic = cell_form ? per_flight : 1.0;
    const double collisional = cell_form ? per_flight : per_flight * core->per_cell_size;
    flux_readers readers = {0};
    for (u32 i = 0; i < srd_flux_components(point, SRD_VISCOSITY); i++) {
        const u32 pair = srd_stress_pair(point, i);
        readers.at[i][0] = srd_reader_of(
            sums, SRD_IN_FLIGHT, SRD_STRESS_CHANNEL + (cell_form ? pair : pair % 3), -kinetic);
        readers.at[i][1] =
            srd_reader_of(sums, SRD_IN_COLLISION, SRD_STRESS_CHANNEL + pair, -collisional);
    }
    for (u32 i = 0; i < point->dimensions && !(point->features & SRD_STRESS_ONLY); i++) {
        const u32 axis = srd_device_axis(point, i);
        srd_channel_reader *heat = readers.at[SRD_FIRST_HEAT_COMPONENT + i];
        heat[0] = srd_reader_of(sums, SRD_IN_FLIGHT,
                                SRD_KINETIC_HEAT_CHANNEL(point->features) + axis, kinetic);
        heat[1] = srd_reader_of(sums, SRD_IN_COLLISION, SRD_HEAT_CHANNEL + axis, -collisional);
    }
    return readers;
}

static void read_fluxes(const flux_readers *readers, srd_own_sums *sums, size_t count,
                        srd_flux_sample *fluxes) {
    for (size_t step = 0; step < count; step++, sums->row += sums->stride)
#pragma GCC unroll 9
        for (size_t c = 0; c < SRD_FLUX_COMPONENTS; c++)
            for (size_t part = 0; part < 2; part++)
                fluxes[step].at[c][part] = srd_read(sums->row, readers->at[c][part]);
}

void srd_fluxes_of(const srd_record_layout *layout, srd_own_sums sums, size_t count,
                   srd_flux_sample *fluxes) {
    const double kT = layout->point->kT;
    const flux_readers readers = readers_of(layout, &sums);
    read_fluxes(&readers, &sums, count, fluxes);
    for (size_t step = 0; step < count; step++)
        for (size_t c = 0; c < SRD_FLUX_COMPONENTS; c++)
            for (size_t part = 0; part < 2; part++)
                fluxes[step].at[c][part] *= c < SRD_FIRST_HEAT_COMPONENT ? kT : kT * sqrt(kT);
}

static srd_record_slice record_words(const srd_point *point, const srd_sampling *sampling) {
    const size_t levels = correlates(point) ? sampling->lag_levels : 0;
    return (srd_record_slice){0, levels * sizeof(srd_lag_history) / sizeof(double),
                              levels * sizeof(srd_lag_products) / sizeof(double)};
}

static void add_steps(const srd_own_record *record, u64 first, size_t count, srd_own_sums sums) {
    const srd_point *point = record->layout->point;
    if (!record->block || !correlates(point))
        return;
    u32 components[2];
    for (srd_coefficient q = SRD_VISCOSITY; q <= SRD_THERMAL_DIFFUSIVITY; q++)
        components[q] = measures(point, q) ? srd_flux_components(point, q) : 0;
    const flux_readers readers = readers_of(record->layout, &sums);
    srd_flux_sample samples[SRD_SAMPLE_RUN];
    for (size_t done = 0; done < count; done += SRD_SAMPLE_RUN) {
        const size_t run = srd_min(count - done, SRD_SAMPLE_RUN);
        read_fluxes(&readers, &sums, run, samples);
        srd_correlate(components, record->layout->sampling.lag_levels, first + done - point->warmup,
                      run, samples, (srd_lag_history *)record->working,
                      (srd_lag_products *)record->block);
    }
}

/* ---- Estimates ---- */

static void fill_curve(srd_curve *curve, const srd_ensemble *ensemble, srd_coefficient q,
                       srd_part part) {
    srd_correlator_fill(curve, ensemble, q, part, srd_flux_prefactor(ensemble->layout->point, q));
}

/* The faces crossed in a flight of p cells scatter about p with the variance frac(p) (1 - frac(p)).
 * This averages its Fourier series over Maxwell velocities, weighted by the square of what is
 * carried. */
static double cell_form_variance(const srd_point *point, srd_coefficient coefficient) {
    const bool heat = coefficient == SRD_THERMAL_DIFFUSIVITY;
    const double path = point->mean_free_path, c_v = 0.5 * point->dimensions;
    double scatter = (heat ? c_v : 1.0) / 6.0;
    for (int n = 1; n < 2.0 / path; n++) {
        const double a2 = srd_square(2.0 * SRD_PI * n * path);
        scatter -=
            (heat ? c_v - a2 + 0.25 * a2 * a2 : 1.0) * exp(-0.5 * a2) / srd_square(SRD_PI * n);
    }
    return 1.0 + scatter / (path * path * (heat ? srd_heat_capacity(point) : 1.0));
}

/* The cell form differs from the particle form by the time difference of a sum over places within
 * cells. That sum's correlation must die away too, which at small mean free paths is slow. */
static void allow_for_cell_form(const srd_point *point, srd_correlation *c) {
    const srd_coefficient q = c->coefficient;
    const double mixing = fmin(srd_square(2.0 * SRD_PI) * srd_theory_kinetic(point, q) * point->tau,
                               4.0 * point->mean_free_path);
    const double exchange = q == SRD_VISCOSITY ? 1.0 / srd_memory_steps(point, SRD_SELF_DIFFUSION)
                                               : point->tau / point->formulas.relaxation_time;
    c->own_rate = FIT_CELL_FORM_RATE * (mixing + exchange);
    c->own_fraction = fmin(c->own_rate, 1.0) / (12.0 * point->tau * srd_theory(point, q));
    c->variance = cell_form_variance(point, q);
    c->loss_name = NULL;
}

static srd_correlation correlation_of(const srd_ensemble *ensemble, srd_coefficient q) {
    static const srd_correlation kinds[] = {
        {.flux = "the kinetic stress", "stress_variance", "stress_loss", .finite_size = 2},
        {.flux = "the kinetic heat flux",
         "heat_flux_variance",
         "heat_flux_loss",
         .finite_size = 5}};
    static const double kurtosis[] = {9, 80}; /* of one particle's term, roughly */
    const srd_point *point = ensemble->layout->point;
    srd_correlation c = kinds[q];
    c.coefficient = q;
    c.estimator = srd_has_residual(point, q) ? SRD_RESIDUAL : SRD_PLAIN;
    c.fill[SRD_PLAIN] = fill_curve;
    c.fill[SRD_RESIDUAL] = srd_residual_fill;
    c.variance = 1.0;

    /* The kinetic stress is symmetric. In the cell form only particles that cross a face count. */
    const double components = srd_flux_components(point, q) / (q == SRD_VISCOSITY ? 2.0 : 1.0);
    const double counted =
        point->particles * (in_cell_form(point) ? fmin(point->mean_free_path, 1.0) : 1.0);
    srd_describe_flux(ensemble, components, kurtosis[q] / counted, &c);
    if (in_cell_form(point))
        allow_for_cell_form(point, &c);
    return c;
}

/* ---- Series ---- */

static srd_npy_series series_of(const srd_replica_files *files, srd_coefficient q) {
    return (srd_npy_series){srd_path_print("%s/%s-replica-%u.npy", files->folder,
                                           q == SRD_VISCOSITY ? "I2" : "I5", files->replica),
                            2, srd_flux_components(files->layout->point, q)};
}

static double file_bytes(const srd_point *point, double steps) {
    const double components = srd_flux_components(point, SRD_VISCOSITY) +
                              srd_flux_components(point, SRD_THERMAL_DIFFUSIVITY);
    return saves_series(point) ? (double)point->replicas * steps * components * 2 * sizeof(double)
                               : 0.0;
}

static void write_series(const srd_replica_files *files, srd_coefficient q, u64 first, size_t count,
                         const srd_flux_sample *fluxes) {
    const srd_npy_series series = series_of(files, q);
    const size_t start = q == SRD_VISCOSITY ? 0 : SRD_FIRST_HEAT_COMPONENT;
    double *rows = srd_allocate(2 * count * series.columns, sizeof(double), files->error);
    for (size_t row = 0; rows && row < 2 * count; row++)
        for (size_t c = 0; c < series.columns; c++)
            rows[row * series.columns + c] = fluxes[row / 2].at[start + c][row % 2];
    if (rows)
        srd_npy_series_write(&series, first, count, rows, files->error);
    free(rows);
}

static void write_steps(const srd_replica_files *files, u64 first, size_t count,
                        srd_own_sums sums) {
    srd_flux_sample *fluxes = srd_allocate(count, sizeof *fluxes, files->error);
    if (!fluxes)
        return;
    srd_fluxes_of(files->layout, sums, count, fluxes);
    write_series(files, SRD_VISCOSITY, first, count, fluxes);
    write_series(files, SRD_THERMAL_DIFFUSIVITY, first, count, fluxes);
    free(fluxes);
}

static void secure_steps(const srd_replica_files *files, u64 steps, bool has_ended) {
    for (srd_coefficient q = SRD_VISCOSITY; q <= SRD_THERMAL_DIFFUSIVITY; q++) {
        const srd_npy_series series = series_of(files, q);
        if (has_ended)
            srd_npy_series_trim(&series, steps, files->error);
        srd_file_sync(series.path.text, files->error);
    }
}

const srd_module srd_fluxes_module = {
    .keys =
        {[FORM] =
             {"flux_form", SRD_TYPE_CHOICE, 0, 0, SRD_CHOICES("particle", "cell"), "\"particle\"",
              "Form of the fluxes I2 and I5. The totals agree; the cell form is the 2003 paper's."},
         [SAVE_SERIES] = {"save_series", SRD_TYPE_FLAG, 0, 0, NULL, "false",
                          "Write I2 and I5 of every step as .npy files."}},
    .describe = describe,
    .check = check,
    .advice = {thin_box},
    .configure = configure,
};

const srd_observable srd_fluxes_observable = {
    .measurements = {{"viscosity", "Viscosity (kinematic)",
                      SRD_QUANTITIES({"viscosity", "kinematic viscosity", "nu"}), SRD_VISCOSITY,
                      .is_default = carries_stress, SRD_GREEN_KUBO_MEASUREMENT},
                     {"thermal_diffusivity", "Thermal diffusivity",
                      SRD_QUANTITIES({"thermal_diffusivity", "thermal diffusivity", "D_T"}),
                      SRD_THERMAL_DIFFUSIVITY, .is_default = carries_heat,
                      SRD_GREEN_KUBO_MEASUREMENT}},
    .record_words = record_words,
    .add_steps = add_steps,
    .file_bytes = file_bytes,
    .write_steps = write_steps,
    .secure_steps = secure_steps,
};
