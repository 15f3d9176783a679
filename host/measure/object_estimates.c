/* All that is measured of a suspension's objects. */
#include "measure/objects.h"

/* ---- What there is to measure ---- */

const char *srd_why_no_infinite_box(const srd_point *point) {
    return point->dimensions == 2   ? "in 2D it grows with the box without a limit"
           : srd_is_confined(point) ? "plates or solids bound the fluid"
           : srd_longest_side(point) > 16.0 * srd_shortest_period(point)
               ? "the box is too slender or too flat"
               : NULL;
}

/* The part of the force along which an object can go on for ever. */
static srd_vector open_force(const srd_point *point, const srd_group *group) {
    srd_vector force = group->force;
    for (u32 k = 0; k < 3; k++)
        force.at[k] = (srd_open_axes(point) >> k & 1U) ? force.at[k] : 0.0;
    return force;
}

static bool is_only_driven(const srd_point *point, const srd_group *group) {
    FOR_GROUPS_OF (point->mixture, other)
        if (other != group && srd_length(other->force) + srd_length(other->torque) > 0.0)
            return false;
    return !srd_is_stirred(point);
}

static bool has_pulled_group(const srd_point *point) {
    FOR_GROUPS_OF (point->mixture, group)
        if (srd_length(open_force(point, group)) > 0.0)
            return true;
    return false;
}

bool srd_group_has(const srd_point *point, const srd_group *group, srd_object_quantity quantity) {
    const bool is_calm = srd_is_at_rest(point);
    const bool is_pulled =
        srd_length(open_force(point, group)) > 0.0 && is_only_driven(point, group);
    const bool is_twisted = srd_length(group->torque) > 0.0,
               is_sheared = (point->features & SRD_SHEAR) != 0;
    const bool is_open = !srd_why_no_infinite_box(point);
    const bool has[SRD_OBJECT_QUANTITIES] = {
        [SRD_DIFFUSION] = is_calm,
        [SRD_UNBOUNDED_DIFFUSION] = is_calm && is_open,
        [SRD_ROTATIONAL_DIFFUSION] = is_calm && srd_is_body(group),
        [SRD_GYRATION] = group->kind == SRD_CHAIN,
        [SRD_MOBILITY] = is_pulled,
        [SRD_HYDRODYNAMIC_RADIUS] = is_open && (is_calm || (is_pulled && group->count == 1)),
        [SRD_ANGULAR_VELOCITY] = srd_is_body(group) && (is_twisted || is_sheared),
        [SRD_ROTATIONAL_MOBILITY] = is_twisted && is_only_driven(point, group),
        [SRD_ROTATIONAL_RADIUS] = is_twisted && is_only_driven(point, group) && is_open &&
                                  group->count == 1 && group->kind == SRD_SHELL,
        [SRD_DENSITY] = srd_is_confined(point),
        [SRD_ALIGNMENT_ANGLE] = group->kind == SRD_CHAIN && is_sheared,
        [SRD_GROUP_VELOCITY] = !is_sheared && (srd_is_stirred(point) || has_pulled_group(point)),
        [SRD_OBJECT_TEMPERATURE] = true,
        [SRD_ROTATIONAL_TEMPERATURE] =
            group->kind == SRD_SHELL ||
            (group->kind == SRD_RIGID && !is_twisted && !srd_is_stirred(point))};
    return has[quantity];
}

double srd_objects_solvent_target(const srd_point *point) {
    FOR_GROUPS_OF (point->mixture, group)
        if (SRD_MEASURES(point, objects, 0) &&
            (srd_group_has(point, group, SRD_HYDRODYNAMIC_RADIUS) ||
             srd_group_has(point, group, SRD_ROTATIONAL_RADIUS)))
            return srd_clamp(0.25 * point->target_error, 0.002, 0.01);
    return 0.0;
}

/* ---- Means ---- */

static const double per_sum = 1.0 / (1 << SRD_OBJECT_SUM_BITS);

static srd_estimate plain_mean(const srd_group_run *run, u32 sum, double weight, double memory) {
    return srd_group_mean(run, sum, &weight, 1, SRD_GROUP_SAMPLES, memory);
}

/* The mean velocity along a vector, or angular velocity about it, times its length. */
static srd_estimate mean_rate(const srd_group_run *run, bool of_angle, srd_vector along,
                              double memory) {
    const double unit = ldexp(1.0, of_angle ? -SRD_ANGLE_BITS : -SRD_TRACK_BITS) /
                        (srd_followed_objects(run->group) * SRD_OBJECT_INTERVAL * run->point->tau);
    return srd_group_mean(run, of_angle ? SRD_GROUP_TURN : SRD_GROUP_DRIFT,
                          srd_scaled(unit, along).at, 3, SRD_GROUP_INTERVALS, memory);
}

static double inertia_steps(const srd_group_run *run) {
    return fmax(srd_mover_mass(run->group) * run->guess.diffusion /
                    (run->point->kT * run->point->tau),
                2.0);
}

/* A drift is no heat, so this takes the variance of the velocity. Its weights on the means give it
 * the error of one. The flow along x past plates or under a force differs from place to place.
 * Under shear, an object lags behind it after moving across. */
static srd_estimate temperature_of(const srd_group_run *run) {
    const srd_point *point = run->point;
    const double per_mover = per_sum / srd_movers_in(run->group);
    const bool flows = point->traits.force != 0.0 || point->traits.wall_velocity != 0.0 ||
                       point->traits.shear_rate != 0.0 ||
                       (srd_is_confined(point) && srd_has_driven_objects(point));
    const double each = point->kT / ((point->dimensions - flows) *
                                     srd_free_fraction(point, srd_mover_mass(run->group)));
    double weights[6] = {0}, of_means = 0;
    for (u32 k = flows; k < 3; k++) {
        const double mean = srd_has_driven_objects(point)
                                ? plain_mean(run, SRD_GROUP_MOMENTUM + k, per_mover, 1.0).value
                                : 0.0;
        weights[k] = each * per_mover;
        weights[3 + k] = -2.0 * mean * weights[k];
        of_means += each * mean * mean;
    }
    srd_estimate found =
        srd_group_mean(run, SRD_GROUP_ENERGY, weights, 6, SRD_GROUP_SAMPLES, inertia_steps(run));
    found.value += of_means;
    return found;
}

/* Likewise, the covariance of the angular momentum and the angular velocity. */
static srd_estimate rotational_temperature_of(const srd_group_run *run) {
    const double per_body = per_sum / run->group->count, each = run->point->kT / run->group->turns;
    const bool is_driven = !srd_is_at_rest(run->point);
    double weights[7] = {each * per_body}, of_means = 0;
    for (u32 k = 0; k < 3 && is_driven; k++) {
        const double spin = plain_mean(run, SRD_GROUP_SPIN + k, per_body, 1.0).value,
                     turning = plain_mean(run, SRD_GROUP_TURNING + k, per_body, 1.0).value;
        weights[1 + k] = -turning * weights[0];
        weights[4 + k] = -spin * weights[0];
        of_means += each * spin * turning;
    }
    srd_estimate found = srd_group_mean(run, SRD_GROUP_SPIN_ENERGY, weights, 7, SRD_GROUP_SAMPLES,
                                        inertia_steps(run));
    found.value += of_means;
    return found;
}

/* The solvent's kT while it was measured, if that changed steadily. Its energy fluctuates as the
 * solutes' does. */
static srd_estimate solvent_temperature(const srd_group_run *run) {
    const srd_point *point = run->point;
    const double middle = 1.0 - 0.5 * (double)run->ensemble.measured /
                                    (double)(run->ensemble.measured + point->warmup);
    const double unit =
        run->ensemble.layout->units.total_squares / (point->dimensions * (double)point->particles);
    double kT = 0;
    for (size_t r = 0; r < point->replicas; r++) {
        const srd_record *record = run->ensemble.records[r];
        kT += unit *
              ((1.0 - middle) * (double)record->start.squares +
               middle * (double)record->now.squares) /
              (double)point->replicas;
    }
    const double movers = (double)srd_mover_count(point->mixture) / (double)point->replicas;
    return srd_estimate_times((srd_estimate){kT, sqrt(movers) / point->particles}, point->kT);
}

/* Returns the heating that matters most, which is amiss with all the group's values. A drive may
 * keep objects from kT by its flows, which then count as heat; that is no fault where the fluid's
 * kT is held. Where it is not, the fluid's energy tells better than a few objects do. */
static srd_heating measure_temperatures(const srd_group_run *run, srd_group_result *r) {
    const srd_point *point = run->point;
    const bool is_held = point->traits.holds_temperature;
    srd_heating worst = is_held || run->ensemble.is_review
                            ? (srd_heating){0}
                            : srd_heating_of(point, solvent_temperature(run), 0.0, 1.0);
    for (srd_object_quantity q = SRD_OBJECT_TEMPERATURE; q <= SRD_ROTATIONAL_TEMPERATURE; q++) {
        srd_outcome *own = &r->of[q];
        if (!srd_group_has(point, run->group, q))
            continue;
        own->estimate =
            q == SRD_OBJECT_TEMPERATURE ? temperature_of(run) : rotational_temperature_of(run);
        own->theory = point->kT;
        srd_judge(&run->ensemble, (srd_evidence){4.0 * inertia_steps(run)}, own);
        const srd_heating found =
            srd_heating_of(point, own->estimate, 0.0, !is_held || srd_is_at_rest(point));
        worst = srd_verdict_converged(&own->verdict) && found.off > worst.off ? found : worst;
        srd_check_heating(point, worst, &own->verdict);
    }
    return worst;
}

static srd_estimate mean_gyration(const srd_group_run *run, double memory) {
    const double each = per_sum / run->group->count;
    return srd_group_mean(run, SRD_GROUP_GYRATION, (const double[]){each, each, each}, 3,
                          SRD_GROUP_SAMPLES, memory);
}

static void guess_from_size(srd_group_run *run) {
    const double size = mean_gyration(run, 1.0).value;
    run->guess.gyration = size > 0.0 ? size : run->guess.gyration;
    run->times = srd_times_of(run->point, run->group, run->guess);
}

static void measure_gyration(const srd_group_run *run, srd_group_result *r) {
    const double each = per_sum / run->group->count;
    srd_outcome *outcome = &r->of[SRD_GYRATION];

    /* A square of the slowest mode relaxes twice as fast as the mode does. */
    const double memory = fmax(0.5 * run->times.shape, run->times.flow);
    outcome->estimate = mean_gyration(run, 0.5 * memory);
    for (u32 i = 0; i < 6; i++)
        r->tensor[i] = plain_mean(run, SRD_GROUP_GYRATION + i, each, 0.5 * memory);
    const srd_group *group = run->group;
    if (group->bond == SRD_HARMONIC && !group->repels && group->bending == 0.0 &&
        !srd_is_confined(run->point) && !srd_is_stirred(run->point))
        outcome->theory = srd_square(2.0 * group->radius) * (group->beads - 1.0 / group->beads) *
                          run->point->dimensions / 18.0;
    r->evidence[SRD_GYRATION].memory = memory;
    srd_add_start(&run->ensemble, FIT_START_OF_SIZE, memory, &r->evidence[SRD_GYRATION]);
    const srd_winding winding = srd_winding_of(run->point, group, srd_chain_spread(run));
    srd_bias_add(&outcome->biases, "own_images", winding.fraction > 0.002 ? winding.fraction : 0.0,
                 "the chains feel their own periodic images; use a larger box");
    srd_verdict_report(&outcome->verdict, SRD_SMALL_BIAS, !(winding.fraction > FIT_LARGEST_BIAS),
                       "the chains wind round the box, and meet themselves; give it a side of %.0f "
                       "or more along %c",
                       winding.side, "xyz"[winding.axis]);
}

/* The angle from the flow to the long axis of the mean gyration tensor G, in degrees. The tangent
 * of twice that is 2 G_xz / (G_xx - G_zz), which is all noise unless the chains are surely
 * stretched. */
static void measure_alignment(const srd_group_run *run, srd_group_result *r) {
    const double along = r->tensor[0].value - r->tensor[2].value, across = 2.0 * r->tensor[4].value;
    const double each = per_sum / run->group->count / (along * along + across * across);
    const double weights[] = {-each * across, 0, each * across, 0, 2.0 * each * along};
    const double noise = srd_group_mean(run, SRD_GROUP_GYRATION, weights, SRD_COUNT(weights),
                                        SRD_GROUP_SAMPLES, 0.5 * r->evidence[SRD_GYRATION].memory)
                             .error;
    srd_outcome *outcome = &r->of[SRD_ALIGNMENT_ANGLE];
    *outcome = r->of[SRD_GYRATION];
    outcome->estimate =
        srd_estimate_times((srd_estimate){atan2(across, along), noise}, 90.0 / SRD_PI);
    r->evidence[SRD_ALIGNMENT_ANGLE] = r->evidence[SRD_GYRATION];
    r->evidence[SRD_ALIGNMENT_ANGLE].noise = noise;
}

/* The slowest wave of density alone gives each layer some noise. A short run's blocks can scatter
 * by less, by chance. The factor allows for a guess of its time that is twice too long. */
static void floor_layer_errors(const srd_group_run *run, srd_estimate *layers) {
    const u32 height = srd_height(run->point);
    const double samples = run->group->count * srd_total_steps(&run->ensemble) / run->times.mixing;
    double total = 0, below = 0;
    for (u32 layer = 0; layer < height; layer++)
        total += layers[layer].value;
    for (u32 layer = 0; layer < height && srd_is_at_rest(run->point); layer++) {
        const double above = below + SRD_PI * layers[layer].value / total;
        const double least = total * fabs(sin(above) - sin(below)) / SRD_PI * sqrt(2.0 / samples);
        layers[layer].error = srd_error_at_least(layers[layer].error, least);
        below = above;
    }
}

static void measure_density(const srd_group_run *run, srd_group_result *r) {
    srd_outcome *outcome = &r->of[SRD_DENSITY];
    const u32 height = srd_height(run->point);
    double squares = 0, peak = 0;
    for (u32 layer = 0; layer < height; layer++)
        r->layers[layer] = srd_layer_density(run, layer);
    floor_layer_errors(run, r->layers);
    for (u32 layer = 0; layer < height; layer++) {
        squares += srd_square(r->layers[layer].error) / height;
        peak = fmax(peak, r->layers[layer].value);
    }
    outcome->estimate = (srd_estimate){peak, sqrt(squares)};
    r->evidence[SRD_DENSITY].memory = 0.5 * fmax(run->times.mixing, run->times.shape);
    srd_add_start(&run->ensemble, FIT_START_OF_DENSITY, run->times.mixing,
                  &r->evidence[SRD_DENSITY]);
}

/* Only a lone sphere in an open box always has the same surroundings, and the same shape to the
 * flow. */
double srd_response_steps(const srd_point *point, const srd_group *group, srd_object_times times) {
    const bool is_plain =
        group->count == 1 && point->mixture->count == 1 && !srd_is_confined(point);
    return fmax(times.flow, 0.5 * (is_plain ? times.shape : times.slowest));
}

/* A response to a drive. Its noise is held against the `expected` one, since a verdict that went by
 * the value itself would pass just the runs that came out high. */
static void measure_response(const srd_group_run *run, srd_object_quantity q, srd_vector along,
                             double expected, srd_group_result *r) {
    const double memory = srd_response_steps(run->point, run->group, run->times);
    r->of[q].estimate = mean_rate(run, q != SRD_MOBILITY, along, memory);
    r->evidence[q] = (srd_evidence){memory, r->of[q].estimate.error / fabs(expected)};
    srd_add_start(&run->ensemble, 1.0, run->times.flow, &r->evidence[q]);
}

static void check_linear(const srd_group_run *run, bool is_torque, double drive,
                         srd_outcome *outcome) {
    srd_object_guess guess = run->guess;
    if (outcome->estimate.value > 5.0 * outcome->estimate.error)
        *(is_torque ? &guess.turning : &guess.diffusion) = outcome->estimate.value * run->point->kT;
    const double fraction =
        srd_strong_drive_fraction(run->point, run->group, guess, is_torque, drive);
    srd_bias_add(&outcome->biases, "strong_drive", fraction, "a gentler drive lowers it");
    srd_verdict_report(&outcome->verdict, SRD_GENTLE_DRIVE, fraction <= FIT_STRONG_DRIVE_LIMIT,
                       "the drive is past linear response, and may change this by %.0f %%; use a "
                       "%s of about %.2g, or measure the diffusion at rest",
                       100.0 * fraction, is_torque ? "torque" : "force",
                       srd_gentle_drive(run->point, run->group, guess, is_torque));
}

/* Braking is a true part of this fluid's rotational mobility, as of its rotational diffusion. But a
 * sheared body would follow a real fluid more closely, and a sphere would do so exactly. */
static void measure_turning(const srd_group_run *run, srd_group_result *r) {
    const srd_point *point = run->point;
    const srd_group *group = run->group;
    const srd_vector vorticity = {{0, 1, 0}};
    const double twist = srd_length(group->torque), turning = run->guess.turning / point->kT;
    srd_outcome *rate = &r->of[SRD_ANGULAR_VELOCITY];
    measure_response(run, SRD_ANGULAR_VELOCITY,
                     twist > 0.0 ? srd_scaled(1.0 / twist, group->torque) : vorticity,
                     twist * turning + 0.5 * fabs(point->traits.shear_rate), r);
    if (twist == 0.0 && group->kind == SRD_SHELL)
        rate->theory = 0.5 * point->traits.shear_rate;
    const double braked = srd_is_stirred(point) ? srd_braked_fraction(point, group) : 0.0,
                 seen = (fabs(rate->theory - rate->estimate.value) - rate->estimate.error) /
                        fabs(rate->estimate.value);
    srd_bias_add(&rate->biases, "braked_spin", braked > 0.0 ? fmax(braked, seen) : 0.0,
                 SRD_BRAKING_REMEDY);
    r->evidence[SRD_ANGULAR_VELOCITY].knows_biases = true;
    if (!srd_group_has(point, group, SRD_ROTATIONAL_MOBILITY))
        return;
    measure_response(run, SRD_ROTATIONAL_MOBILITY, srd_scaled(1.0 / (twist * twist), group->torque),
                     turning, r);
    check_linear(run, true, twist, &r->of[SRD_ROTATIONAL_MOBILITY]);
}

/* In a flow, it also rests on where the objects are across the channel. */
static void measure_velocity(const srd_group_run *run, srd_group_result *r) {
    const srd_point *point = run->point;
    const double memory = srd_response_steps(point, run->group, run->times);
    srd_estimate *largest = &r->of[SRD_GROUP_VELOCITY].estimate;
    for (u32 k = 0; k < 3; k++) {
        srd_vector along = {{0}};
        along.at[k] = 1.0;
        r->velocity[k] = mean_rate(run, false, along, memory);
        *largest = fabs(r->velocity[k].value) <= fabs(largest->value) ? *largest : r->velocity[k];
    }
    r->evidence[SRD_GROUP_VELOCITY].memory = memory;
    srd_add_start(&run->ensemble, 1.0, run->times.flow, &r->evidence[SRD_GROUP_VELOCITY]);
    srd_add_start(&run->ensemble, FIT_START_OF_DENSITY, run->times.mixing,
                  &r->evidence[SRD_GROUP_VELOCITY]);
}

static void measure_drives(const srd_group_run *run, srd_group_result *r) {
    const srd_vector force = open_force(run->point, run->group);
    const double pull = srd_length(force);
    if (srd_group_has(run->point, run->group, SRD_MOBILITY)) {
        measure_response(run, SRD_MOBILITY, srd_scaled(1.0 / (pull * pull), force),
                         run->guess.diffusion / run->point->kT, r);
        check_linear(run, false, pull, &r->of[SRD_MOBILITY]);
    }
    if (srd_group_has(run->point, run->group, SRD_ANGULAR_VELOCITY))
        measure_turning(run, r);
    if (srd_group_has(run->point, run->group, SRD_GROUP_VELOCITY))
        measure_velocity(run, r);
}

/* A box that drifts would carry its objects along. */
static void check_drift(const srd_group_run *run, srd_group_result *r) {
    const srd_point *point = run->point;
    if (srd_is_confined(point) || srd_is_stirred(point))
        return;
    srd_vector momentum;
    for (int k = 0; k < 3; k++)
        momentum.at[k] = (double)run->ensemble.records[0]->start.momentum[k] *
                         run->ensemble.layout->units.total_momentum;
    const double speed = srd_length(momentum) * sqrt(point->kT) / srd_total_mass(point);
    const double added[SRD_OBJECT_QUANTITIES] = {
        [SRD_DIFFUSION] = speed * speed * srd_level_lag(r->spreading[0].window) * point->tau,
        [SRD_GROUP_VELOCITY] = speed,
        [SRD_MOBILITY] = speed / srd_length(run->group->force)};
    for (srd_object_quantity q = 0; q < SRD_OBJECT_QUANTITIES; q++)
        if (srd_group_has(point, run->group, q) && added[q] > 0.3 * r->of[q].estimate.error)
            srd_verdict_report(&r->of[q].verdict, SRD_MOMENTUM, false,
                               "the whole box drifts at %.2g, which counts as the objects' motion; "
                               "start a new run",
                               speed);
}

static void measure_diffusion(srd_group_run *run, srd_group_result *r) {
    for (int of_angle = 0; of_angle < 2; of_angle++) {
        const srd_object_quantity q = of_angle ? SRD_ROTATIONAL_DIFFUSION : SRD_DIFFUSION;
        if (!srd_group_has(run->point, run->group, q))
            continue;
        r->of[q] = srd_diffusion_of(run, of_angle, &r->spreading[of_angle], &r->evidence[q]);
        srd_add_start(&run->ensemble,
                      FIT_START_OF_DIFFUSION * (run->group->kind == SRD_CHAIN) +
                          run->times.crowding,
                      0.5 * fmax(run->times.shape, run->times.crowd), &r->evidence[q]);
    }
}

static void judge_all(const srd_group_run *run, srd_group_result *r) {
    const srd_heating heating = measure_temperatures(run, r);
    for (srd_object_quantity q = 0; q < SRD_OBJECT_TEMPERATURE; q++) {
        if (!srd_group_has(run->point, run->group, q) || srd_is_derived(q))
            continue;
        r->evidence[q].heating = heating;
        r->evidence[q].memory = fmax(r->evidence[q].memory, 4.0 * inertia_steps(run));
        srd_judge(&run->ensemble, r->evidence[q], &r->of[q]);
    }
    for (u32 layer = 0; srd_is_confined(run->point) && layer < srd_height(run->point); layer++)
        r->layers[layer] = srd_widened(r->layers[layer], r->of[SRD_DENSITY].estimate.systematic);
}

srd_object_guess srd_measure_group(srd_group_run run, srd_group_result *r) {
    for (srd_object_quantity q = 0; q < SRD_OBJECT_QUANTITIES; q++)
        r->of[q] = (srd_outcome){{NAN, NAN}, NAN};

    /* The size, and then the diffusion, sharpen the time scales that the later ones go by. */
    const bool has_size = srd_group_has(run.point, run.group, SRD_GYRATION);
    if (has_size)
        guess_from_size(&run);
    measure_diffusion(&run, r);
    if (has_size)
        measure_gyration(&run, r);
    if (srd_group_has(run.point, run.group, SRD_ALIGNMENT_ANGLE))
        measure_alignment(&run, r);
    if (srd_group_has(run.point, run.group, SRD_DENSITY))
        measure_density(&run, r);
    measure_drives(&run, r);
    check_drift(&run, r);
    judge_all(&run, r);
    r->slowest = run.times.slowest;
    return run.guess;
}
