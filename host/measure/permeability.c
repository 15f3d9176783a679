/* The permeability of solids, from the flow that a constant force drives past them. */
#include "measure/measure.h"

/* ---- Biases ---- */

/* In a straight channel the flow has the pores' own area, and the rest is held back by pressure. */
static double held_back(const srd_point *point, double area) {
    return 1.0 - fmin(area / point->pores.area, 1.0);
}

/* The pressure that the solids hold back over the box's length, over the fluid's own. */
static double squeeze_of(const srd_point *point, double area) {
    return fabs(point->traits.force) * point->box[0] * held_back(point, area) / point->kT;
}

static double sensitivity_at_plates(const srd_point *point, double area) {
    const double by_walks = point->pores.sensitivity + point->pores.plate_sensitivity;
    return by_walks > 0.0
               ? srd_slip_sensitivity(point, area) * point->pores.plate_sensitivity / by_walks
               : 0.0;
}

/* The bias of solids that a cell does not resolve, which is known before any run. */
static double unresolved_fraction(const srd_point *point, double area) {
    return (srd_slip_sensitivity(point, area) - sensitivity_at_plates(point, area)) *
           FIT_SLIP_OF_A_SHEET * fabs(point->pores.missing_solid - point->solvent.missing_solid);
}

static void add_surface_biases(const srd_point *point, double area, srd_biases *biases) {
    const srd_solvent *solvent = &point->solvent;
    const double whole = srd_slip_sensitivity(point, area),
                 at_plates = sensitivity_at_plates(point, area);
    const srd_estimate slip = isnan(solvent->slip.value) ? (srd_estimate){0} : solvent->slip;
    srd_bias_add(biases, "slip",
                 hypot(whole * slip.value + at_plates * FIT_SLIP_OF_PLATES,
                       whole * hypot(slip.error, FIT_LEAST_SLIP)),
                 "the fluid slips a little at the surfaces; use more cells for the same solids");
    srd_bias_add(
        biases, "unresolved_solids", unresolved_fraction(point, area),
        "the solids are thin or curved against a cell; use more cells for the same solids");
}

/* The mean square of the shear rate follows from the work of the force. */
srd_biases srd_permeability_biases(const srd_point *point, double area, double reynolds_number) {
    const srd_solvent *solvent = &point->solvent;
    const double rate = fabs(point->traits.force) * sqrt(area) / solvent->viscosity.value;
    srd_biases biases = {0};
    add_surface_biases(point, area, &biases);
    srd_bias_add(&biases, "inertia",
                 fmin(FIT_INERTIA * srd_square(held_back(point, area)), FIT_MOST_INERTIA) *
                     srd_square(reynolds_number),
                 "the flow is not quite creeping; lower force.amplitude");
    srd_bias_add(&biases, "compression", FIT_COMPRESSION * srd_square(squeeze_of(point, area)),
                 "the force compresses the fluid; lower force.amplitude");
    srd_add_flow_biases(point, FIT_PORE_SHEAR * rate, &biases);
    srd_bias_add(&biases, "viscosity", solvent->viscosity.systematic / solvent->viscosity.value,
                 "the fluid's own viscosity has a systematic error");
    return biases;
}

/* ---- Settings ---- */

/* A block's words. Vectors have the device's axes. */
enum { DRAG = 0, TRAVEL = 3, SQUARES = 6, WORDS };

typedef struct {
    srd_outcome outcome;
    srd_estimate drag[3], flow[3]; /* along the user's axes; the flow is the fluid's own mean */
    srd_estimate kT;
    double viscosity;
} result;

static void describe(srd_point *point) {
    point->features |= srd_measures_permeability(point) ? SRD_PERMEABILITY : 0;
}

static bool check(const srd_resolver *r) {
    const srd_point *p = r->point;
    if (!SRD_MEASURES(p, permeability, 0))
        return true;
    if (!srd_has_solids(p))
        return SRD_REFUSE(r, SRD_KEY_MEASURE, "measure \"permeability\" needs solids");
    if (srd_is_suspension(p))
        return SRD_REFUSE(r, SRD_KEY_MEASURE,
                          "measure \"permeability\" cannot be used with solutes, as it is a "
                          "property of the solids alone");
    if (!srd_suits_permeability(p))
        return SRD_REFUSE(r, SRD_KEY_MEASURE,
                          "measure \"permeability\" cannot be used with %s: only a constant force "
                          "may drive its flow",
                          p->traits.wall_velocity != 0.0 ? "walls.velocity" : "a sine force");
    return true;
}

static bool has_flow(const srd_point *point) {
    return srd_measures_permeability(point) && point->traits.force != 0.0 &&
           !point->pores.is_blocked && isnormal(point->pores.area);
}

static double undriven(const srd_point *p, char *warning) {
    return SRD_WARN_IF(p->traits.force == 0.0 && p->geometry, 1.0,
                       "without a force the fluid stays at rest, and has no permeability to give; "
                       "for one, add force=constant force.amplitude=%.2g",
                       srd_gentle_force(p));
}

static double blocked(const srd_point *p, char *warning) {
    return SRD_WARN_IF(p->pores.is_blocked, 1.0,
                       "no path crosses the box along x, so no flow can pass the solids");
}

/* This leaves doubtful cases to the measurement. */
static double inertial(const srd_point *p, char *warning) {
    const double area = srd_least_area_fraction(p) * p->pores.area,
                 viscosity = srd_theory(p, SRD_VISCOSITY);
    const double reynolds =
        srd_reynolds_number(p->traits.force * area / viscosity, area, viscosity);
    return SRD_WARN_IF(
        has_flow(p) && reynolds > FIT_REYNOLDS_LIMIT, reynolds,
        "the flow will not be creeping: its Reynolds number will be %.2g or more; use a "
        "force.amplitude of about %.2g",
        reynolds, srd_gentle_force(p));
}

static double narrow(const srd_point *p, char *warning) {
    const double width = srd_pore_width(p->pores.area);
    return SRD_WARN_IF(
        has_flow(p) && width < srd_least_pore_width(p), 1.0 / width,
        "the pores are about %.2g cells wide, too narrow for a continuum, which needs %.2g", width,
        srd_least_pore_width(p));
}

static double likely_variance(const srd_point *point) {
    return srd_darcy_velocity_variance(point, srd_likely_darcy_velocity(point));
}

static double flow_target(const srd_point *point) {
    return srd_noise_allowed(point->target_error,
                             hypot(SRD_SOLVENT_FRACTION * point->target_error,
                                   unresolved_fraction(point, point->pores.area)));
}

static double steps_for_target(const srd_measurement *self, const srd_point *point) {
    (void)self;
    return has_flow(point) ? fmax(likely_variance(point) / srd_square(flow_target(point)),
                                  SRD_FEWEST_SAMPLES * srd_flow_steps(point))
                           : 0.0;
}

/* Few values can come of the steps, so that the points of a scan can share a solvent. */
double srd_solvent_target(const srd_point *point) {
    if (!has_flow(point))
        return 0.0;
    const double by_steps =
        sqrt(likely_variance(point) / ((double)point->steps * (double)point->replicas));
    const double rounded = 0.5 * srd_power_above(srd_clamp(by_steps, 0.001, 0.25));
    const bool is_limited = point->target_error == 0.0 || by_steps > 2.0 * point->target_error;
    return fmax(SRD_SOLVENT_FRACTION *
                    (is_limited ? fmax(rounded, point->target_error) : point->target_error),
                1e-5);
}

/* ---- Sums ---- */

/* Between a solid and a plate, a particle can bounce the same way many times. */
static void configure(const srd_point *point, srd_bounds *bounds, srd_constants *constants) {
    enum { FIRST = SRD_FIRST_CHANNEL_permeability };
    const double bounces = srd_has_walls(point) ? 0.5 * constants->solids.most_legs : 1.0;
    srd_bound_channels(constants, SRD_IN_COLLISION, FIRST + SRD_DRAG_CHANNEL, 3, bounds->kick);
    srd_bound_channels(constants, SRD_IN_FLIGHT, FIRST + SRD_DRAG_CHANNEL, 3,
                       2.0 * bounces * bounds->speed);
    srd_bound_channels(constants, SRD_IN_FLIGHT, FIRST + SRD_TRAVEL_CHANNEL, 3, bounds->speed);
    srd_bound_channels(constants, SRD_IN_FLIGHT, FIRST + SRD_PERMEABILITY_SQUARES_CHANNEL, 1,
                       srd_square(bounds->speed));
}

static srd_record_slice record_words(const srd_point *point, const srd_sampling *sampling) {
    (void)point, (void)sampling;
    return (srd_record_slice){.block = WORDS};
}

static void add_steps(const srd_own_record *record, u64 first, size_t count, srd_own_sums sums) {
    (void)first;
    for (size_t step = 0; record->block && step < count; step++, sums.row += sums.stride) {
        for (u32 k = 0; k < 3; k++) {
            record->block[DRAG + k] +=
                srd_channel_value(&sums, SRD_IN_COLLISION, SRD_DRAG_CHANNEL + k) +
                srd_channel_value(&sums, SRD_IN_FLIGHT, SRD_DRAG_CHANNEL + k);
            record->block[TRAVEL + k] +=
                srd_channel_value(&sums, SRD_IN_FLIGHT, SRD_TRAVEL_CHANNEL + k);
        }
        record->block[SQUARES] +=
            srd_channel_value(&sums, SRD_IN_FLIGHT, SRD_PERMEABILITY_SQUARES_CHANNEL);
    }
}

/* ---- Estimates ---- */

static srd_estimate mean_of(const srd_ensemble *ensemble, u32 word, double unit) {
    return srd_mean_of(ensemble, (srd_word_sum){word, 1, &unit},
                       srd_flow_steps(ensemble->layout->point));
}

static void take_means(const srd_ensemble *ensemble, result *r) {
    const srd_point *point = ensemble->layout->point;
    const double speed = sqrt(point->kT);
    for (u32 axis = 0; axis < point->dimensions; axis++) {
        const u32 k = srd_device_axis(point, axis);
        r->drag[axis] = mean_of(ensemble, DRAG + k, speed / point->tau);
        r->flow[axis] = mean_of(ensemble, TRAVEL + k, speed / point->particles);
    }
    r->kT = mean_of(ensemble, SQUARES, point->kT / ((double)point->dimensions * point->particles));
    r->kT.value -= srd_square(r->flow[0].value) / point->dimensions;
}

/* The permeability over the porosity. */
static double area_of(const srd_point *point, const result *r) {
    return r->outcome.estimate.value / srd_porosity(point);
}

static double reynolds_of(const srd_point *point, const result *r) {
    return srd_reynolds_number(r->flow[0].value, area_of(point, r), r->viscosity);
}

/* Where little gets through, the force squeezes the fluid against the narrows instead. */
static void check_regime(const srd_point *point, result *r) {
    srd_verdict *verdict = &r->outcome.verdict;
    const double flow = fabs(r->flow[0].value),
                 width = fmin(srd_pore_width(area_of(point, r)), srd_widest_pore_width(point));
    const double squeeze = squeeze_of(point, area_of(point, r));
    srd_verdict_report(verdict, SRD_GENTLE_DRIVE, !(reynolds_of(point, r) > FIT_REYNOLDS_LIMIT),
                       "the flow is not creeping: its Reynolds number is %.2g; use a "
                       "force.amplitude of about %.2g",
                       reynolds_of(point, r), srd_gentle_force(point));
    srd_verdict_report(
        verdict, SRD_GENTLE_DRIVE,
        srd_mach_number(point, 2.0 * flow) <= 1.15 * FIT_MACH_LIMIT &&
            !(squeeze > FIT_SQUEEZE_LIMIT),
        "the force is strong enough to compress the fluid; use a force.amplitude of about %.2g",
        srd_gentle_force(point));
    srd_verdict_report(
        verdict, SRD_CONTINUUM, !(width < srd_least_pore_width(point)),
        "the pores act as slits %.2g cells wide, too narrow for a continuum, which needs %.2g; "
        "use more cells for the same solids, or a smaller tau",
        width, srd_least_pore_width(point));
}

/* The pipe in which a fluid's slip is measured has no solvent of its own, and needs only its flow.
 * What is left of the flow's energy in kT is its variance, which is about its square. */
static void judge_flow(const srd_ensemble *ensemble, result *r) {
    const srd_point *point = ensemble->layout->point;
    const srd_solvent *solvent = &point->solvent;
    srd_outcome *outcome = &r->outcome;
    const double flow = r->flow[0].value,
                 variance = srd_darcy_velocity_variance(point, flow) / srd_total_steps(ensemble);
    r->flow[0].error = srd_error_at_least(r->flow[0].error, fabs(flow) * sqrt(variance));
    r->viscosity =
        solvent->is_measured ? solvent->viscosity.value : srd_theory(point, SRD_VISCOSITY);
    const double value = r->viscosity * srd_porosity(point) * flow / point->traits.force,
                 of_viscosity = value * srd_statistical_error(solvent->viscosity) / r->viscosity;
    srd_evidence evidence = srd_flow_evidence(ensemble, srd_flow_steps(point), r->kT, flow * flow);
    evidence.noise = r->flow[0].error / flow * copysign(1.0, point->traits.force);
    outcome->estimate = (srd_estimate){value, hypot(value * evidence.noise, of_viscosity)};
    if (solvent->is_measured && value > 0.0)
        outcome->biases = srd_permeability_biases(point, area_of(point, r), reynolds_of(point, r));
    check_regime(point, r);
    srd_verdict_report(&outcome->verdict, SRD_VISCOSITY_KNOWN, solvent->converged,
                       "the viscosity of the fluid did not converge; run it without solids and "
                       "force to see why");
    srd_judge(ensemble, evidence, outcome);
    srd_hold_to_target(outcome, outcome->estimate, fabs(point->target_error * value),
                       hypot(outcome->estimate.systematic, of_viscosity));
}

static void check_images(const srd_point *point, srd_verdict *verdict) {
    FOR_MASKS_OF (point->geometry, mask) {
        const srd_mask_facts *facts = &mask->facts;
        srd_verdict_report(verdict, SRD_IMAGE_READ_RIGHT, !facts->is_grey,
                           "the mask is a grey image, and needs a \"threshold\"");
        srd_verdict_report(
            verdict, SRD_IMAGE_READ_RIGHT, !(facts->unmet_faces >> facts->flow_axis & 1U),
            "the mask's ends do not meet, which lowers it; set the mask's \"mirror\"");
    }
}

static srd_outcome *estimate(const srd_measurement *self, const srd_ensemble *ensemble,
                             srdcl_error *error) {
    (void)self;
    const srd_point *point = ensemble->layout->point;
    result *r = srd_allocate(1, sizeof *r, error);
    if (!r)
        return NULL;
    take_means(ensemble, r);
    const double plain = point->pores.is_blocked ? 0.0 : NAN;
    r->viscosity = NAN;
    r->outcome = (srd_outcome){{plain, plain}, NAN, .miss = NAN, .is_final = !has_flow(point)};
    check_images(point, &r->outcome.verdict);
    srd_verdict_report(&r->outcome.verdict, SRD_OPEN_PATH, !point->pores.is_blocked,
                       "no path crosses the box along x, so it is 0");
    srd_verdict_report(
        &r->outcome.verdict, SRD_FIT_EXISTS, has_flow(point) || point->pores.is_blocked, "%s",
        point->traits.force == 0.0 ? "no force drives a flow" : "nothing holds the flow back");
    if (has_flow(point))
        judge_flow(ensemble, r);
    return &r->outcome;
}

/* The estimate along x, with the other axes as members. */
static void write_vector(srd_json parent, const char *name, const srd_point *point,
                         const srd_estimate *vector, double unit) {
    const srd_json object = srd_write_estimate(parent, name, srd_estimate_times(vector[0], unit));
    for (u32 axis = 1; axis < point->dimensions; axis++)
        srd_write_estimate(object, axis == 1 ? "y" : "z", srd_estimate_times(vector[axis], unit));
}

static void write_entry(const srd_report *report, const srd_outcome *outcome) {
    static const double darcy = 9.869233e-13; /* square metres */
    const srd_point *point = report->point;
    const result *r = (const result *)outcome;
    const srd_json object = srd_write_outcome(report->entry, report->measurement->name, outcome);
    const double area = srd_square(srd_cell_size(point->geometry));
    for (int in_darcy = 0; in_darcy < 2 && !isnan(area); in_darcy++) {
        const srd_outcome scaled = srd_outcome_times(outcome, in_darcy ? area / darcy : area);
        srd_write_outcome(object, in_darcy ? "darcy" : "square_metres", &scaled);
    }
    srd_json_number(object, "porosity", srd_porosity(point));
    write_vector(object, "mean_velocity", point, r->flow, srd_porosity(point));
    write_vector(object, "force_on_solids", point, r->drag, 1.0);
    srd_json_number(object, "force_on_fluid", point->particles * point->traits.force);
    srd_json_number(object, "reynolds_number", reynolds_of(point, r));
    srd_json_number(object, "pore_width", srd_pore_width(area_of(point, r)));
    srd_json_number(object, "kT", r->kT.value);
    if (!has_flow(point))
        return;
    srd_json_number(srd_write_measured(object, "viscosity", point->solvent.viscosity, NULL),
                    "updates", point->solvent.updates);
    srd_write_estimate(object, "slip_length", point->solvent.slip);
}

static const srd_quantity quantities[] = {{"permeability", "permeability", "k"},
                                          {"permeability.square_metres", "in m^2", "k / m^2"},
                                          {"permeability.darcy", "in darcy", "k / darcy"},
                                          {"permeability.porosity", "porosity", "porosity"},
                                          {"permeability.reynolds_number", "Reynolds"},
                                          {"permeability.force_on_solids", "force on solids"},
                                          {"permeability.viscosity", "viscosity"},
                                          {0}};

const srd_module srd_permeability_module = {
    .describe = describe,
    .check = check,
    .advice = {undriven, blocked, inertial, narrow},
    .configure = configure,
};

const srd_observable srd_permeability_observable = {
    .measurements = {{"permeability", "Permeability", quantities,
                      .is_default = srd_suits_permeability, .wish_lengths = srd_wish_flow_lengths,
                      .steps_for_target = steps_for_target, .estimate = estimate,
                      .write = write_entry}},
    .record_words = record_words,
    .add_steps = add_steps,
};
