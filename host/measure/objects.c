/* The measurement of a suspension's objects: its settings, its record and its entry. */
#include "measure/objects.h"

/* ---- Settings ---- */

static void describe(srd_point *point) {
    const bool has_density = srd_is_confined(point) && SRD_MEASURES(point, spatial_means, 0);
    if (!point->mixture || !(SRD_MEASURES(point, objects, 0) || has_density))
        return;
    point->features |= SRD_OBJECTS;
    point->traits.object_sums += point->mixture->count * srd_group_sums(point);
    point->traits.bins_by_block = true;
}

static bool check(const srd_resolver *r) {
    return !SRD_MEASURES(r->point, objects, 0) || srd_is_suspension(r->point) ||
           SRD_REFUSE(
               r, SRD_KEY_MEASURE,
               "measure \"solutes\" needs some, such as solutes={\"kind\":\"chain\",\"beads\":20}");
}

/* The start has no overlaps, but neither a chain's size nor a crowd's structure. A replica's first
 * and last windows give no sample of D, so it should hold many. */
static void wish_lengths(const srd_point *point, srd_lengths *lengths) {
    const double slowest = srd_suspension_times_of(point).slowest, flow = srd_flow_steps(point);
    lengths->warmup =
        srd_max(lengths->warmup, (u64)ceil(fmin(fmax(5.0 * slowest, 8.0 * flow), 1e9)));
    lengths->steps = srd_max(lengths->steps, (u64)fmin(64.0 * slowest, 1e10));
    FOR_GROUPS_OF (point->mixture, group)
        if (srd_group_has(point, group, SRD_DIFFUSION))
            lengths->shortest =
                fmax(lengths->shortest,
                     16.0 * srd_diffusion_lag(point, group, false, point->target_error));
}

static double steps_for_group(const srd_point *point, const srd_group *group) {
    const srd_object_guess guess = srd_guess_of(point, group);
    const srd_object_times times = srd_times_of(point, group, guess);
    const double samples = 1.0 / (group->count * srd_square(point->target_error)), kT = point->kT;
    const double speed = srd_length(group->force) * guess.diffusion / kT;
    const double rate =
        fabs(srd_length(group->torque) * guess.turning / kT) + 0.5 * fabs(point->traits.shear_rate);
    const double least = SRD_FEWEST_SAMPLES * srd_response_steps(point, group, times);
    const double steps[SRD_OBJECT_QUANTITIES] = {
        [SRD_DIFFUSION] = srd_diffusion_steps(point, group, false, point->target_error),
        [SRD_ROTATIONAL_DIFFUSION] =
            srd_is_body(group) ? srd_diffusion_steps(point, group, true, point->target_error) : 0.0,
        [SRD_GYRATION] = 0.2 * times.shape * samples,
        [SRD_MOBILITY] =
            fmax(2.0 * guess.diffusion / (speed * speed * point->tau) * samples, least),
        [SRD_ANGULAR_VELOCITY] =
            fmax(2.0 * guess.turning / (rate * rate * point->tau) * samples, least),
        [SRD_DENSITY] = 2.0 * times.mixing * samples,
        [SRD_OBJECT_TEMPERATURE] = 32.0 * times.flow + 30.0 * samples / group->beads};
    double most = 0;
    for (srd_object_quantity q = 0; q < SRD_OBJECT_QUANTITIES; q++)
        most = srd_group_has(point, group, q) ? fmax(most, steps[q]) : most;
    return most;
}

static double steps_for_target(const srd_measurement *self, const srd_point *point) {
    (void)self;
    double steps = 0;
    FOR_GROUPS_OF (point->mixture, group)
        steps = fmax(steps, steps_for_group(point, group));
    return steps;
}

static double strong_drive(const srd_point *p, char *warning) {
    FOR_GROUPS_OF (p->mixture, group) {
        const bool is_torque = !srd_group_has(p, group, SRD_MOBILITY);
        const srd_object_guess guess = srd_guess_of(p, group);
        const double drive = srd_length(is_torque ? group->torque : group->force),
                     fraction = srd_strong_drive_fraction(p, group, guess, is_torque, drive);
        if ((!is_torque || srd_group_has(p, group, SRD_ROTATIONAL_MOBILITY)) &&
            fraction > 2.0 * FIT_STRONG_DRIVE_LIMIT)
            return SRD_WARN_IF(
                true, fraction,
                "solutes, group %td: a %s of %.3g is likely past linear response, and "
                "the mobility would then not converge; use about %.2g",
                group - p->mixture->at, is_torque ? "torque" : "force", drive,
                srd_gentle_drive(p, group, guess, is_torque));
    }
    return 0.0;
}

/* ---- Sums ---- */

static srd_record_slice record_words(const srd_point *point, const srd_sampling *sampling) {
    (void)sampling;
    return (srd_record_slice){.block = point->traits.object_sums - SRD_STRESS_SUMS};
}

/* The sums are whole numbers, which doubles add exactly and so in any order. */
static void add_bins(const srd_own_record *record, const i64 *bins) {
    const srd_traits *traits = &record->layout->point->traits;
    const i64 *sums = bins + (size_t)traits->bins * SRD_BIN_VALUES;
    for (u32 i = SRD_STRESS_SUMS; i < traits->object_sums; i++)
        record->block[i - SRD_STRESS_SUMS] += (double)sums[i];
}

/* ---- All groups ---- */

/* Its outcome has the verdict of all estimates, and the worst miss of the target. */
typedef struct {
    srd_outcome outcome;
    srd_group_result groups[];
} srd_objects_result;

/* A derived quantity can have faults that no run mends, and is then not held to the target. */
static void join_outcome(const srd_point *point, srd_object_quantity q, srd_outcome *own,
                         srd_outcome *all) {
    const double target = point->target_error * fabs(own->estimate.value);
    if (srd_is_by_the_way(q) || (srd_is_derived(q) && !(srd_verdict_converged(&own->verdict) &&
                                                        own->estimate.systematic < 0.7 * target))) {
        own->miss = 0;
        return;
    }
    all->miss = isnan(own->miss) ? INFINITY : fmax(all->miss, own->miss);
    all->avoidable_miss =
        isnan(own->miss) ? INFINITY : fmax(all->avoidable_miss, own->avoidable_miss);
    srd_verdict_join(&all->verdict, &own->verdict);
}

static srd_outcome *estimate(const srd_measurement *self, const srd_ensemble *ensemble,
                             srdcl_error *error) {
    (void)self;
    const srd_point *point = ensemble->layout->point;
    const size_t count = point->mixture->count, height = srd_height(point);
    srd_objects_result *r = srd_allocate(
        1, sizeof *r + count * (sizeof *r->groups + height * sizeof(srd_estimate)), error);
    if (!r)
        return NULL;
    srd_object_guess guesses[SRD_MOST_GROUPS];
    for (size_t g = 0; g < count; g++) {
        r->groups[g].layers = (srd_estimate *)(r->groups + count) + g * height;
        guesses[g] =
            srd_measure_group(srd_group_run_of(ensemble, &point->mixture->at[g]), &r->groups[g]);
    }
    r->outcome = (srd_outcome){{NAN, NAN}, NAN};
    for (size_t g = 0; g < count; g++) {
        srd_add_radii(point, guesses, (u32)g, &r->groups[g]);
        for (srd_object_quantity q = 0; q < SRD_OBJECT_QUANTITIES; q++)
            if (srd_group_has(point, &point->mixture->at[g], q))
                join_outcome(point, q, &r->groups[g].of[q], &r->outcome);
    }
    return &r->outcome;
}

/* ---- Results ---- */

/* In the order of srd_object_quantity, and then the components that tables show. */
static const srd_quantity quantities[] = {
    {"gyration", "radius of gyration, squared", "R_g^2"},
    {"diffusion", "diffusion", "D"},
    {"diffusion.infinite_box", "diffusion, infinite box", "infinite box"},
    {"mobility", "mobility", "mobility"},
    {"hydrodynamic_radius", "hydrodynamic radius", "R_h"},
    {"rotational_diffusion", "rotational diffusion", "D_r"},
    {"angular_velocity", "angular velocity", "omega"},
    {"rotational_mobility", "rotational mobility", "omega / torque"},
    {"rotational_radius", "radius from the torque", "R_torque"},
    {"density"},
    {"alignment_angle", "alignment angle, in degrees", "angle"},
    {"velocity"},
    {"temperature", "temperature", "kT"},
    {"rotational_temperature", "rotational temperature", "kT, turning"},
    {"gyration_tensor.xx", "gyration tensor, xx", "G_xx"},
    {"gyration_tensor.yy", "gyration tensor, yy", "G_yy"},
    {"gyration_tensor.zz", "gyration tensor, zz", "G_zz"},
    {"gyration_tensor.xy", "gyration tensor, xy", "G_xy"},
    {"gyration_tensor.xz", "gyration tensor, xz", "G_xz"},
    {"gyration_tensor.yz", "gyration tensor, yz", "G_yz"},
    {"velocity.x", "velocity along x", "v_x"},
    {"velocity.y", "velocity along y", "v_y"},
    {"velocity.z", "velocity along z", "v_z"},
    {0}};

/* One component of a vector or a tensor, with the biases and the verdict of the whole. */
static srd_estimate write_component(srd_json object, const char *name, srd_estimate part,
                                    const srd_outcome *whole) {
    part = srd_widened(part, fabs(part.value) * srd_biases_fraction(&whole->biases, true));
    srd_write_verdict(srd_write_estimate(object, name, part), &whole->verdict);
    return part;
}

static void write_tensor(srd_json entry, const srd_point *point, const srd_group_result *r) {
    const srd_json object = srd_json_object(entry, "gyration_tensor");
    const srd_json values = srd_json_array(object, "value"),
                   errors = srd_json_array(object, "error");
    srd_estimate parts[3][3];
    srd_write_verdict(object, &r->of[SRD_GYRATION].verdict);
    for (u32 i = 0; i < point->dimensions; i++) {
        const srd_json value_row = srd_json_array(values, NULL),
                       error_row = srd_json_array(errors, NULL);
        for (u32 j = 0; j < point->dimensions; j++) {
            const u32 a = srd_device_axis(point, i), b = srd_device_axis(point, j);
            parts[i][j] =
                j < i ? parts[j][i]
                      : write_component(object, (const char[]){"xyz"[i], "xyz"[j], 0},
                                        r->tensor[a == b ? a : 2 + a + b], &r->of[SRD_GYRATION]);
            srd_json_number(value_row, NULL, parts[i][j].value);
            srd_json_number(error_row, NULL, parts[i][j].error);
        }
    }
}

static void write_velocity(srd_json entry, const srd_point *point, const srd_group_result *r) {
    const srd_json object = srd_json_object(entry, "velocity");
    const srd_json values = srd_json_array(object, "value"),
                   errors = srd_json_array(object, "error");
    srd_write_verdict(object, &r->of[SRD_GROUP_VELOCITY].verdict);
    for (u32 axis = 0; axis < point->dimensions; axis++) {
        const srd_estimate part =
            write_component(object, (const char[]){"xyz"[axis], 0},
                            r->velocity[srd_device_axis(point, axis)], &r->of[SRD_GROUP_VELOCITY]);
        srd_json_number(values, NULL, part.value);
        srd_json_number(errors, NULL, part.error);
    }
}

static void write_density(srd_json entry, const srd_point *point, const srd_group_result *r) {
    const srd_json object = srd_json_object(entry, "density");
    const srd_json values = srd_json_array(object, "value"),
                   errors = srd_json_array(object, "error");
    for (u32 layer = 0; layer < srd_height(point); layer++) {
        srd_json_number(values, NULL, r->layers[layer].value);
        srd_json_number(errors, NULL, r->layers[layer].error);
    }
    srd_write_verdict(object, &r->of[SRD_DENSITY].verdict);
}

/* Each has the systematic part and the verdict of the tumbling. A rod has none about its own. */
static void write_axes(srd_json object, const srd_group *group, const srd_group_result *r) {
    const srd_outcome *tumbling = &r->of[SRD_ROTATIONAL_DIFFUSION];
    const srd_json list = srd_json_array(object, "axes");
    for (u32 k = 0; k < 3; k++) {
        const srd_estimate found = r->spreading[1].axes[k];
        const bool turns = group->moments.at[k] > 0.0;
        const srd_json entry = srd_write_measured(
            list, NULL,
            srd_widened(found, found.value * srd_biases_fraction(&tumbling->biases, true)),
            turns ? NULL : "a rod does not turn about its own axis");
        if (turns)
            srd_write_verdict(entry, &tumbling->verdict);
        srd_json_add(entry, "axis", cJSON_CreateDoubleArray(group->axes.row[k].at, 3));
        srd_json_number(entry, "moment", group->moments.at[k]);
    }
}

static void write_spreading(srd_json entry, const srd_point *point, const srd_group *group,
                            const srd_group_result *r, bool of_angle) {
    const srd_object_quantity q = of_angle ? SRD_ROTATIONAL_DIFFUSION : SRD_DIFFUSION;
    const srd_json object = srd_write_outcome(entry, quantities[q].path, &r->of[q]);
    const char *name = "infinite_box", *reason = srd_why_no_infinite_box(point);
    srd_json_number(object, "window", srd_level_lag(r->spreading[of_angle].window));
    if (of_angle && srd_has_axes(point, group))
        write_axes(object, group, r);
    if (!of_angle && reason)
        srd_write_measured(object, name, (srd_estimate){NAN, NAN}, reason);
    else if (!of_angle)
        srd_json_number(srd_write_outcome(object, name, &r->of[SRD_UNBOUNDED_DIFFUSION]),
                        "dynamic_viscosity", r->viscosity);
}

/* The whole measurement's verdict speaks for all but a derived quantity's own faults. A radius
 * would only repeat the bias of the infinite box. */
static void warn_of(const srd_report *report, u32 number, srd_object_quantity q,
                    const srd_outcome *outcome) {
    const srd_point *point = report->point;
    const u32 own = SRD_NEEDS(SRD_VISCOSITY_KNOWN) | SRD_NEEDS(SRD_SMALL_BIAS);
    const char *path = quantities[q].path, *dot = strchr(path, '.');
    if (srd_verdict_converged(&outcome->verdict)
            ? q != SRD_HYDRODYNAMIC_RADIUS || !srd_is_at_rest(point)
            : srd_is_derived(q) && (outcome->verdict.failed & own))
        srd_warn_of_outcome(
            report, srd_label_print("solutes, group %u, %s", number, dot ? dot + 1 : path).text,
            outcome);
}

static void write_rows(const srd_report *report, u32 number, const srd_spreading *s) {
    const double turns = srd_is_body(&report->point->mixture->at[number]) ? 1.0 : NAN;
    for (u32 l = 0; l < SRD_OBJECT_LEVELS && !isnan(s->slope[l].error); l++) {
        const double numbers[] = {number,
                                  srd_level_lag(l),
                                  srd_level_lag(l) * report->point->tau,
                                  s[0].squares[l],
                                  s[0].slope[l].value,
                                  s[0].slope[l].error,
                                  turns * s[1].squares[l],
                                  turns * s[1].slope[l].value,
                                  turns * s[1].slope[l].error};
        srd_write_row(report, NULL, numbers, SRD_COUNT(numbers));
    }
}

static void write_group(const srd_report *report, srd_json entry, u32 number,
                        const srd_group_result *r) {
    const srd_point *point = report->point;
    const srd_group *group = &point->mixture->at[number];
    srd_group_describe(entry, point, group);
    srd_json_number(entry, "relaxation_steps", r->slowest);
    for (srd_object_quantity q = 0; q < SRD_OBJECT_QUANTITIES; q++) {
        if (!srd_group_has(point, group, q))
            continue;
        if (q == SRD_DIFFUSION || q == SRD_ROTATIONAL_DIFFUSION)
            write_spreading(entry, point, group, r, q == SRD_ROTATIONAL_DIFFUSION);
        else if (q == SRD_DENSITY)
            write_density(entry, point, r);
        else if (q == SRD_GROUP_VELOCITY)
            write_velocity(entry, point, r);
        else if (q != SRD_UNBOUNDED_DIFFUSION)
            srd_write_outcome(entry, quantities[q].path, &r->of[q]);
        if (q == SRD_GYRATION && (!srd_is_at_rest(point) || srd_is_confined(point)))
            write_tensor(entry, point, r);
        if (q == SRD_DIFFUSION)
            write_rows(report, number, r->spreading);
        if (!srd_is_by_the_way(q))
            warn_of(report, number, q, &r->of[q]);
    }
}

static void write_entry(const srd_report *report, const srd_outcome *outcome) {
    const srd_point *point = report->point;
    const srd_json list = srd_json_array(report->entry, report->measurement->name);
    for (u32 g = 0; g < point->mixture->count; g++)
        write_group(report, srd_json_object(list, NULL), g,
                    &((const srd_objects_result *)outcome)->groups[g]);
    if (point->solvent.is_measured)
        srd_write_measured(report->entry, "solvent_viscosity", point->solvent.viscosity, NULL);
}

static const srd_curve_file curve_file = {
    "solutes.csv",
    "point,group,lag,time,mean_square_displacement,displacement_slope,displacement_slope_error,"
    "mean_square_angle,angle_slope,angle_slope_error\n"};

const srd_module srd_objects_module = {
    .describe = describe, .check = check, .advice = {strong_drive}};

const srd_observable srd_objects_observable = {
    .measurements = {{"solutes", "Solutes", quantities, .is_of_groups = true,
                      .is_default = srd_is_suspension, .wish_lengths = wish_lengths,
                      .steps_for_target = steps_for_target, .estimate = estimate,
                      .write = write_entry, .curves = &curve_file}},
    .record_words = record_words,
    .add_bins = add_bins,
};
