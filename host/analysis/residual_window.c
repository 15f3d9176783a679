#include "analysis/window.h"

#include "theory/theory.h"

static const double bias_per_error = 0.3;       /* what may be left out, by theory's bound */
static const double fixed_bias_per_error = 0.7; /* the same, for a window that the user gives */

static srd_window window_at(const srd_point *point, srd_coefficient q, const srd_curve *curve,
                            size_t rung) {
    return (srd_window){rung, true,
                        srd_residual_tail_share(point, q, (double)curve->rungs[rung].lag)};
}

static bool leaves_out_at_most(const srd_point *point, srd_coefficient q, const srd_curve *curve,
                               srd_window window, double errors) {
    return window.tail * srd_theory(point, q) <=
           errors * srd_curve_read(curve, window.rung, SRD_PLAIN_SUM).error;
}

/* A sum that swings from lag to lag can be the same at twice the lag and still be far off. */
static bool is_flat(const srd_curve *curve, size_t rung) {
    if (!srd_curve_is_flat(curve, rung))
        return false;
    const srd_estimate next = srd_curve_change(curve, rung, rung + 1);
    return fabs(next.value) <= 4.0 * next.error;
}

static srd_window fixed_window(const srd_point *point, srd_coefficient q, const srd_curve *curve,
                               srd_verdict *verdict) {
    const size_t rung = srd_curve_rung_from(curve, point->window);
    if (!srd_verdict_report(verdict, SRD_LONG_ENOUGH, rung < curve->count,
                            "the run is too short for this window; give it more steps"))
        return (srd_window){0};
    const srd_window window = window_at(point, q, curve, rung);
    srd_verdict_report(verdict, SRD_WINDOW_COVERS,
                       leaves_out_at_most(point, q, curve, window, fixed_bias_per_error),
                       "the given window leaves out up to %.2g %%, which is not small against the "
                       "error",
                       100.0 * window.tail);
    srd_verdict_report(verdict, SRD_WINDOW_COVERS, is_flat(curve, rung),
                       "the sum has not been shown to reach its plateau within the given window");
    return window;
}

/* The data can only lengthen the window: a remainder of one error is too faint for them to show. */
static srd_window automatic_window(const srd_point *point, srd_coefficient q,
                                   const srd_curve *curve, srd_verdict *verdict) {
    const u64 least = srd_curve_plateau_lag(curve), last = curve->rungs[curve->count - 1].lag;
    srd_window window = {0};
    bool on_plateau = false;
    for (size_t rung = 2; rung < curve->count && 2 * curve->rungs[rung].lag <= last; rung++) {
        const bool flat = curve->rungs[rung].lag >= least && is_flat(curve, rung);
        if (flat || !on_plateau)
            window = window_at(point, q, curve, rung);
        on_plateau |= flat;
        if (flat && leaves_out_at_most(point, q, curve, window, bias_per_error))
            break;
    }
    srd_verdict_report(verdict, SRD_PLATEAU, on_plateau,
                       "no plateau: the running sum still changes at the longest lag that the run "
                       "can resolve, so the value depends on the window");
    return window;
}

/* A run that is too short for any plain sum has nothing to check the residual one against. */
srd_window srd_residual_window_choose(const srd_point *point, const srd_correlation *c,
                                      const srd_curve *curve, srd_verdict *verdict) {
    const double decay = SRD_FEWEST_MEMORIES * srd_memory_steps(point, c->coefficient);
    srd_check_decay(point, c, verdict);
    const bool is_long = curve->count > 4 && (double)curve->rungs[curve->count - 1].lag >= decay;
    if (!srd_verdict_report(
            verdict, SRD_LONG_ENOUGH, is_long,
            "no plateau: the run is too short for its correlation time; give it more steps"))
        return (srd_window){0};
    return (point->window ? fixed_window : automatic_window)(point, c->coefficient, curve, verdict);
}
