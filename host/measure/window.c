/* Where to cut a Green-Kubo sum, or take the slope of a displacement. docs/derivations.md explains
 * the rule. */
#include "measure/curve.h"

/* What a window may leave out, as a fraction of the error: by theory's estimate; of a tail, which
 * goes into the error; the same for a residual sum; and where the user gives the window. */
static const double bias_per_error = 0.2, tail_per_error = 0.25, residual_tail_per_error = 0.3,
                    given_bias_per_error = 0.7;

/* The fraction of the coefficient by which the closing term could miss the kinetic lags beyond.
 * Where molecular chaos holds it is good to a few percent; elsewhere correlations outlast it. */
static double kinetic_bias(const srd_point *point, srd_coefficient q, double lag) {
    const bool chaotic = !srd_has_short_path(point) && point->grid_shift;
    const double fraction =
        point->kT * point->tau / (point->formulas.loss[q] * srd_theory(point, q));
    const double memory = srd_memory_steps(point, q);
    return chaotic ? FIT_CLOSING_IN_GAS * fraction * exp(-lag / memory)
                   : FIT_CLOSING_IN_LIQUID * fraction * exp(-lag / (FIT_LIQUID_MEMORY * memory));
}

/* Two effects of order 1 / M outlast the main decay.
 * Collisions pass part of a flux to higher velocity moments and back. And where particles take
 * several steps to leave a cell, they meet again. */
static double faint_bias(const srd_point *point, srd_coefficient q, double lag) {
    const double exchange = point->formulas.exchange[q];
    const double stay = fmin(FIT_STAY / point->mean_free_path, FIT_LONGEST_STAY);
    const double meeting = srd_has_short_path(point) ? FIT_MEETING_AGAIN * exp(-lag / stay) : 0.0;
    return (exchange * exp(-lag / FIT_EXCHANGE_STEPS) + meeting) / fmax(srd_occupancy(point), 3.0);
}

/* Below M = 1 most particles fly alone, and measured tails outgrow their bounds. */
static double dilution(const srd_point *point) {
    return srd_has_short_path(point) ? srd_clamp(1.0 / srd_occupancy(point), 1.0, FIT_MOST_DILUTION)
                                     : 1.0;
}

/* A slope is taken from its lag to twice that, and so has less of any tail left. A fluid that is
 * thinner than the formula says keeps its waves for longer. */
double srd_tail_beyond(const srd_point *point, const srd_correlation *c, srd_estimator estimator,
                       double lag) {
    const double from = estimator == SRD_SLOPE ? 1.25 * lag : lag;
    const double slowing = 1.0 + srd_viscosity_excess(point);
    const double by_flow = estimator == SRD_RESIDUAL
                               ? srd_residual_tail_fraction(point, c->coefficient, from / slowing)
                               : srd_tail_fraction(point, c->coefficient, from / slowing);
    const double by_density = srd_density_tail_fraction(&c->density_tail, from);
    /* Each bound has room for the other, except in the residual of a diagonal stress. */
    const bool they_add = estimator == SRD_RESIDUAL && srd_is_viscosity(c->coefficient) &&
                          c->coefficient != SRD_VISCOSITY;
    return dilution(point) *
           (they_add ? slowing * by_flow + by_density : fmax(slowing * by_flow, by_density));
}

static double tolerated_bias(const srd_curve *curve, size_t rung) {
    const srd_estimate sum = srd_curve_read(curve, rung, SRD_CLOSED_SUM);
    return bias_per_error * sum.error / fabs(sum.value);
}

/* What outlasts the main decay, apart from the hydrodynamic tail. */
static double slow_bias(const srd_point *point, const srd_correlation *c, double lag) {
    const srd_coefficient q = c->coefficient;
    return point->formulas.slow_fraction[q] * exp(-lag / srd_slow_memory_steps(point, q)) +
           faint_bias(point, q, lag) + c->own_fraction * exp(-c->own_rate * lag);
}

static bool has_decayed(const srd_point *point, const srd_correlation *c, const srd_curve *curve,
                        size_t rung) {
    const srd_coefficient q = c->coefficient;
    const double lag = (double)curve->rungs[rung].lag;
    return lag >= fmax(2.0, SRD_FEWEST_MEMORIES * srd_memory_steps(point, q)) &&
           kinetic_bias(point, q, lag) + slow_bias(point, c, lag) <= tolerated_bias(curve, rung);
}

static bool check_length(srd_verdict *verdict, bool is_long) {
    return srd_verdict_report(
        verdict, SRD_LONG_ENOUGH, is_long,
        "no plateau: the run is too short for its correlation time; give it more steps");
}

srd_window srd_window_on(const void *ladder, size_t rungs, srd_rung_test *test,
                         srd_verdict *verdict) {
    srd_window window = {0};
    bool on_plateau = false;
    for (size_t rung = 0; rung < rungs; rung++) {
        const srd_rung_state state = test(ladder, rung);
        if (state.is_usable && (state.is_flat || !on_plateau))
            window = (srd_window){rung, true};
        on_plateau |= state.is_usable && state.is_flat;
        if (state.is_usable && state.is_flat && state.is_spent)
            break;
    }
    check_length(verdict, window.has_value);
    srd_verdict_report(verdict, SRD_PLATEAU, on_plateau,
                       "no plateau: the value still changes at the longest lag that the run can "
                       "resolve, so it depends on the window");
    return window;
}

typedef struct {
    const srd_point *point;
    const srd_correlation *correlation;
    srd_estimator estimator;
    const srd_curve *curve;
    srd_verdict *verdict;
    u64 least_lag; /* that the data allow */
} chooser;

static double tail_at(const chooser *w, size_t rung) {
    return srd_tail_beyond(w->point, w->correlation, w->estimator,
                           (double)w->curve->rungs[rung].lag);
}

static double error_over_theory(const chooser *w, size_t rung, srd_reading reading) {
    return srd_curve_read(w->curve, rung, reading).error /
           srd_theory(w->point, w->correlation->coefficient);
}

/* A tail is too faint to see, so theory must say when it is spent. */
static bool has_spent_tail(const chooser *w, size_t rung) {
    return tail_at(w, rung) <=
           (w->estimator == SRD_RESIDUAL
                ? residual_tail_per_error * error_over_theory(w, rung, SRD_PLAIN_SUM)
                : tail_per_error * error_over_theory(w, rung, SRD_CLOSED_SUM));
}

/* A residual sum can swing from lag to lag, and so be the same at twice the lag but still far off.
 */
static bool is_flat(const chooser *w, size_t rung) {
    const bool holds = srd_curve_is_flat(w->curve, rung);
    if (!holds || w->estimator != SRD_RESIDUAL)
        return holds;
    const srd_estimate next = srd_curve_change(w->curve, rung, rung + 1);
    return fabs(next.value) <= 4.0 * next.error;
}

/* The fraction of theory that a plain sum lacks if nothing is added for the lags beyond. */
static double plain_sum_lacks(const srd_point *point, const srd_correlation *c, double lag) {
    const double loss = point->formulas.loss[c->coefficient];
    const double closing = pow(fabs(1.0 - loss), lag + 1.0) / loss * point->kT * point->tau;
    return closing / srd_theory(point, c->coefficient) + slow_bias(point, c, lag) +
           srd_tail_beyond(point, c, SRD_PLAIN, lag);
}

static srd_window given_window(const chooser *w) {
    const size_t rung = srd_curve_rung_from(w->curve, w->point->window);
    if (!srd_verdict_report(w->verdict, SRD_LONG_ENOUGH, rung < w->curve->count,
                            "the run is too short for this window; give it more steps"))
        return (srd_window){0};
    const bool is_residual = w->estimator == SRD_RESIDUAL;
    const srd_estimate sum = srd_curve_read(w->curve, rung, SRD_PLAIN_SUM);
    const double left_out =
        is_residual ? tail_at(w, rung)
                    : plain_sum_lacks(w->point, w->correlation, (double)w->point->window);
    const double error =
        is_residual ? error_over_theory(w, rung, SRD_PLAIN_SUM) : sum.error / fabs(sum.value);
    srd_verdict_report(w->verdict, SRD_WINDOW_COVERS, left_out <= given_bias_per_error * error,
                       "the given window leaves out an estimated %.2g %%, which is not small "
                       "against the error",
                       100.0 * left_out);
    srd_verdict_report(w->verdict, SRD_WINDOW_COVERS, is_flat(w, rung),
                       "the sum has not been shown to reach its plateau within the given window");
    return (srd_window){rung, true};
}

/* In one or two runs of a hundred, noise looks like a slope. The window then grows until it holds
 * that noise. So half of what the data have added to theory's window counts as an error, unless it
 * is too large to be noise. */
static double selection_error_of(const chooser *w, size_t chosen) {
    size_t foreseen = 2;
    while (foreseen < chosen && !has_spent_tail(w, foreseen))
        foreseen++;
    const srd_estimate added = srd_curve_change(w->curve, foreseen, chosen);
    return fabs(added.value) < 6.0 * added.error ? 0.5 * fabs(added.value) : 0.0;
}

/* A plain sum must first wait for the kinetic correlation to decay, which a residual sum has taken
 * out. */
static srd_rung_state state_of(const void *ladder, size_t rung) {
    const chooser *w = ladder;
    const srd_curve *curve = w->curve;
    const u64 lag = curve->rungs[rung].lag;
    if (lag < 2 || 2 * lag > curve->rungs[curve->count - 1].lag ||
        (w->estimator != SRD_RESIDUAL && !has_decayed(w->point, w->correlation, curve, rung)))
        return (srd_rung_state){0};
    const bool flat = lag >= w->least_lag && is_flat(w, rung);
    return (srd_rung_state){true, flat, flat && has_spent_tail(w, rung)};
}

static srd_window automatic_window(chooser w) {
    w.least_lag = srd_curve_plateau_lag(w.curve);
    srd_window window = srd_window_on(&w, w.curve->count, state_of, w.verdict);
    if (w.estimator == SRD_RESIDUAL && window.has_value)
        window.selection_error = selection_error_of(&w, window.rung);
    return window;
}

srd_window srd_window_choose(const srd_point *point, const srd_correlation *c,
                             srd_estimator estimator, const srd_curve *curve,
                             srd_verdict *verdict) {
    const chooser w = {point, c, estimator, curve, verdict};
    const double decay = SRD_FEWEST_MEMORIES * srd_memory_steps(point, c->coefficient);
    srd_window window = {0};
    srd_verdict_report(verdict, SRD_DECAYS, decay <= c->longest_window,
                       "no plateau: at this angle the correlation %s",
                       isfinite(decay) ? "decays too slowly for any run" : "never decays");
    /* A run that is too short for any plain sum has nothing to check a residual one against. */
    if (estimator == SRD_RESIDUAL &&
        !check_length(verdict,
                      curve->count > 4 && (double)curve->rungs[curve->count - 1].lag >= decay))
        return window;
    if (point->window)
        window = given_window(&w);
    else if (isfinite(decay))
        window = automatic_window(w);
    /* As a check on another estimate, a rough sum is better than none. */
    if (!window.has_value && estimator != c->estimator && isfinite(decay)) {
        window.rung = srd_curve_rung_from(curve, (u64)ceil(fmax(2.0, decay)));
        window.has_value = window.rung < curve->count;
    }
    if (window.has_value)
        window.tail = tail_at(&w, window.rung);
    return window;
}
