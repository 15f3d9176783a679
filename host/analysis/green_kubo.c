#include "analysis/green_kubo.h"

/* Enough lags to show the plateau well past the window. */
static size_t rows_to_show(const srd_curve *curve, srd_window window) {
    const u64 last = window.has_value ? srd_max(4 * curve->rungs[window.rung].lag, 20) : UINT64_MAX;
    size_t count = 0;
    while (count < curve->count && curve->rungs[count].lag <= last)
        count++;
    return count;
}

static void fill_rows(const srd_curve *curve, srd_part part, srd_coefficient *result) {
    for (size_t i = 0; i < result->row_count; i++) {
        const srd_rung *rung = &curve->rungs[i];
        srd_lag_row *row = &result->rows[i];
        if (part == SRD_TOTAL)
            *row = (srd_lag_row){rung->lag,
                                 {NAN, NAN, NAN, NAN},
                                 {NAN, NAN, NAN, NAN},
                                 srd_curve_read(curve, i, SRD_CORRELATION).error,
                                 srd_curve_read(curve, i, SRD_PLAIN_SUM).error,
                                 rung->displacement};
        row->correlation[part] = rung->correlation;
        row->sum[part] = rung->sum;
    }
}

bool srd_green_kubo(const srd_ensemble *ensemble, srd_quantity coefficient, bool in_full,
                    srd_coefficient *result, srdcl_error *error) {
    const srd_point *point = ensemble->layout->point;
    const srd_reading reading = point->window ? SRD_PLAIN_SUM : SRD_CLOSED_SUM;
    const srd_part parts = in_full && coefficient != SRD_SELF_DIFFUSION ? SRD_PARTS : SRD_TOTAL + 1;
    srd_window window = {0};
    for (srd_part part = 0; part < SRD_PARTS; part++)
        result->part[part] = (srd_estimate){NAN, NAN};
    result->window = result->closing_term = NAN;
    for (srd_part part = 0; part < parts; part++) {
        srd_curve *curve = srd_curve_build(ensemble, coefficient, part, error);
        if (!curve)
            return false;
        if (part == SRD_TOTAL) {
            window = srd_window_choose(point, coefficient, curve);
            result->row_count = in_full ? rows_to_show(curve, window) : 0;
        }
        if (window.has_value)
            result->part[part] = srd_curve_read(curve, window.rung, reading);
        if (window.has_value && part == SRD_TOTAL) {
            result->window = (double)curve->rungs[window.rung].lag;
            result->closing_term = result->part[part].value - curve->rungs[window.rung].sum;
        }
        fill_rows(curve, part, result);
        srd_curve_free(curve);
    }
    result->converged = window.converged;
    result->reason = window.reason;
    return true;
}
