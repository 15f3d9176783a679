/* Decides what a measured value is worth: its systematic error, and whether it has converged.
 *
 * A measurement gives an outcome with its value, its noise, and the biases and conditions that only
 * it has. With that goes some evidence. srd_judge() then applies all that every value must meet.
 * docs/derivations.md describes the conditions and the biases. */
#pragma once
#include "measure/record.h"

/* ---- Verdicts ---- */

/* Causes come before their symptoms, and the first that fails gives the reason. */
typedef enum {
    SRD_THERMAL_MOTION,
    SRD_ERGODIC,
    SRD_ENOUGH_PARTICLES,
    SRD_DECAYS,
    SRD_IMAGE_READ_RIGHT,
    SRD_OPEN_PATH,
    SRD_FIT_EXISTS,
    SRD_TEMPERATURE,
    SRD_MOMENTUM,
    SRD_FLUX_VARIANCE,
    SRD_COLLISION_LOSS,
    SRD_SHIFTED_GRID,
    SRD_CONTINUUM,
    SRD_GENTLE_DRIVE,
    SRD_SMALL_BIAS,
    SRD_LONG_ENOUGH,
    SRD_ABOVE_NOISE,
    SRD_SETTLED,
    SRD_PLATEAU,
    SRD_WINDOW_COVERS,
    SRD_ESTIMATORS_AGREE,
    SRD_VISCOSITY_KNOWN,
    SRD_CONDITIONS
} srd_condition;

#define SRD_NEEDS(condition) (1U << (condition))

/* Each field is a set of conditions. One that is needed, but neither met nor failed, could not be
 * evaluated, and is not met. */
typedef struct {
    u32 needed, met, failed;
    char reason[256];
} srd_verdict;

/* Adds a condition to those needed, and returns whether it holds. Write `holds` so that a NaN makes
 * it false. */
bool srd_verdict_report(srd_verdict *verdict, srd_condition condition, bool holds,
                        const char *reason, ...) SRD_PRINTF(4, 5);

/* Makes `verdict` need all that `other` does too. */
void srd_verdict_join(srd_verdict *verdict, const srd_verdict *other);

static inline u32 srd_verdict_unmet(const srd_verdict *verdict) {
    return (verdict->needed & ~verdict->met) | verdict->failed;
}

static inline bool srd_verdict_converged(const srd_verdict *verdict) {
    return verdict->needed != 0 && srd_verdict_unmet(verdict) == 0;
}

/* Why it is not converged, or NULL if it is. */
const char *srd_verdict_reason(const srd_verdict *verdict);
const char *srd_condition_name(srd_condition condition);

/* For a run that aims at a target: whether more steps could meet an unmet condition, and whether
 * one has failed that leaves no value worth more steps. */
bool srd_verdict_wants_steps(const srd_verdict *verdict);
bool srd_verdict_is_hopeless(const srd_verdict *verdict);

/* ---- Biases ---- */

/* Each has the size that it is expected to have, and counts as one standard deviation. */
typedef struct {
    const char *name;
    double fraction;    /* of the value */
    const char *remedy; /* NULL if no warning is to name it */
    bool fades;         /* it lies beyond a window, which a longer run lengthens */
} srd_bias;

typedef struct {
    srd_bias at[10];
    size_t count;
} srd_biases;

/* Both leave out a bias of 0. */
void srd_bias_add(srd_biases *biases, const char *name, double fraction, const char *remedy);
void srd_bias_add_fading(srd_biases *biases, const char *name, double fraction);

/* The root sum of squares of all the biases, or of those that no longer run lowers. */
double srd_biases_fraction(const srd_biases *biases, bool with_fading);

/* NULL if there is none. */
const srd_bias *srd_largest_bias(const srd_biases *biases);

/* Adds what sets the viscosity of a flow with this typical shear rate apart from that at rest. */
void srd_add_flow_biases(const srd_point *point, double rate, srd_biases *biases);

/* The fraction of the viscosity that the run lacks, because the density waves' part of it had yet
 * to build up. */
double srd_slow_start_fraction(const srd_ensemble *ensemble);

/* ---- The judge ---- */

/* What every measurement gives. Its own result is a struct that starts with this. */
typedef struct {
    srd_estimate estimate;
    double theory;
    srd_verdict verdict;
    srd_biases biases;
    /* Its error over the one that target_error asks for, and over the least that a longer run can
     * reach. */
    double miss, avoidable_miss;
    bool is_final; /* more steps would not change it */
    bool is_aside; /* it has no value, and only goes with the point's other measurements */

    /* The rest is for Green-Kubo coefficients. */
    bool has_infinite_box;
    bool drifts; /* it has no plateau, and its tail does not explain that */
    srd_estimate infinite_box;
    const char *no_infinite_box; /* why that is NaN */
} srd_outcome;

/* A measured kT, and what it does to a value. */
typedef struct {
    double kT;
    double off;         /* the fraction by which it surely differs from the config's */
    double sensitivity; /* the fraction of the value that goes as kT */
} srd_heating;

/* `apparent` is the part of kT that may be a flow, counted as heat. */
srd_heating srd_heating_of(const srd_point *point, srd_estimate kT, double apparent,
                           double sensitivity);
void srd_check_heating(const srd_point *point, srd_heating heating, srd_verdict *verdict);

/* What the judge must know of a value. A member that is 0 does not apply. */
typedef struct {
    double memory;     /* the steps for which its samples stay alike */
    double noise;      /* relative to the signal, if that could be lost in it */
    double start_left; /* the fraction of the value that is left of the start */
    double settling;   /* the steps in which that fades */
    srd_heating heating;
    bool knows_biases; /* they were measured, and so have no limit */
} srd_evidence;

/* Adds a start that is off by some fraction of the value, and fades in so many steps. */
void srd_add_start(const srd_ensemble *ensemble, double fraction, double steps,
                   srd_evidence *evidence);

/* The evidence for a value that goes as the viscosity of a flow which relaxes in so many steps. */
srd_evidence srd_flow_evidence(const srd_ensemble *ensemble, double steps, srd_estimate kT,
                               double apparent_heat);

/* Completes the verdict, and then calls srd_conclude(). */
void srd_judge(const srd_ensemble *ensemble, srd_evidence evidence, srd_outcome *outcome);

/* Adds the biases to the error, and holds that against the target. It is enough for a value that is
 * worked out from judged ones. */
void srd_conclude(const srd_point *point, srd_outcome *outcome);

/* Sets both misses anew, for an estimate and the error that is wanted of it. No longer run lowers
 * the `fixed` part of its error. */
void srd_hold_to_target(srd_outcome *outcome, srd_estimate estimate, double target, double fixed);

/* The noise at which a run may stop, if its error also has a part that is `fixed`. Where that puts
 * the target out of reach, or makes it over five times as costly, the noise alone aims at it. */
double srd_noise_allowed(double target, double fixed);

/* A run needs so many of a value's memories for a sound error bar. */
#define SRD_FEWEST_SAMPLES 32.0
