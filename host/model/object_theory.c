#include "model/object_theory.h"
#include "model/theory.h"

/* ---- Sizes and times ---- */

static double viscosity_of(const srd_point *point) {
    return srd_occupancy(point) * srd_theory(point, SRD_VISCOSITY);
}

double srd_total_mass(const srd_point *point) {
    double mass = point->particles;
    FOR_GROUPS_OF (point->mixture, group)
        mass += group->count * srd_object_mass(group);
    return mass;
}

/* ---- Guesses ---- */

/* The larger of a worm-like chain's size and a swollen coil's, whose exponent is Flory's. */
static double chain_gyration(const srd_point *point, const srd_group *group) {
    const double n = group->beads, d = point->dimensions, sigma = 2.0 * group->radius;
    const double persistence = 2.0 * group->bending / (d - 1.0);
    const double coil = n / 6.0 * fmax(2.0 * persistence - 1.0, 1.0), rod = n * n / 12.0;
    const double swollen =
        group->repels ? (d == 3.0 ? 0.18 * pow(n, 1.18) : 0.11 * pow(n, 1.5)) : 0.0;
    return sigma * sigma * (group->bond == SRD_HARMONIC && group->repels ? 1.5 : 1.0) *
           fmax(coil * rod / (coil + rod), swollen);
}

/* One site's mobility from its collisions alone. Each collision takes a fraction of a site's
 * momentum. */
static double site_mobility(const srd_point *point, const srd_group *group) {
    const double m = srd_occupancy(point);
    const double loss =
        point->formulas.loss[SRD_SELF_DIFFUSION] * (m + 1.0) / (m + group->site_mass);
    return point->tau / group->site_mass * fmax(1.0 / loss - 0.5, 0.05);
}

/* The friction of the sites and that of the flow around them act in series. */
static double mobility_of(const srd_point *point, const srd_group *group, double gyration) {
    const double radius = sqrt(gyration * (group->kind == SRD_SHELL ? 1.0 : 0.6) + 0.5);
    const double side = srd_is_confined(point)
                            ? fmin(srd_height(point), srd_shortest_period(point) * 4.0)
                            : srd_longest_side(point);
    const double of_flow = point->dimensions == 3
                               ? fmax(1.0 / radius - 2.4 / side, 0.3 / radius) / 6.0
                               : fmax(log(side / radius) - 1.2, 0.3) / 4.0;
    return site_mobility(point, group) / group->sites + of_flow / (SRD_PI * viscosity_of(point));
}

srd_object_guess srd_guess_of(const srd_point *point, const srd_group *group) {
    const double gyration =
        group->kind == SRD_CHAIN ? chain_gyration(point, group) : group->gyration;
    const double diffusion = point->kT * mobility_of(point, group, gyration);
    const double friction =
        SRD_PI * viscosity_of(point) *
        (point->dimensions == 3 ? 8.0 * pow(gyration + 0.5, 1.5) : 4.0 * (gyration + 0.5));
    const double of_sites = site_mobility(point, group) / (group->sites * (gyration + 0.1));
    return (srd_object_guess){gyration, diffusion, point->kT * (1.0 / friction + of_sites)};
}

/* Many objects that are pulled one way drag the fluid along, which only walls hold back. */
double srd_drive_speed(const srd_point *point, const srd_group *group) {
    const double force = srd_length(group->force), torque = srd_length(group->torque);
    if (force == 0.0 && torque == 0.0)
        return 0.0;
    const srd_object_guess guess = srd_guess_of(point, group);
    const double area = srd_has_solids(point)  ? 2.0 * point->pores.area
                        : srd_has_walls(point) ? srd_square(srd_height(point)) / 8.0
                                               : 0.0;
    const double dragged = group->count * fabs(group->force.at[0]) / srd_fluid_volume(point) *
                           area / viscosity_of(point);
    return (force * guess.diffusion + torque * guess.turning * group->reach) / point->kT + dragged;
}

/* ---- Times ---- */

/* The radius at which an object meets others. */
static double contact_radius(const srd_group *group, double gyration) {
    return group->kind == SRD_SHELL ? group->radius
                                    : group->radius + FIT_COIL_CONTACT * sqrt(gyration);
}

static srd_neighbours neighbours_of(const srd_point *point, const srd_group *group,
                                    srd_object_guess guess, const srd_group *other) {
    const double gyration = other == group ? guess.gyration : srd_guess_of(point, other).gyration;
    const double radius = contact_radius(other, gyration),
                 count =
                     group->repels && other->repels ? other->count - (double)(other == group) : 0.0;
    const double share = other->kind == SRD_CHAIN ? FIT_COIL_CROWDING : 1.0;
    return (srd_neighbours){
        count, share * count * srd_ball_volume(point, radius) / srd_fluid_volume(point),
        contact_radius(group, guess.gyration) + radius};
}

/* The fraction by which a crowd raises an object's friction, over a long time. Neighbours slow a
 * bead by 2 phi at first order, and a larger object by less, as the flow holds it back at once. */
static double crowd_drag(const srd_group *group, double crowding) {
    return fmin(crowding * ((group->sites > 1 ? 1.0 : 2.0) + FIT_CROWD_PAIRS * crowding),
                FIT_MOST_CROWD_DRAG);
}

/* Sets the crowding. Returns the mean square of the distances at which the object touches its
 * neighbours. */
static double find_crowding(const srd_point *point, const srd_group *group, srd_object_guess guess,
                            double *crowding) {
    double squares = 0;
    *crowding = 0;
    FOR_GROUPS_OF (point->mixture, other) {
        const srd_neighbours crowd = neighbours_of(point, group, guess, other);
        *crowding += crowd.crowding;
        squares += crowd.crowding * srd_square(crowd.contact);
    }
    return *crowding > 0.0 ? squares / *crowding : 0.0;
}

/* Half the width that an object needs to squeeze past another. */
static double passing_radius(const srd_group *group) {
    return group->kind == SRD_CHAIN ? FIT_CHAIN_WIDTH * group->radius
           : group->kind == SRD_RIGID
               ? group->radius + fmin(group->width, sqrt(group->gyration / 3.0))
               : group->radius;
}

/* The chance that two objects which meet in a channel are far enough apart across it to pass. A
 * pipe is 1.63 times as wide as the slit with its permeability. */
static double passing_chance(const srd_point *point, double contact) {
    const bool is_plane = point->dimensions == 2;
    if (!srd_is_confined(point))
        return is_plane ? fmax(1.0 - 2.0 * contact / srd_shortest_period(point), 0.0) : 1.0;
    if (srd_has_solids(point) && !point->pores.is_straight)
        return 1.0;
    const double width = srd_has_solids(point)
                             ? (is_plane ? 1.0 : 1.63) * srd_pore_width(point->pores.area)
                         : is_plane ? (double)srd_height(point)
                                    : INFINITY;
    return width > 2.0 * contact ? srd_square(1.0 - contact / (width - contact)) : 0.0;
}

/* In a single file of N objects, D falls to 1/N of one's own, as the slowest wave of their density
 * dies away. That wave moves with an object's first mobility, which a measured D would understate,
 * and only has to cross the length that the others leave free. */
static srd_single_file single_file_of(const srd_point *point, const srd_group *group,
                                      srd_object_guess guess) {
    const double length = srd_is_confined(point) ? point->box[0] : srd_longest_side(point);
    double excess = 0, count = 0, taken = 0;
    FOR_GROUPS_OF (point->mixture, other) {
        const double others = neighbours_of(point, group, guess, other).count,
                     contact = passing_radius(group) + passing_radius(other);
        const double chance = fmax(passing_chance(point, contact), 1e-9);
        const double per_row =
            others * contact /
            fmax(length, srd_fluid_volume(point) / pow(4.0 * contact, point->dimensions - 1.0));
        const double blocking = fmin(others, per_row * (1.0 / chance - 1.0));
        excess += blocking;
        taken += chance < 1e-6 ? blocking * (group->radius + other->radius) : 0.0;
        count += others;
    }
    const double per_step = srd_guess_of(point, group).diffusion * point->tau;
    return (srd_single_file){
        excess,
        count > 0.0 ? excess * excess / (count * count) * (count + 1.0) / (excess + 1.0) : 0.0,
        srd_square(fmax(length - taken, 0.4 * length) / (2.0 * SRD_PI)) / per_step};
}

srd_object_times srd_times_of(const srd_point *point, const srd_group *group,
                              srd_object_guess guess) {
    const double per_step = guess.diffusion * point->tau;
    const double inertia = srd_object_mass(group) * guess.diffusion / (point->kT * point->tau);
    srd_object_times times = {
        .flow =
            fmax(fmax(srd_flow_steps(point), srd_compression_steps(point)), fmax(inertia, 1.0))};
    times.shape = group->kind == SRD_CHAIN   ? FIT_CHAIN_TIME * guess.gyration / per_step
                  : group->kind == SRD_RIGID ? 0.5 / (guess.turning * point->tau)
                                             : 0.0;
    times.crowd = FIT_CROWD_TIME * find_crowding(point, group, guess, &times.crowding) / per_step;
    times.mixing = (srd_has_solids(point)  ? point->pores.slow_area * 2.0
                    : srd_has_walls(point) ? srd_square(srd_height(point) / SRD_PI)
                                           : 0.0) /
                   per_step;
    times.file = single_file_of(point, group, guess);
    times.slowest = fmax(fmax(times.flow, times.shape),
                         fmax(times.mixing, times.crowding > 0.02 ? times.crowd : 0.0));
    return times;
}

/* The mean of exp(-t / time) between one and two times the lag. */
static double decay_over(double lag, double time) {
    return time > 0.0 ? -exp(-lag / time) * expm1(-lag / time) * time / lag : 0.0;
}

double srd_single_file_bias(srd_single_file file, double lag) {
    const double waves = fmax(1.0, FIT_FILE_WAVES * sqrt(file.steps / lag));
    return fmin(file.excess, 2.0 * file.weight * waves * decay_over(lag, file.steps));
}

/* The slope is too high until pressure has made the flow incompressible, and too low until the flow
 * has crossed the box. Sound dies away half as fast as that. A chain's diffusion falls by a few per
 * cent, at the rate of the squares of its modes. The drag of a crowd comes as
 * t^(-d/2). Pores that are not straight can take any part of it. */
double srd_slope_bias(const srd_point *point, const srd_group *group, srd_object_guess guess,
                      bool of_angle, double lag) {
    const srd_object_times times = srd_times_of(point, group, guess);
    const bool is_round = group->kind == SRD_SHELL;
    const double of_crowd =
        crowd_drag(group, times.crowding) *
        pow(1.0 + 4.0 * lag / fmax(times.crowd, 1e-9), -0.5 * point->dimensions);
    const double of_pores =
        srd_has_solids(point) && !point->pores.is_straight ? 1.0 / (1.0 + lag / times.mixing) : 0.0;
    return FIT_SLOPE_BY_FLOW *
               (decay_over(lag, srd_compression_steps(point)) + decay_over(lag, times.flow)) +
           FIT_SLOPE_BY_SOUND * decay_over(lag, 2.0 * times.flow) +
           (group->kind == SRD_CHAIN ? FIT_SLOPE_BY_SHAPE * decay_over(lag, 0.5 * times.shape)
                                     : 0.0) +
           (of_angle && is_round ? 0.0 : of_crowd + of_pores) +
           (of_angle ? 0.0 : srd_single_file_bias(times.file, lag));
}

/* ---- The box ---- */

/* Spheres follow Einstein's law. Anything else adds kT R_g^2 / 6 D for each object if the flow goes
 * through it, and up to twice that if not. Sites also add their mass. */
static double dilute_rise(const srd_point *point, const srd_group *group, srd_object_guess guess) {
    const double density = group->count / srd_fluid_volume(point), m = srd_occupancy(point);
    const double unbounded =
        guess.diffusion +
        point->kT * 2.4 / (6.0 * SRD_PI * viscosity_of(point) * srd_longest_side(point));
    const double of_mass = srd_object_mass(group) / (m + group->site_mass) * FIT_RISE_BY_MASS;
    const double of_shape =
        FIT_RISE_BY_SHAPE * point->kT * guess.gyration / (6.0 * unbounded * viscosity_of(point));
    return density * (group->kind == SRD_SHELL
                          ? 2.5 * srd_ball_volume(point, group->radius + FIT_SHELL_THICKNESS)
                          : of_mass + of_shape);
}

static double packing_of(const srd_point *point) {
    double packing = 0;
    FOR_GROUPS_OF (point->mixture, group)
        packing += group->repels * (group->count / srd_fluid_volume(point)) *
                   srd_points_in_object(group) * srd_ball_volume(point, group->radius);
    return packing;
}

/* Pairs of objects add the square, and a tight packing adds more. */
static double crowded_rise(double dilute, double packing) {
    return dilute * (1.0 + FIT_RISE_BY_PAIRS * dilute) + FIT_RISE_BY_PACKING * pow(packing, 3.0);
}

double srd_viscosity_rise(const srd_point *point, const srd_object_guess *guesses) {
    double dilute = 0, objects = 0;
    FOR_GROUPS_OF (point->mixture, group) {
        dilute += dilute_rise(point, group, guesses[group - point->mixture->at]);
        objects += group->count;
    }
    const double others = 1.0 - 1.0 / objects;
    return crowded_rise(others * dilute, others * packing_of(point));
}

bool srd_is_checked_crowd(const srd_point *point) {
    bool is_checked = point->dimensions == 3 && fabs(log(point->mean_free_path / 0.1)) < 0.3 &&
                      fabs(log(point->density / 5.0)) < 0.3 &&
                      point->formulas.cell_loss[SRD_SELF_DIFFUSION] > 0.9 &&
                      !(point->features & (SRD_OTHER_RULES | SRD_ANGULAR_MOMENTUM));
    FOR_GROUPS_OF (point->mixture, group)
        is_checked = is_checked && fabs(log(group->site_mass / point->density)) < 0.3;
    return is_checked;
}

double srd_viscosity_share(const srd_point *point, const srd_group *group) {
    double dilute = 0;
    FOR_GROUPS_OF (point->mixture, other)
        dilute += dilute_rise(point, other, srd_guess_of(point, other));
    const double rise = (srd_is_checked_crowd(point) ? 1.0 : FIT_UNCHECKED_SHARE) *
                        crowded_rise(dilute, packing_of(point));
    return dilute_rise(point, group, srd_guess_of(point, group)) / dilute * rise / (1.0 + rise);
}

/* The sum of the Oseen tensor over the box's waves, less its integral over all waves. Both are cut
 * off smoothly by (1 + k^2 a^2) exp(-k^2 a^2), which changes their difference by exp(-L^2 / 4 a^2).
 * An object's size multiplies each wave by 1 - k^2 R_g^2 / 3. */
srd_box_drag srd_box_drag_of(const srd_point *point) {
    const double a = 0.1 * srd_shortest_period(point);
    int most[3];
    srd_box_drag drag = {0};
    for (int k = 0; k < 3; k++)
        most[k] = (int)ceil(5.0 * point->box[k] / (2.0 * SRD_PI * a));
    for (int i = 1; i < (most[0] + 1) * (most[1] + 1) * (most[2] + 1); i++) {
        const int n[3] = {i % (most[0] + 1), i / (most[0] + 1) % (most[1] + 1),
                          i / (most[0] + 1) / (most[1] + 1)};
        srd_vector wave;
        double copies = 1;
        for (int k = 0; k < 3; k++) {
            wave.at[k] = 2.0 * SRD_PI * n[k] / point->box[k];
            copies *= n[k] ? 2.0 : 1.0;
        }
        const double square = srd_dot(wave, wave), cut = square * a * a;
        for (int k = 0; k < 3; k++) {
            const double across = copies * (1.0 - srd_square(wave.at[k]) / square) * (1.0 + cut) *
                                  exp(-cut) / point->cells;
            drag.of_point.at[k] -= 6.0 * SRD_PI * across / square;
            drag.of_size.at[k] -= 2.0 * SRD_PI * across;
        }
    }
    for (int k = 0; k < 3; k++) {
        drag.of_point.at[k] += 1.5 / (sqrt(SRD_PI) * a);
        drag.of_size.at[k] += 5.0 / (12.0 * sqrt(SRD_PI) * a * a * a);
    }
    return drag;
}

/* ---- Drives and small boxes ---- */

/* Rises as the square of x, and is half of its limit of 1 at `half`. */
static double saturating(double x, double half) {
    return x * x / (x * x + half * half);
}

/* Inertia tells once the flow carries an object's wake across the box, or out to the distance
 * nu / U in a large one. The fluid is also compressed. */
static double of_speed(const srd_point *point, double radius, double speed) {
    const double nu = srd_theory(point, SRD_VISCOSITY);
    const double wake = speed * srd_longest_side(point) / (2.0 * SRD_PI * nu);
    return hypot(0.375 * speed * radius / nu * wake / (1.0 + wake), speed * speed / point->kT);
}

/* Diffusion no longer restores what the object runs into. Pulled through a crowd at rest, it loses
 * part of the crowd's drag. Among its like, which move with it, only the flows between them stir
 * the crowd. Pores that are not straight trap it. */
static double of_surroundings(const srd_point *point, const srd_group *group,
                              srd_object_guess guess, double per_length) {
    double fraction = 0;
    FOR_GROUPS_OF (point->mixture, other) {
        const srd_neighbours crowd = neighbours_of(point, group, guess, other);
        const double peclet = 0.5 * per_length * crowd.contact;
        fraction += other == group ? crowd.crowding * saturating(peclet, FIT_LIKE_CROWD_HALF_POINT)
                                   : FIT_RESTING_CROWD * crowd_drag(group, crowd.crowding) *
                                         saturating(peclet, FIT_RESTING_CROWD_HALF_POINT);
    }
    const bool has_traps = srd_has_solids(point) && !point->pores.is_straight;
    return fraction + (has_traps ? FIT_TRAPS * saturating(per_length * sqrt(point->pores.slow_area),
                                                          FIT_TRAPS_HALF_POINT)
                                 : 0.0);
}

/* A chain deforms, and the flow turns a body that is not round. */
static double of_shape(const srd_group *group, double peclet) {
    return group->kind == SRD_CHAIN ? FIT_CHAIN_DEFORMATION * peclet * peclet
           : group->kind == SRD_RIGID
               ? FIT_BODY_ALIGNMENT * saturating(peclet, FIT_BODY_ALIGNMENT_HALF_POINT)
               : 0.0;
}

double srd_strong_drive_fraction(const srd_point *point, const srd_group *group,
                                 srd_object_guess guess, bool is_torque, double drive) {
    const double radius = sqrt(guess.gyration + 0.25), scaled = drive / point->kT;
    if (is_torque)
        return hypot(
            of_speed(point, radius, FIT_SPIN_SPEED * scaled * guess.turning * group->reach),
            group->kind == SRD_RIGID ? of_surroundings(point, group, guess, scaled / (2.0 * radius))
                                     : 0.0);
    return hypot(
        hypot(of_speed(point, radius, scaled * guess.diffusion), of_shape(group, scaled * radius)),
        of_surroundings(point, group, guess, scaled));
}

double srd_gentle_drive(const srd_point *point, const srd_group *group, srd_object_guess guess,
                        bool is_torque) {
    double drive = 1e7 * point->kT;
    while (srd_strong_drive_fraction(point, group, guess, is_torque, drive) > 0.02)
        drive *= 0.9;
    return drive;
}

/* A collision draws a site toward the mean velocity of its cell, which belongs to the cell's
 * centre. Even in a fluid that turns with the body, that is off by the site's offset, whose mean
 * square across the axis is 1/6. */
static double braking_friction(const srd_point *point, const srd_group *group) {
    const bool is_braked = srd_is_body(group) && !(point->features & SRD_ANGULAR_MOMENTUM);
    return is_braked ? FIT_BRAKING * group->sites / site_mobility(point, group) / 6.0 : 0.0;
}

double srd_braked_fraction(const srd_point *point, const srd_group *group) {
    return braking_friction(point, group) * srd_guess_of(point, group).turning / point->kT;
}

/* The fluid turns at half the shear rate, and works against that friction. */
double srd_braked_viscosity_fraction(const srd_point *point) {
    double added = 0;
    FOR_GROUPS_OF (point->mixture, group)
        added += group->count / srd_fluid_volume(point) * 0.25 * braking_friction(point, group) /
                 (1.0 + srd_braked_fraction(point, group));
    return added / (viscosity_of(point) + added);
}

/* A rod with the chain's spread s is sqrt(12 s) long. A phantom chain at rest ignores its images.
 */
srd_winding srd_winding_of(const srd_point *point, const srd_group *group, srd_vector spread) {
    const bool is_stirred = srd_is_stirred(point) || srd_length(group->force) > 0.0;
    srd_winding winding = {0};
    double worst = 0;
    for (u32 axis = 0; axis < point->dimensions - srd_has_walls(point); axis++) {
        const double length = sqrt(12.0 * spread.at[srd_device_axis(point, axis)]),
                     turns = length / point->box[axis];
        if (!(turns > worst) || group->kind != SRD_CHAIN || !(group->repels || is_stirred))
            continue;
        worst = turns;
        winding = (srd_winding){FIT_WINDING * pow(turns, 4.0) /
                                    (1.0 + FIT_WINDING_SATURATION * turns * turns),
                                axis, ceil(length / 0.8)};
    }
    return winding;
}

/* An object feels the mean of the shear across it, which a short wave lowers. Plates keep it out of
 * the layers where the shear is highest. Once shear outruns diffusion, objects drift to where it is
 * weakest, and those that are not round line up with it. */
srd_profile_biases srd_profile_biases_of(const srd_point *point, double rate) {
    srd_profile_biases all = {0};
    FOR_GROUPS_OF (point->mixture, group) {
        const srd_object_guess guess = srd_guess_of(point, group);
        const double share = srd_viscosity_share(point, group), height = srd_height(point),
                     size = srd_square(2.0 * SRD_PI / height) * (guess.gyration + 0.5) / 6.0;
        const double peclet = rate * guess.gyration / guess.diffusion,
                     weissenberg = rate * point->tau * srd_times_of(point, group, guess).shape;
        all.in_wave += share * size / (1.0 + size);
        all.at_plates += share * fmin(FIT_DEPLETION * (sqrt(guess.gyration) + 0.5) / height, 1.0);
        all.rearranged +=
            share * (FIT_MIGRATION * saturating(peclet, FIT_MIGRATION_HALF_POINT) +
                     FIT_ALIGNMENT * saturating(weissenberg, FIT_ALIGNMENT_HALF_POINT));
    }
    return all;
}

srd_suspension_times srd_suspension_times_of(const srd_point *point) {
    srd_suspension_times all = {0};
    FOR_GROUPS_OF (point->mixture, group) {
        const srd_object_times times = srd_times_of(point, group, srd_guess_of(point, group));
        all.slowest = fmax(all.slowest, times.slowest);
        all.mixing = fmax(all.mixing, times.mixing);
        all.structure =
            fmax(all.structure, fmax(times.shape, times.crowding > 0.1 ? times.crowd : 0.0));
    }
    return all;
}
