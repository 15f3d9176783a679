/* Self-diffusion, from the velocity autocorrelation and from the mean-square displacement. */
#include "measure/coefficient.h"

/* Where the tail is long, the displacement has far less noise than the sum of the correlation. */
static void describe(srd_point *point) {
    if (!SRD_MEASURES(point, self_diffusion, 0))
        return;
    point->features |= SRD_TIME_ORIGINS;
    if (srd_has_short_path(point) && !point->window &&
        !point->scheme.is_without[SRD_DISPLACEMENT_SUMS])
        point->features |= SRD_DISPLACEMENT;
    point->traits.uses_green_kubo = true;
}

static bool has_displacement(const srd_point *point) {
    return (point->features & SRD_DISPLACEMENT) != 0;
}

static double thin_box(const srd_point *point, char *warning) {
    return srd_thin_box_advice(srd_self_diffusion_observable.measurements, point, warning);
}

/* The relative variance that one particle's move along one axis has, for one time origin. */
static double variance_of_origin(const srd_point *point, double window) {
    return has_displacement(point)
               ? 6.0
               : 3.0 * window / fmax(1.0 / point->formulas.loss[SRD_SELF_DIFFUSION] - 0.5, 0.1);
}

/* A window's check reaches twice as far as it does, and a slope twice as far again. The run must
 * last until the time origins are that far apart, and have enough of them. */
static double steps_for_target(const srd_measurement *self, const srd_point *point) {
    const srd_origins origins = srd_sampling_of(point).origins;
    const double window = srd_likely_window(point, self->coefficient,
                                            has_displacement(point) ? SRD_SLOPE : SRD_PLAIN);
    const double reach = (has_displacement(point) ? 4.0 : 2.0) * window;
    const double needed = variance_of_origin(point, window) /
                          (srd_square(point->target_error) * point->dimensions * point->particles) /
                          (double)point->replicas;
    double steps = 0, count = 0;
    while (count < needed && steps < 64.0 * origins.most) {
        const double spacing = srd_origin_spacing(&origins, (u64)steps);
        count += spacing > reach || spacing == origins.most ? 1.0 : 0.0;
        steps += count < needed ? spacing : fmin(spacing, reach);
    }
    return (steps + fmax(needed - count, 0.0) * origins.most) * (double)point->replicas;
}

static void configure(const srd_point *point, srd_bounds *bounds, srd_constants *constants) {
    constants->self_diffusion.origins = srd_sampling_of(point).origins;
    srd_bound_channels(constants, SRD_IN_FLIGHT, SRD_FIRST_CHANNEL_self_diffusion,
                       SRD_CHANNELS_OF_self_diffusion, srd_square(bounds->speed));
}

/* A block has these words for each bin of lags. The last is there only with displacements. */
enum { OVERLAP, COUNT, SLOPE };

static size_t bin_words(const srd_point *point) {
    return has_displacement(point) ? SLOPE + 1 : COUNT + 1;
}

/* With displacements, a bin ends at each lag of a curve's ladder. Without, each lag has one. */
static size_t bin_of(const srd_point *point, u64 lag) {
    enum { BINS_OF_LEVEL = SRD_LAGS - SRD_LAGS / SRD_LEVEL_RATIO };
    size_t first = 0;
    for (; has_displacement(point) && lag > SRD_LAGS; lag = srd_divide_up(lag, SRD_LEVEL_RATIO))
        first += BINS_OF_LEVEL;
    return first + lag;
}

static u64 lags_in_bin_after(const srd_point *point, u64 lag) {
    u64 width = 1;
    for (; has_displacement(point) && lag >= SRD_LAGS; lag /= SRD_LEVEL_RATIO)
        width *= SRD_LEVEL_RATIO;
    return width;
}

static srd_record_slice record_words(const srd_point *point, const srd_sampling *sampling) {
    return (srd_record_slice){.block = bin_words(point) *
                                       (bin_of(point, sampling->origins.most - 1) + 1)};
}

static void add_step(const srd_own_record *record, u64 step, const srd_own_sums *sums) {
    const srd_point *point = record->layout->point;
    const u64 time = step - point->warmup,
              lag = time % srd_origin_spacing(&record->layout->sampling.origins, time);
    const double terms = (double)point->dimensions * point->particles;
    double *bin = record->block + bin_words(point) * bin_of(point, lag);
    bin[OVERLAP] += srd_channel_value(sums, SRD_IN_FLIGHT, SRD_OVERLAP_CHANNEL) / terms;
    bin[COUNT] += 1.0;
    if (has_displacement(point))
        bin[SLOPE] += srd_channel_value(sums, SRD_IN_FLIGHT, SRD_DISPLACEMENT_CHANNEL) /
                      (terms * srd_displacement_scale((u32)lag));
}

static void add_steps(const srd_own_record *record, u64 first, size_t count, srd_own_sums sums) {
    for (u64 step = first; record->block && step < first + count; step++, sums.row += sums.stride)
        add_step(record, step, &sums);
}

static double last_spacing(const srd_ensemble *ensemble) {
    return srd_origin_spacing(&ensemble->layout->sampling.origins, ensemble->measured - 1);
}

static bool is_on_ladder(u64 lag) {
    while (lag >= SRD_LAGS && lag % SRD_LEVEL_RATIO == 0)
        lag /= SRD_LEVEL_RATIO;
    return lag < SRD_LAGS;
}

/* Puts one word of the bins of lags `first` to `last` into the curve's totals. Returns whether
 * enough time origins have reached the last bin. */
static bool gather(srd_curve *curve, const srd_ensemble *ensemble, size_t word, u64 first,
                   u64 last) {
    const srd_point *point = ensemble->layout->point;
    const srd_origins *origins = &ensemble->layout->sampling.origins;
    const size_t words = bin_words(point), from = bin_of(point, first), to = bin_of(point, last);
    double reached = 0;
    if (last >= origins->most)
        return false;
    for (size_t row = 0; row < curve->blocks.rows; row++) {
        const double *bins = srd_row(ensemble, &curve->blocks, row);
        curve->totals[row] = curve->counts[row] = 0;
        for (size_t bin = from; bin <= to; bin++) {
            curve->totals[row] += bins[bin * words + word];
            curve->counts[row] += bins[bin * words + COUNT];
        }
        reached += bins[to * words + COUNT];
    }
    const double width = last > 0 ? (double)lags_in_bin_after(point, last - 1) : 1.0;
    return reached >= width * (last < origins->least ? 1 : 2) * SRD_FEWEST_BLOCKS;
}

static void fill_curve(srd_curve *curve, const srd_ensemble *ensemble, srd_coefficient q,
                       srd_part part) {
    (void)q, (void)part;
    const srd_point *point = ensemble->layout->point;
    const double per_sum = 2.0 * point->dimensions * point->tau;
    double displacement = 0;
    curve->least_pool = last_spacing(ensemble);
    for (u64 lag = 0, width = 1; gather(curve, ensemble, OVERLAP, lag, lag); lag += width) {
        const double before = curve->sum;
        srd_curve_add_lag(curve, point->kT * point->tau, lag == 0 ? 0.5 : (double)width);
        /* It gains the running sum at each lag before this one, which is linear within a bin. */
        displacement +=
            per_sum * ((double)width * before + 0.5 * (double)(width - 1) * (curve->sum - before));
        if (is_on_ladder(lag))
            srd_curve_add_rung(curve, lag, 1.0)->displacement = displacement;
        width = lags_in_bin_after(point, lag);
    }
}

/* The rung at a lag has the mean-square displacement's slope from there to twice that lag. This is
 * the mean of the running sum over those lags. */
static void fill_slopes(srd_curve *curve, const srd_ensemble *ensemble, srd_coefficient q,
                        srd_part part) {
    (void)q, (void)part;
    const srd_point *point = ensemble->layout->point;
    curve->least_pool = last_spacing(ensemble);
    curve->kept = 0;
    for (u64 lag = 0; gather(curve, ensemble, SLOPE, lag > 0 ? lag + 1 : 0, 2 * lag);
         lag += lags_in_bin_after(point, lag)) {
        srd_curve_restart(curve);
        srd_curve_add_lag(curve, point->kT * point->tau, 1.0);
        srd_curve_add_rung(curve, lag, 1.0);
    }
}

static srd_correlation correlation_of(const srd_ensemble *ensemble, srd_coefficient q) {
    const srd_point *point = ensemble->layout->point;
    const double spacing = last_spacing(ensemble), most = ensemble->layout->sampling.origins.most;
    const double terms = (double)ensemble->measured * (double)point->replicas / spacing *
                         point->dimensions * point->particles;
    const double memory = srd_slow_memory_steps(point, SRD_SELF_DIFFUSION);
    const double energy =
        point->traits.holds_temperature ? 2.0 * (1.0 + 2.0 * memory / spacing) : 0.0;
    return (srd_correlation){
        .coefficient = q,
        .estimator = has_displacement(point) ? SRD_SLOPE : SRD_PLAIN,
        .fill = {[SRD_PLAIN] = fill_curve, [SRD_SLOPE] = fill_slopes},
        .longest_window = (has_displacement(point) ? 0.25 : 0.5) * most,
        .flux = "a particle's velocity",
        .variance_name = "velocity_variance",
        .loss_name = "velocity_loss",
        .variance = 1.0,
        .variance_noise = sqrt(energy / terms),
        .loss_noise = sqrt(4.0 * fmin(point->formulas.loss[SRD_SELF_DIFFUSION], 1.0) / terms),
        .samples = terms,
        .finite_size = 2.0};
}

const srd_module srd_self_diffusion_module = {
    .describe = describe, .advice = {thin_box}, .configure = configure};

const srd_observable srd_self_diffusion_observable = {
    .measurements = {{"self_diffusion", "Self-diffusion",
                      SRD_QUANTITIES({"self_diffusion", "self-diffusion", "D"}), SRD_SELF_DIFFUSION,
                      SRD_GREEN_KUBO_MEASUREMENT}},
    .record_words = record_words,
    .add_steps = add_steps,
};
