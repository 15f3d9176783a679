#include "analysis/summary.h"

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
    return !srd_measures(point, SRD_PROFILE) || srd_profile_fit(ensemble, &summary->profile, error);
}

/* How many times more steps a quantity needs: at most 1 once it is on target, infinite if unknown.
 */
static double shortfall(const srd_point *point, bool converged, srd_estimate estimate) {
    const double ratio = srd_square(estimate.error / (point->target_error * estimate.value));
    return isnan(ratio) || (!converged && ratio <= 1.0) ? INFINITY : ratio;
}

/* A profile without a viscosity is judged by its slip length over the gap, or just by its length.
 */
static double profile_shortfall(const srd_point *point, const srd_profile *profile) {
    if (point->force_amplitude != 0.0 &&
        (point->force_kind == SRD_FORCE_SINE) != (point->walls != 0))
        return shortfall(point, profile->converged, profile->viscosity);
    const double slip_error = isnan(profile->slip_length.error) ? 0.0 : profile->slip_length.error;
    return shortfall(point, profile->converged,
                     (srd_estimate){0.5 * srd_height(point), slip_error});
}

/* Over the quantities that more steps could help, or over all of them. */
static double worst_shortfall(const srd_ensemble *ensemble, const srd_summary *summary, bool all) {
    const srd_point *point = summary->point;
    double worst = 0;
    for (srd_quantity q = 0; q < SRD_COEFFICIENTS; q++) {
        const srd_coefficient *c = &summary->coefficients[q];
        if (srd_measures(point, q) && (all || !srd_window_is_hopeless(ensemble->layout, q)))
            worst = fmax(worst, shortfall(point, c->converged || (point->window && !all),
                                          c->part[SRD_TOTAL]));
    }
    if (srd_measures(point, SRD_RELAXATION) && (all || point->measure == 1U << SRD_RELAXATION))
        worst = fmax(worst,
                     all ? shortfall(point, summary->relaxation.converged, summary->relaxation.time)
                     : summary->relaxation.count < SRD_RELAXATION_SAMPLES ? INFINITY
                                                                          : 0.0);
    if (srd_measures(point, SRD_PROFILE))
        worst = fmax(worst, profile_shortfall(point, &summary->profile));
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
                             ? worst_shortfall(ensemble, summary, false)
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
        summary->point->target_error > 0.0 && worst_shortfall(ensemble, summary, true) <= 1.0;
    return summary;
}

void srd_summary_free(srd_summary *summary) {
    if (summary)
        free(summary->profile.layers);
    free(summary);
}
