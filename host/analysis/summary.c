#include "analysis/summary.h"

#include "theory/theory.h"

#include <stdlib.h>

enum { FIRST_REVIEW = 256, REVIEWS_PER_OCTAVE = 16 };

u64 srd_next_review(const srd_point *point, u64 measured) {
    if (point->target_error == 0.0)
        return point->steps;
    u64 spacing = 1;
    while (2 * spacing * REVIEWS_PER_OCTAVE <= measured)
        spacing *= 2;
    return srd_min(point->steps, srd_max(FIRST_REVIEW, srd_round_up(measured + 1, spacing)));
}

u64 srd_state_hash_add(u64 hash, const srd_census *census) {
    return srd_mix(hash, census->hash);
}

static double least_relative_error(const srd_summary *summary) {
    double least = fabs(summary->relaxation.time.error / summary->relaxation.time.value);
    for (srd_quantity q = 0; q < SRD_COEFFICIENTS; q++) {
        const srd_estimate total = summary->coefficients[q].part[SRD_TOTAL];
        least = fmin(least, fabs(total.error / total.value));
    }
    return least;
}

/* A review leaves out the comparisons, which need a census and never ask for more steps. One that
 * fails puts every coefficient of the point in doubt. */
static bool check_equilibrium(const srd_ensemble *ensemble, bool in_full, srd_summary *summary,
                              srdcl_error *error) {
    srd_verdict shared = {0};
    srd_check_setting(summary->point, &shared);
    if (in_full)
        srd_check_conserved(ensemble, least_relative_error(summary), &summary->check, &shared);
    srd_verdict_join(&summary->relaxation.verdict, &shared);
    srd_verdict_join(&summary->profile.verdict, &shared);
    if (in_full && !srd_check_fluxes(ensemble, &summary->check, &shared, error))
        return false;
    for (srd_quantity q = 0; q < SRD_COEFFICIENTS; q++)
        srd_verdict_join(&summary->coefficients[q].verdict, &shared);
    return true;
}

static bool estimate_all(const srd_ensemble *ensemble, bool in_full, srd_summary *summary,
                         srdcl_error *error) {
    const srd_point *point = summary->point = ensemble->layout->point;
    summary->measured = ensemble->measured;
    for (srd_quantity q = 0; q < SRD_COEFFICIENTS; q++)
        if (srd_measures(point, q) &&
            !srd_green_kubo(ensemble, q, in_full, &summary->coefficients[q], error))
            return false;
    if (srd_measures(point, SRD_RELAXATION))
        srd_relaxation_fit(ensemble, &summary->relaxation);
    if (srd_measures(point, SRD_PROFILE) && !srd_profile_fit(ensemble, &summary->profile, error))
        return false;
    return srd_is_driven(point) || !point->measure ||
           check_equilibrium(ensemble, in_full, summary, error);
}

/* How many times more steps a quantity needs: at most 1 once it is on target, infinite if unknown.
 * When `deciding` whether to go on, only what more steps could mend counts. */
static double shortfall(const srd_verdict *verdict, double error_over_target, bool deciding) {
    if (deciding && srd_verdict_is_hopeless(verdict))
        return 0.0;
    const bool waits =
        deciding ? srd_verdict_wants_steps(verdict) : !srd_verdict_converged(verdict);
    const double ratio = srd_square(error_over_target);
    return isnan(ratio) || (waits && ratio <= 1.0) ? INFINITY : ratio;
}

/* No run can make the error smaller than the tail past the longest window. */
static double coefficient_shortfall(const srd_ensemble *ensemble, const srd_coefficient *c,
                                    srd_quantity q, bool deciding) {
    const srd_point *point = ensemble->layout->point;
    double target = point->target_error * fabs(c->part[SRD_TOTAL].value);
    if (deciding && !point->window)
        target = fmax(target,
                      1.5 * srd_theory(point, q) *
                          srd_tail_share(point, q, 0.9 * srd_longest_window(ensemble->layout, q)));
    return shortfall(&c->verdict, c->part[SRD_TOTAL].error / target, deciding);
}

/* A profile without a viscosity is judged by its slip length over half the gap. */
static double profile_shortfall(const srd_point *point, const srd_profile *profile, bool deciding) {
    const double error = !profile->can_fit ? 0.0
                         : point->force_amplitude != 0.0
                             ? profile->viscosity.error / profile->viscosity.value
                             : profile->slip_length.error / (0.5 * srd_height(point));
    return shortfall(&profile->verdict, error / point->target_error, deciding);
}

/* A relaxation happens once, so steps past its last sample add nothing. */
static double relaxation_shortfall(const srd_point *point, const srd_relaxation *r, bool deciding) {
    if (!deciding)
        return shortfall(&r->verdict, r->time.error / (point->target_error * r->time.value), false);
    return point->measure == 1U << SRD_RELAXATION && r->count < SRD_RELAXATION_SAMPLES ? INFINITY
                                                                                       : 0.0;
}

static double worst_shortfall(const srd_ensemble *ensemble, const srd_summary *summary,
                              bool deciding) {
    const srd_point *point = summary->point;
    double worst = 0;
    for (srd_quantity q = 0; q < SRD_COEFFICIENTS; q++)
        if (srd_measures(point, q))
            worst = fmax(worst,
                         coefficient_shortfall(ensemble, &summary->coefficients[q], q, deciding));
    if (srd_measures(point, SRD_RELAXATION))
        worst = fmax(worst, relaxation_shortfall(point, &summary->relaxation, deciding));
    if (srd_measures(point, SRD_PROFILE))
        worst = fmax(worst, profile_shortfall(point, &summary->profile, deciding));
    return worst;
}

bool srd_review(const srd_ensemble *ensemble, double *steps_needed, srdcl_error *error) {
    const srd_point *point = ensemble->layout->point;
    if (ensemble->measured >= point->steps)
        return true;
    if (ensemble->measured == 0 ||
        srd_next_review(point, ensemble->measured - 1) != ensemble->measured)
        return false;
    srd_summary *summary = srd_allocate(1, sizeof *summary, error);
    const double worst = summary && estimate_all(ensemble, false, summary, error)
                             ? worst_shortfall(ensemble, summary, true)
                             : INFINITY;
    srd_summary_free(summary);
    if (steps_needed && isfinite(worst))
        *steps_needed = worst * (double)ensemble->measured;
    return worst <= 1.0;
}

static void add_conservation(const srd_ensemble *ensemble, srd_summary *summary) {
    for (size_t r = 0; r < summary->point->replicas; r++) {
        const srd_census *start = &ensemble->records[r]->start, *now = &ensemble->records[r]->now;
        summary->state_hash = srd_state_hash_add(summary->state_hash, now);
        summary->energy_drift =
            fmax(summary->energy_drift, fabs((double)now->squares / (double)start->squares - 1.0));
        for (int k = 0; k < 3; k++)
            summary->momentum_drift =
                fmax(summary->momentum_drift,
                     fabs((double)now->momentum[k] - (double)start->momentum[k]) *
                         ensemble->units.census_momentum / summary->point->particles);
    }
}

srd_summary *srd_summarise(const srd_ensemble *ensemble, srdcl_error *error) {
    srd_summary *summary = srd_allocate(1, sizeof *summary, error);
    if (!summary || !estimate_all(ensemble, true, summary, error)) {
        srd_summary_free(summary);
        return NULL;
    }
    add_conservation(ensemble, summary);
    summary->on_target =
        summary->point->target_error > 0.0 && worst_shortfall(ensemble, summary, false) <= 1.0;
    return summary;
}

void srd_summary_free(srd_summary *summary) {
    if (summary)
        free(summary->profile.layers);
    free(summary);
}
