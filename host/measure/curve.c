/* A correlation function and its running Green-Kubo sum, on a ladder of lags: each one up to 63,
 * then every 4th up to 252, every 16th up to 1008, and so on. */
#include "measure/curve.h"

/* A change within so many errors is noise: at twice the lag, and at any of the many beyond. */
static const double near_sigmas = 3.0, far_sigmas = 4.0;

/* It leaves the lag's influences in `totals`. */
void srd_curve_add_lag(srd_curve *curve, double scale, double weight) {
    const size_t rows = curve->blocks.rows;
    double total = 0, count = 0;
    for (size_t row = 0; row < rows; row++) {
        total += curve->totals[row];
        count += curve->counts[row];
    }
    const double mean = total / count;
    curve->correlation = scale * mean;
    curve->sum += weight * curve->correlation;
    for (size_t row = 0; row < rows; row++) {
        curve->totals[row] = scale * (curve->totals[row] - curve->counts[row] * mean) / count;
        curve->running_influence[row] += weight * curve->totals[row];
    }
}

srd_rung *srd_curve_add_rung(srd_curve *curve, u64 lag, double width) {
    assert(curve->count < SRD_MOST_RUNGS);
    const size_t rows = curve->blocks.rows, at = curve->count++;
    const double kept = pow(curve->kept, width);
    memcpy(curve->correlation_influence + at * rows, curve->totals, rows * sizeof(double));
    memcpy(curve->sum_influence + at * rows, curve->running_influence, rows * sizeof(double));
    curve->rungs[at] = (srd_rung){lag, curve->correlation, curve->sum,
                                  fabs(kept) < 1.0 ? width * kept / (1.0 - kept) : 0.0, NAN};
    return &curve->rungs[at];
}

void srd_curve_restart(srd_curve *curve) {
    curve->sum = 0;
    memset(curve->running_influence, 0, curve->blocks.rows * sizeof(double));
}

srd_curve *srd_curve_build(const srd_ensemble *ensemble, srd_curve_filler *fill,
                           srd_coefficient coefficient, srd_part part, srdcl_error *error) {
    const srd_blocks blocks = srd_blocks_of(ensemble);
    srd_curve *curve = srd_allocate(1, sizeof *curve, error);
    double *memory = srd_allocate((2 * SRD_MOST_RUNGS + 4) * blocks.rows, sizeof(double), error);
    if (!curve || !memory) {
        free(curve);
        free(memory);
        return NULL;
    }
    curve->blocks = blocks;
    curve->scratch = memory;
    curve->correlation_influence = memory + 4 * blocks.rows;
    curve->sum_influence = curve->correlation_influence + SRD_MOST_RUNGS * blocks.rows;
    curve->totals = memory;
    curve->counts = memory + blocks.rows;
    curve->running_influence = memory + 2 * blocks.rows;
    curve->offsets = memory + 3 * blocks.rows;
    curve->kept = 1.0 - ensemble->layout->point->formulas.loss[coefficient];
    if (blocks.rows >= SRD_FEWEST_BLOCKS)
        fill(curve, ensemble, coefficient, part);
    return curve;
}

void srd_curve_free(srd_curve *curve) {
    if (curve)
        free(curve->scratch);
    free(curve);
}

/* Adds a reading's influences, times `sign`, to the scratch row, and returns its value. */
static double combine(const srd_curve *curve, size_t rung, srd_reading reading, double sign) {
    const srd_rung *at = &curve->rungs[rung];
    const size_t rows = curve->blocks.rows;
    const double of_sum = reading == SRD_CORRELATION ? 0.0 : sign;
    const double of_correlation = reading == SRD_CORRELATION  ? sign
                                  : reading == SRD_CLOSED_SUM ? sign * at->closing
                                                              : 0.0;
    for (size_t row = 0; row < rows; row++)
        curve->scratch[row] += of_sum * curve->sum_influence[rung * rows + row] +
                               of_correlation * curve->correlation_influence[rung * rows + row];
    return of_sum * at->sum + of_correlation * at->correlation;
}

static size_t pooling_for(const srd_curve *curve, size_t rung) {
    return srd_blocks_pooling(&curve->blocks,
                              fmax(4.0 * (double)curve->rungs[rung].lag, curve->least_pool));
}

static double scratch_error(const srd_curve *curve, size_t rung) {
    return srd_blocks_error(&curve->blocks, curve->scratch, pooling_for(curve, rung));
}

srd_estimate srd_curve_read(const srd_curve *curve, size_t rung, srd_reading reading) {
    memset(curve->scratch, 0, curve->blocks.rows * sizeof(double));
    const double value = combine(curve, rung, reading, 1.0);
    return (srd_estimate){value, scratch_error(curve, rung)};
}

srd_estimate srd_curve_first_ratio(const srd_curve *curve) {
    const double first = curve->rungs[0].correlation, ratio = curve->rungs[1].correlation / first;
    memset(curve->scratch, 0, curve->blocks.rows * sizeof(double));
    combine(curve, 1, SRD_CORRELATION, 1.0 / first);
    combine(curve, 0, SRD_CORRELATION, -ratio / first);
    return (srd_estimate){ratio, scratch_error(curve, 1)};
}

static double combine_change(const srd_curve *curve, size_t from, size_t to) {
    memset(curve->scratch, 0, curve->blocks.rows * sizeof(double));
    return combine(curve, to, SRD_CLOSED_SUM, 1.0) + combine(curve, from, SRD_CLOSED_SUM, -1.0);
}

srd_estimate srd_curve_change(const srd_curve *curve, size_t from, size_t to) {
    const double change = combine_change(curve, from, to);
    return (srd_estimate){change, scratch_error(curve, from)};
}

size_t srd_curve_rung_from(const srd_curve *curve, u64 lag) {
    size_t rung = 0;
    while (rung < curve->count && curve->rungs[rung].lag < lag)
        rung++;
    return rung;
}

/* An error from few pools is itself noisy. Student's distribution says how much further out that
 * puts the same chance of a false alarm, here to first order. */
static bool holds_until(const srd_curve *curve, size_t rung, size_t later) {
    const double pools = (double)srd_blocks_pools(&curve->blocks, pooling_for(curve, later));
    const double sigmas =
        far_sigmas * (1.0 + (srd_square(far_sigmas) + 1.0) / (4.0 * (pools - 1.0)));
    const double change = combine_change(curve, rung, later);
    return fabs(change) <= sigmas * scratch_error(curve, later) + curve->rungs[rung].foreseen;
}

/* Rungs that are under a tenth apart share nearly all of their noise, so one stands for them. */
static bool holds_beyond(const srd_curve *curve, size_t rung, size_t first) {
    double checked = INFINITY;
    for (size_t later = curve->count - 1; later > first; later--) {
        if (1.1 * (double)curve->rungs[later].lag > checked)
            continue;
        if (!holds_until(curve, rung, later))
            return false;
        checked = (double)curve->rungs[later].lag;
    }
    return true;
}

bool srd_curve_is_flat(const srd_curve *curve, size_t rung) {
    const size_t later = srd_curve_rung_from(curve, 2 * curve->rungs[rung].lag);
    if (later == curve->count)
        return false;
    const srd_estimate change = srd_curve_change(curve, rung, later);
    return fabs(change.value) <= near_sigmas * change.error + curve->rungs[rung].foreseen &&
           holds_beyond(curve, rung, later);
}

/* Noise hides a remainder of a few errors. Doubling the lag squares what is left of it. */
u64 srd_curve_plateau_lag(const srd_curve *curve) {
    size_t rung = 1;
    while (rung < curve->count && !srd_curve_is_flat(curve, rung))
        rung++;
    return rung < curve->count ? 2 * curve->rungs[rung].lag : UINT64_MAX;
}
