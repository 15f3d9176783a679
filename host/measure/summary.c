/* What all of a point's records say, and how long it must run. */
#include "measure/measure.h"

enum { REVIEWS_PER_OCTAVE = 16, LEAST_REVIEW_SPACING = 16 };

static u64 first_review(const srd_point *point) {
    return point->traits.converges_early ? 64 : 256;
}

/* The steps that each replica is expected to need. */
static double steps_for_target(const srd_point *point) {
    double steps = (double)first_review(point);
    FOR_MEASUREMENTS_OF (point, i) {
        const srd_measurement *measurement = srd_measurement_at(i);
        if (measurement->steps_for_target)
            steps = fmax(steps, measurement->steps_for_target(measurement, point));
    }
    return steps / (double)point->replicas;
}

enum { MOST_PARTICLES = 1 << 22 }; /* in all replicas of a point, by default */

srd_lengths srd_default_lengths(const srd_point *point) {
    /* Enough replicas to fill a GPU with small boxes. A driven fluid pays a warm-up for each. */
    srd_lengths lengths = {.replicas = srd_is_plain_fluid(point) ? 64 : 4,
                           .steps = srd_measurement_count(point) > 0 ? 50000 : 1000};
    while (lengths.replicas > 1 &&
           (lengths.replicas * point->particles > MOST_PARTICLES || point->initial.positions))
        lengths.replicas /= 2;
    FOR_MEASUREMENTS_OF (point, i)
        if (srd_measurement_at(i)->wish_lengths)
            srd_measurement_at(i)->wish_lengths(point, &lengths);
    if (point->target_error == 0.0) {
        lengths.replicas = 1;
    } else if (!lengths.ends_by_itself) {
        const double expected = steps_for_target(point);
        lengths.steps = isfinite(expected) ? (u64)srd_clamp(40.0 * expected, 1e5, 1e10) : 4096;
    }
    return lengths;
}

/* A few small boxes leave most of a GPU idle, and the solutes of one keep only one unit busy. A
 * result may not depend on the device, so the largest card sets the count. The run's own size
 * limits it, and so do the warm-ups, which a CPU pays for without a gain. Solutes may spend more on
 * both, since a card is slowest with them. */
u64 srd_replicas_for_long_run(const srd_point *point, double step_limit) {
    enum { UNITS_OF_A_LARGE_CARD = 132 };
    const double most_particles = point->mixture ? 1 << 24 : MOST_PARTICLES,
                 steps_per_warmup = point->mixture ? 4.0 : 16.0;
    const srd_lengths usual = srd_default_lengths(point);
    if (srd_is_plain_fluid(point) || point->target_error == 0.0 || usual.ends_by_itself ||
        point->initial.positions)
        return point->replicas;
    const double each = steps_for_target(point), total = each * (double)point->replicas;
    double sites = 0;
    FOR_GROUPS_OF (point->mixture, group)
        sites += (double)group->count * group->sites;
    const double size = fmax(point->particles, fmax(4.0 * point->cells, 16.0 * sites));
    const double shortest =
        fmax(steps_per_warmup * (double)srd_max(point->warmup, usual.warmup), usual.shortest);
    const double most =
        fmin(UNITS_OF_A_LARGE_CARD, fmin(total / fmax(shortest, 1024.0), most_particles / size));
    return isfinite(each) && each <= step_limit ? srd_max(point->replicas, (u64)most / 4 * 4)
                                                : point->replicas;
}

double srd_expected_steps(const srd_point *point) {
    double steps = (double)point->steps;
    if (point->target_error > 0.0 && !srd_default_lengths(point).ends_by_itself) {
        const double expected = steps_for_target(point);
        steps = fmin(steps, fmax((double)first_review(point), isfinite(expected) ? expected : 0.0));
    }
    return (double)point->warmup + steps;
}

double srd_expected_updates(const srd_point *point) {
    return srd_expected_steps(point) * point->particles * (double)point->replicas;
}

/* The next step count, past `measured`, at which the point looks at its errors, or else ends. With
 * a target these are 16 to an octave, and the same on every device. */
static u64 next_review(const srd_point *point, u64 measured) {
    if (point->target_error == 0.0)
        return point->steps;
    u64 spacing = LEAST_REVIEW_SPACING;
    while (2 * spacing * REVIEWS_PER_OCTAVE <= measured)
        spacing *= 2;
    return srd_min(point->steps, srd_max(first_review(point), srd_round_up(measured + 1, spacing)));
}

u64 srd_review_from(const srd_point *point, u64 steps) {
    return point->warmup + next_review(point, srd_max(srd_measured_steps(point, steps), 1) - 1);
}

u64 srd_state_hash_add(u64 hash, const srd_particle_totals *totals) {
    return srd_mix(hash, totals->hash);
}

static srd_ensemble ensemble_for(const srd_records *records, u32 measurement, bool is_review) {
    srd_ensemble ensemble =
        srd_ensemble_of(records, (srd_module_id)(measurement / SRD_OWN_MEASUREMENTS));
    ensemble.is_review = is_review;
    return ensemble;
}

static double least_relative_error(const srd_summary *summary) {
    double least = NAN;
    FOR_MEASUREMENTS_OF (summary->point, i)
        least = fmin(least, srd_relative_error(summary->outcomes[i]->estimate));
    return least;
}

/* A comparison that fails puts every coefficient of the point in doubt. */
static void check_equilibrium(const srd_records *records, srd_summary *summary,
                              srdcl_error *error) {
    const srd_ensemble whole = ensemble_for(records, 0, false);
    srd_verdict of_all = {0}, of_fluxes = {0};
    srd_check_conserved(&whole, least_relative_error(summary), &summary->check, &of_all);
    FOR_MEASUREMENTS_OF (summary->point, i) {
        const srd_measurement *measurement = srd_measurement_at(i);
        const srd_ensemble ensemble = ensemble_for(records, i, false);
        if (measurement->check_run)
            measurement->check_run(measurement, &ensemble, &summary->check, &of_fluxes, error);
    }
    FOR_MEASUREMENTS_OF (summary->point, i) {
        srd_verdict_join(&summary->outcomes[i]->verdict, &of_all);
        if (srd_measurement_at(i)->check_run)
            srd_verdict_join(&summary->outcomes[i]->verdict, &of_fluxes);
    }
}

/* A review leaves out the comparisons, which need the particles' totals and never ask for more
 * steps. */
static srd_summary *estimate_all(const srd_records *records, bool is_review, srdcl_error *error) {
    const srd_point *point = records->layout.point;
    srd_summary *summary = srd_allocate(1, sizeof *summary, error);
    if (!summary)
        return NULL;
    *summary = (srd_summary){point, srd_measured_steps(point, records->at[0]->steps)};
    FOR_MEASUREMENTS_OF (point, i) {
        const srd_measurement *measurement = srd_measurement_at(i);
        const srd_ensemble ensemble = ensemble_for(records, i, is_review);
        summary->outcomes[i] = measurement->estimate(measurement, &ensemble, error);
    }
    if (srd_ok(error) && !is_review && srd_is_plain_fluid(point) && srd_measurement_count(point))
        check_equilibrium(records, summary, error);
    if (srd_ok(error))
        return summary;
    srd_summary_free(summary);
    return NULL;
}

/* How many times more steps an outcome needs: at most 1 once it is on target, infinite if unknown.
 * When `deciding` whether to go on, only what more steps could mend counts. */
static double shortfall(const srd_outcome *outcome, bool deciding) {
    const srd_verdict *verdict = &outcome->verdict;
    if (outcome->is_aside || (deciding && (outcome->is_final || srd_verdict_is_hopeless(verdict))))
        return 0.0;
    const bool waits =
        deciding ? srd_verdict_wants_steps(verdict) : !srd_verdict_converged(verdict);
    const double ratio = srd_square(deciding ? outcome->avoidable_miss : outcome->miss);
    return isnan(ratio) || (waits && ratio <= 1.0) ? INFINITY : ratio;
}

static double worst_shortfall(const srd_summary *summary, bool deciding) {
    double worst = 0;
    FOR_MEASUREMENTS_OF (summary->point, i)
        worst = fmax(worst, shortfall(summary->outcomes[i], deciding));
    return worst;
}

bool srd_review(const srd_records *records, double *steps_needed, srdcl_error *error) {
    const srd_point *point = records->layout.point;
    const u64 measured = srd_measured_steps(point, records->at[0]->steps);
    if (measured >= point->steps)
        return true;
    if (measured == 0 || next_review(point, measured - 1) != measured)
        return false;
    srd_summary *summary = estimate_all(records, true, error);
    const double worst = summary ? worst_shortfall(summary, true) : INFINITY;
    srd_summary_free(summary);
    if (steps_needed && isfinite(worst))
        *steps_needed = worst * (double)measured;
    return worst <= 1.0;
}

static void add_conservation(const srd_records *records, srd_summary *summary) {
    for (size_t r = 0; r < summary->point->replicas; r++) {
        const srd_particle_totals *start = &records->at[r]->start, *now = &records->at[r]->now;
        summary->state_hash = srd_state_hash_add(summary->state_hash, now);
        summary->energy_drift =
            fmax(summary->energy_drift, fabs((double)now->squares / (double)start->squares - 1.0));
        for (int k = 0; k < 3; k++)
            summary->momentum_drift =
                fmax(summary->momentum_drift,
                     fabs((double)now->momentum[k] - (double)start->momentum[k]) *
                         records->layout.units.total_momentum / summary->point->particles);
    }
}

srd_summary *srd_summarise(const srd_records *records, srdcl_error *error) {
    srd_summary *summary = estimate_all(records, false, error);
    if (!summary)
        return NULL;
    add_conservation(records, summary);
    summary->on_target =
        summary->point->target_error > 0.0 && worst_shortfall(summary, false) <= 1.0;
    return summary;
}

void srd_summary_free(srd_summary *summary) {
    for (u32 i = 0; summary && i < SRD_MEASUREMENTS; i++)
        free(summary->outcomes[i]);
    free(summary);
}
