/* From an object's motion in a periodic box to that in an infinite one, and so to its radius. */
#include "measure/objects.h"

/* The crowd's share in the viscosity, by which the errors of its estimate go. */
static double doubtful_share(const srd_point *point, double rise) {
    return (srd_is_checked_crowd(point) ? 1.0 : FIT_UNCHECKED_RADIUS) * rise / (1.0 + rise);
}

/* What an estimate that rests on another, and on the solvent's viscosity, starts from. */
static srd_outcome derived_from(const srd_point *point, const srd_outcome *source,
                                double gyration) {
    srd_outcome derived = {{NAN, NAN}, NAN, source->verdict};
    srd_verdict_report(&derived.verdict, SRD_VISCOSITY_KNOWN, point->solvent.converged,
                       "the solvent's own viscosity could not be measured");
    srd_verdict_report(
        &derived.verdict, SRD_SMALL_BIAS, 3.0 * sqrt(gyration) <= srd_shortest_period(point),
        "the objects are too large for this box to be corrected for; give it sides of %.0f or more",
        ceil(4.0 * sqrt(gyration)));
    return derived;
}

static double crowd_viscosity(const srd_point *point, double rise) {
    return srd_occupancy(point) * point->solvent.viscosity.value * (1.0 + rise);
}

/* What the correction for an object's size leaves in doubt, over 1 / (6 pi eta). One part goes with
 * the largest component of that correction, which may cancel over the axes. The next term of the
 * series is left over as far as the correction falls short of a cube's. */
static double size_doubt(const srd_point *point, const srd_group *group, double gyration,
                         srd_vector of_size, srd_vector weights) {
    const double cube = pow(srd_shortest_period(point), 3.0);
    const double shortfall = 1.0 - srd_dot(of_size, weights) * cube / (4.0 / 3.0 * SRD_PI);
    return hypot((group->kind == SRD_SHELL ? FIT_SPHERE_SIZE_ERROR : FIT_OBJECT_SIZE_ERROR) *
                     gyration * srd_length(of_size) / sqrt(3.0),
                 FIT_NEXT_SIZE_TERM * shortfall * pow(gyration, 2.5) / (cube * cube));
}

/* Hasimoto's correction, with the next term for an object's own size. It holds relative to the
 * solvent, which recoils from the object, and not to the box's centre of mass. `weights` gives the
 * axes along which the mobility was taken, and `scale` turns a mobility into the source's unit. */
static srd_outcome in_infinite_box(const srd_point *point, const srd_object_guess *guesses,
                                   u32 number, const srd_outcome *source, srd_vector weights,
                                   double scale) {
    const srd_group *group = &point->mixture->at[number];
    const double gyration = guesses[number].gyration, rise = srd_viscosity_rise(point, guesses);
    const double recoil = 1.0 / srd_free_fraction(point, srd_object_mass(group));
    const double unit = scale / (6.0 * SRD_PI * crowd_viscosity(point, rise));
    const srd_box_drag drag = srd_box_drag_of(point);
    const double of_size = unit * gyration * srd_dot(drag.of_size, weights);
    const double addition = unit * srd_dot(drag.of_point, weights) - of_size;
    const double value = recoil * source->estimate.value + addition;

    srd_outcome outcome = derived_from(point, source, gyration);
    srd_bias_add(&outcome.biases, "in_this_box", recoil * source->estimate.systematic / value,
                 NULL);
    srd_bias_add(&outcome.biases, "solvent_viscosity",
                 srd_relative_error(point->solvent.viscosity) * addition / value, NULL);
    srd_bias_add(
        &outcome.biases, "crowd", FIT_RISE_ERROR * doubtful_share(point, rise) * addition / value,
        "the viscosity of the crowd is only estimated; use fewer objects, or a larger box");
    srd_bias_add(&outcome.biases, "object_size",
                 unit * size_doubt(point, group, gyration, drag.of_size, weights) / value,
                 "the objects are large for this box; use a larger one");
    srd_verdict_report(&outcome.verdict, SRD_VISCOSITY_KNOWN,
                       rise <= FIT_LARGEST_RISE || 0.5 * addition <= source->estimate.error,
                       "the objects are too crowded for their viscosity to be estimated; measure "
                       "it with a shear_rate, and correct for the box by hand");
    outcome.estimate = (srd_estimate){value, recoil * srd_statistical_error(source->estimate)};
    srd_conclude(point, &outcome);
    return outcome;
}

/* Stokes's law. A crowd slows an object about as much as it thickens the fluid, so with the crowd's
 * viscosity this is near the radius that the object would have alone. */
static srd_outcome radius_of(const srd_point *point, const srd_group *group,
                             const srd_outcome *unbounded, double scale, double rise) {
    const srd_estimate found = unbounded->estimate;
    const double radius = scale / (6.0 * SRD_PI * crowd_viscosity(point, rise) * found.value);
    srd_outcome outcome = {{NAN, NAN}, NAN, unbounded->verdict};
    for (const srd_bias *bias = unbounded->biases.at;
         bias < unbounded->biases.at + unbounded->biases.count; bias++)
        if (strcmp(bias->name, "solvent_viscosity") != 0 && strcmp(bias->name, "crowd") != 0)
            srd_bias_add(&outcome.biases, bias->name, bias->fraction, bias->remedy);
    srd_bias_add(&outcome.biases, "solvent_viscosity", srd_relative_error(point->solvent.viscosity),
                 NULL);
    srd_bias_add(&outcome.biases, "crowd",
                 (group->kind == SRD_BEADS ? FIT_CROWDED_BEAD : FIT_CROWDED_RADIUS) *
                     doubtful_share(point, rise),
                 "the objects hinder each other; use fewer, or a larger box");
    srd_verdict_report(&outcome.verdict, SRD_VISCOSITY_KNOWN, rise <= FIT_LARGEST_RISE,
                       "the objects are too crowded to tell the radius of one; use fewer");
    outcome.estimate =
        (srd_estimate){radius, fabs(radius * srd_statistical_error(found) / found.value)};
    srd_conclude(point, &outcome);
    return outcome;
}

/* 8 pi eta omega / T = 1 / R^3 - 4 pi / 3 V in a cube. Another box has a term of that size too. */
static srd_outcome rotational_radius_of(const srd_point *point, const srd_group *group,
                                        const srd_outcome *source) {
    const double own = 8.0 * SRD_PI * srd_occupancy(point) * point->solvent.viscosity.value *
                       source->estimate.value;
    const double of_box = 4.0 / 3.0 * SRD_PI / point->cells, per_cube = own + of_box;
    const double slope = own / per_cube / 3.0, side = srd_shortest_period(point);
    srd_outcome outcome = derived_from(point, source, group->gyration);
    srd_bias_add(&outcome.biases, "in_this_box",
                 slope * source->estimate.systematic / source->estimate.value, NULL);
    srd_bias_add(&outcome.biases, "solvent_viscosity",
                 slope * srd_relative_error(point->solvent.viscosity), NULL);
    srd_bias_add(&outcome.biases, "box_shape",
                 side < srd_longest_side(point) ? 2.0 / (side * side * side * per_cube) : 0.0,
                 "the box is not a cube");
    const double radius = cbrt(1.0 / per_cube);
    outcome.estimate =
        (srd_estimate){radius, fabs(radius * slope * srd_statistical_error(source->estimate) /
                                    source->estimate.value)};
    srd_conclude(point, &outcome);
    return outcome;
}

void srd_add_radii(const srd_point *point, const srd_object_guess *guesses, u32 number,
                   srd_group_result *r) {
    const srd_group *group = &point->mixture->at[number];
    const double force = srd_dot(group->force, group->force);
    if (srd_why_no_infinite_box(point))
        return;
    const double rise = srd_viscosity_rise(point, guesses);
    r->viscosity = crowd_viscosity(point, rise);
    if (!isnan(r->of[SRD_DIFFUSION].estimate.value)) {
        const srd_vector all_axes = {{1.0 / 3.0, 1.0 / 3.0, 1.0 / 3.0}};
        r->of[SRD_UNBOUNDED_DIFFUSION] =
            in_infinite_box(point, guesses, number, &r->of[SRD_DIFFUSION], all_axes, point->kT);
        r->of[SRD_HYDRODYNAMIC_RADIUS] =
            radius_of(point, group, &r->of[SRD_UNBOUNDED_DIFFUSION], point->kT, rise);
    } else if (!isnan(r->of[SRD_MOBILITY].estimate.value)) {
        srd_vector along;
        for (int k = 0; k < 3; k++)
            along.at[k] = srd_square(group->force.at[k]) / force;
        const srd_outcome unbounded =
            in_infinite_box(point, guesses, number, &r->of[SRD_MOBILITY], along, 1.0);
        r->of[SRD_HYDRODYNAMIC_RADIUS] = radius_of(point, group, &unbounded, 1.0, rise);
    }
    if (!isnan(r->of[SRD_ROTATIONAL_MOBILITY].estimate.value))
        r->of[SRD_ROTATIONAL_RADIUS] =
            rotational_radius_of(point, group, &r->of[SRD_ROTATIONAL_MOBILITY]);
}
