#include "analysis/curve.h"

#include "theory/theory.h"

#include <stdlib.h>

/* A lag is used only if the run is this many times longer. */
enum { RUN_PER_LAG = 25, FIRST_COARSE_LAG = SRD_LAGS / SRD_LEVEL_RATIO };

/* A running sum being built lag by lag, with its influences. */
typedef struct {
    const srd_ensemble *ensemble;
    srd_curve *curve;
    double scale, kept; /* to physical units; what a collision keeps of the kinetic correlation */
    double correlation, sum;
    double *totals, *counts, *sum_influence; /* [row] */
} builder;

/* Takes one lag from `totals` and `counts`, and leaves its influences in `totals`. */
static void add_lag(builder *b, double weight) {
    const size_t rows = b->curve->blocks.rows;
    double total = 0, count = 0;
    for (size_t row = 0; row < rows; row++) {
        total += b->totals[row];
        count += b->counts[row];
    }
    const double mean = total / count;
    b->correlation = b->scale * mean;
    b->sum += weight * b->correlation;
    for (size_t row = 0; row < rows; row++) {
        b->totals[row] = b->scale * (b->totals[row] - b->counts[row] * mean) / count;
        b->sum_influence[row] += weight * b->totals[row];
    }
}

static srd_rung *add_rung(builder *b, u64 lag, double width) {
    srd_curve *curve = b->curve;
    const size_t rows = curve->blocks.rows, at = curve->count++;
    const double kept = pow(b->kept, width);
    memcpy(curve->correlation_influence + at * rows, b->totals, rows * sizeof(double));
    memcpy(curve->sum_influence + at * rows, b->sum_influence, rows * sizeof(double));
    curve->rungs[at] = (srd_rung){lag, b->correlation, b->sum,
                                  fabs(kept) < 1.0 ? width * kept / (1.0 - kept) : 0.0, NAN};
    return &curve->rungs[at];
}

static void gather_products(builder *b, srd_quantity q, srd_part part, u32 level, u64 width,
                            u64 lag) {
    const srd_blocks *blocks = &b->curve->blocks;
    for (size_t row = 0; row < blocks->rows; row++) {
        const double *block = srd_row(b->ensemble, blocks, row) + b->ensemble->layout->products;
        const double(*sum)[SRD_LAGS] = ((const srd_lag_products *)block)[level].sum[q];
        b->totals[row] = part == SRD_MIXED ? sum[SRD_TOTAL][lag] - sum[SRD_KINETIC][lag] -
                                                 sum[SRD_COLLISIONAL][lag]
                                           : sum[part][lag];
        /* The samples that ended in this block, and had one `lag` before them. */
        const u64 begin = row % blocks->per_replica * blocks->length;
        const u64 end = srd_min(begin + blocks->length, b->ensemble->measured);
        b->counts[row] = (double)(srd_max(end / width, lag) - srd_max(begin / width, lag));
    }
}

static void build_flux(builder *b, srd_quantity q, srd_part part) {
    const srd_point *point = b->ensemble->layout->point;
    const u64 measured = b->ensemble->measured;
    const u64 longest = srd_min(measured / 2, measured * point->replicas / RUN_PER_LAG);
    const double heat_capacity = q == SRD_VISCOSITY ? 1.0 : srd_heat_capacity(point);
    const double scale =
        point->kT * point->tau / (heat_capacity * point->particles * srd_flux_components(point, q));
    u64 width = 1;
    for (u32 level = 0; level < b->ensemble->layout->sampling.lag_levels;
         level++, width *= SRD_LEVEL_RATIO) {
        b->scale = scale / srd_square((double)width);
        b->sum = 0;
        memset(b->sum_influence, 0, b->curve->blocks.rows * sizeof(double));
        const u64 first = level == 0 ? 0 : FIRST_COARSE_LAG;
        for (u64 lag = 0; lag < SRD_LAGS && srd_max(lag, first) * width <= longest; lag++) {
            gather_products(b, q, part, level, width, lag);
            add_lag(b, (lag == 0 ? 0.5 : 1.0) * (double)width);
            if (lag >= first)
                add_rung(b, lag * width, (double)width);
        }
    }
}

static bool is_on_ladder(u64 lag) {
    while (lag >= SRD_LAGS && lag % SRD_LEVEL_RATIO == 0)
        lag /= SRD_LEVEL_RATIO;
    return lag < SRD_LAGS;
}

/* Returns how many time origins have reached the lag. */
static double gather_overlaps(builder *b, size_t lag) {
    double origins = 0;
    for (size_t row = 0; row < b->curve->blocks.rows; row++) {
        const double *pair =
            srd_row(b->ensemble, &b->curve->blocks, row) + b->ensemble->layout->overlaps + 2 * lag;
        b->totals[row] = pair[0];
        b->counts[row] = pair[1];
        origins += pair[1];
    }
    return origins;
}

static void build_velocity(builder *b) {
    const srd_point *point = b->ensemble->layout->point;
    const srd_sampling *sampling = &b->ensemble->layout->sampling;
    b->scale = point->kT * point->tau;
    b->curve->least_pool = srd_origin_spacing(
        b->ensemble->measured - 1, sampling->origin_spacing_min, sampling->origin_spacing_max);
    double displacement = 0;
    for (size_t lag = 0; lag < sampling->origin_spacing_max; lag++) {
        if (gather_overlaps(b, lag) <
            (lag < sampling->origin_spacing_min ? 1 : 2) * SRD_FEWEST_BLOCKS)
            return;
        add_lag(b, lag == 0 ? 0.5 : 1.0);
        if (is_on_ladder(lag))
            add_rung(b, lag, 1.0)->displacement = displacement;
        displacement += 2.0 * point->dimensions * point->tau * b->sum;
    }
}

srd_curve *srd_curve_build(const srd_ensemble *ensemble, srd_quantity coefficient, srd_part part,
                           srdcl_error *error) {
    const srd_blocks blocks = srd_blocks_of(ensemble);
    srd_curve *curve = srd_allocate(1, sizeof *curve, error);
    double *memory = srd_allocate((2 * SRD_MOST_RUNGS + 3) * blocks.rows, sizeof(double), error);
    if (!curve || !memory) {
        free(curve);
        free(memory);
        return NULL;
    }
    curve->blocks = blocks;
    curve->scratch = memory;
    curve->correlation_influence = memory + 3 * blocks.rows;
    curve->sum_influence = curve->correlation_influence + SRD_MOST_RUNGS * blocks.rows;
    builder b = {.ensemble = ensemble,
                 .curve = curve,
                 .kept = 1.0 - srd_theory_loss(ensemble->layout->point, coefficient),
                 .totals = memory,
                 .counts = memory + blocks.rows,
                 .sum_influence = memory + 2 * blocks.rows};
    if (blocks.rows < SRD_FEWEST_BLOCKS)
        return curve;
    if (coefficient == SRD_SELF_DIFFUSION)
        build_velocity(&b);
    else
        build_flux(&b, coefficient, part);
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

static double scratch_error(const srd_curve *curve, size_t rung) {
    const double span = fmax(4.0 * (double)curve->rungs[rung].lag, curve->least_pool);
    return srd_blocks_error(&curve->blocks, curve->scratch,
                            srd_blocks_pooling(&curve->blocks, span));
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

srd_estimate srd_curve_change(const srd_curve *curve, size_t from, size_t to) {
    memset(curve->scratch, 0, curve->blocks.rows * sizeof(double));
    const double change =
        combine(curve, to, SRD_CLOSED_SUM, 1.0) + combine(curve, from, SRD_CLOSED_SUM, -1.0);
    return (srd_estimate){change, scratch_error(curve, from)};
}
