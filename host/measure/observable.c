#include "measure/observable.h"

#include <stdarg.h>

srd_json srd_write_estimate(srd_json parent, const char *name, srd_estimate estimate) {
    const srd_json object = srd_json_object(parent, name);
    srd_json_number(object, "value", estimate.value);
    srd_json_number(object, "error", estimate.error);
    return object;
}

srd_json srd_write_measured(srd_json parent, const char *name, srd_estimate estimate,
                            const char *reason) {
    const srd_json object = srd_write_estimate(parent, name, estimate);
    if (reason)
        srd_json_string(object, "reason", reason);
    srd_json_number(object, "statistical_error", srd_statistical_error(estimate));
    srd_json_number(object, "systematic_error", isnan(estimate.error) ? NAN : estimate.systematic);
    return object;
}

static void write_biases(srd_json object, const srd_outcome *outcome) {
    if (outcome->biases.count == 0 || isnan(outcome->estimate.value))
        return;
    const srd_json biases = srd_json_object(object, "biases");
    for (size_t i = 0; i < outcome->biases.count; i++)
        srd_json_number(biases, outcome->biases.at[i].name,
                        outcome->biases.at[i].fraction * fabs(outcome->estimate.value));
}

void srd_write_verdict(srd_json object, const srd_verdict *verdict) {
    srd_json_bool(object, "converged", srd_verdict_converged(verdict));
    if (srd_verdict_converged(verdict))
        return;
    srd_json_string(object, "reason", srd_verdict_reason(verdict));
    const srd_json unmet = srd_json_array(object, "unmet");
    for (srd_condition c = 0; c < SRD_CONDITIONS; c++)
        if (srd_verdict_unmet(verdict) & SRD_NEEDS(c))
            srd_json_string(unmet, NULL, srd_condition_name(c));
}

static void write_infinite_box(srd_json object, const srd_outcome *outcome) {
    const char *reason = outcome->no_infinite_box;
    /* The correction adds the tail, so it can do without the plateau that the tail holds up. */
    if (!reason &&
        (outcome->drifts || (srd_verdict_unmet(&outcome->verdict) & ~SRD_NEEDS(SRD_PLATEAU))))
        reason = "the value in this box is not converged";
    srd_write_measured(object, "infinite_box",
                       reason ? (srd_estimate){NAN, NAN} : outcome->infinite_box, reason);
}

srd_json srd_write_outcome(srd_json parent, const char *name, const srd_outcome *outcome) {
    const srd_json object = srd_write_measured(parent, name, outcome->estimate, NULL);
    write_biases(object, outcome);
    srd_write_verdict(object, &outcome->verdict);
    srd_json_number(object, "theory", outcome->theory);
    if (outcome->has_infinite_box)
        write_infinite_box(object, outcome);
    return object;
}

srd_outcome srd_outcome_times(const srd_outcome *outcome, double factor) {
    srd_outcome scaled = *outcome;
    scaled.estimate = srd_estimate_times(outcome->estimate, factor);
    scaled.theory *= factor;
    scaled.infinite_box = srd_estimate_times(outcome->infinite_box, factor);
    return scaled;
}

void srd_write_warning(const srd_report *report, const char *format, ...) {
    char warning[SRD_WARNING_SIZE];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(warning, sizeof warning, format, arguments);
    va_end(arguments);
    srd_json_string(report->warnings, NULL, warning);
}

void srd_warn_of_outcome(const srd_report *report, const char *name, const srd_outcome *outcome) {
    const srd_bias *largest = srd_largest_bias(&outcome->biases);
    const srd_estimate found = outcome->estimate;
    const bool misses =
        report->point->target_error > 0.0 && outcome->miss > 1.0 && outcome->avoidable_miss <= 1.0;
    if (!srd_verdict_converged(&outcome->verdict) && !outcome->is_aside)
        srd_write_warning(report, "%s: %s", name, srd_verdict_reason(&outcome->verdict));
    else if (largest && largest->remedy && !isnan(found.value) &&
             (found.systematic > srd_statistical_error(found) || misses))
        srd_write_warning(
            report, "%s: %.2g %% of the value is systematic error, which no longer run lowers: %s",
            name, 100.0 * fabs(found.systematic / found.value), largest->remedy);
}

void srd_write_row(const srd_report *report, const char *word, const double *numbers,
                   size_t count) {
    srd_text_print(report->rows, "%zu%s%s", report->index, word ? "," : "", word ? word : "");
    for (size_t i = 0; i < count; i++)
        srd_text_print(report->rows, isfinite(numbers[i]) ? ",%.9g" : ",", numbers[i]);
    srd_text_add(report->rows, "\n", 1);
}
